"""`iq scan` on cells that NumPy has mixed, and spoilt as a cheap receiver would."""

import numpy as np
import pytest
from lab import ESN, row

RATE_HZ = 4915200
CHIP = 4
FRAME = 98304
START = 0xAB89EFAD
# Of an idle cell's power, by Walsh channel.
LEVELS = {0: -7, 1: -7.3, 32: -13.3}


def made(lab, action, *flags):
    lab.tbsc("iq", action, "made", "--seed", 1, "--start-frame", START, *flags)
    samples = np.fromfile(lab.folder / "made.sigmf-data", np.complex64)
    return samples / np.sqrt(np.mean(abs(samples) ** 2))


def cell(lab, frames, pilot_pn, *flags):
    return made(lab, "cell", "--frames", frames, "--pilot-pn", pilot_pn, *flags)


def noise(count):
    parts = np.random.default_rng(1).standard_normal(2 * count, np.float32)
    return parts.view(np.complex64) / 2**0.5


def turned(samples, hertz, rate_hz=RATE_HZ):
    return samples * np.exp(2j * np.pi * hertz / rate_hz * np.arange(len(samples)))


def filtered(samples, response):
    return np.fft.ifft(np.fft.fft(samples) * response(np.fft.fftfreq(len(samples), 1 / RATE_HZ)))


def save(lab, samples):
    (samples / 8).astype(np.complex64).tofile(lab.folder / "raw")
    return ("raw", "--format", "cf32", "--sample-rate", RATE_HZ)


def scan(lab, samples, *flags):
    return lab.json("iq", "scan", *save(lab, samples), "--max-offset-hz", 1000, *flags)


def levels(found):
    return {channel["walsh"]: channel["ec_ior_db"] for channel in found["channels"]}


def count(found, channel):
    return sum(message["channel"] == channel for message in found["messages"])


@pytest.mark.heavy
@pytest.mark.parametrize(("ppm", "hertz", "mirrored"), [(30, -26400, False), (-30, 58800, True)])
def test_two_cells_are_found_in_a_second_from_a_cheap_dongle(lab, ppm, hertz, mirrored):
    air = cell(lab, 50, 12, "--sid", 22, "--nid", 3) + 10**-0.2 * cell(lab, 50, 300, "--sid", 7)
    size = 2_400_000 + round(2.4 * ppm)
    spectrum = np.fft.fft(air)
    heard = np.fft.ifft(np.r_[spectrum[: size // 2], spectrum[-size // 2 :]]) * size / len(air)
    heard = turned(heard.conj() if mirrored else heard, hertz, 2.4e6) + 0.1 * noise(size)
    parts = np.c_[heard.real + 0.3, 1.06 * heard.imag + 0.05 * heard.real - 0.2]
    octets = np.clip(np.round(127.5 + 25 * parts), 0, 255).astype(np.uint8)
    (lab.folder / "dongle").write_bytes(octets.tobytes())
    with (lab.folder / "dongle").open() as pipe:
        flags = ("--format", "cu8", "--sample-rate", "2.4M")
        strong, weak = lab.json("iq", "scan", "-", *flags, stdin=pipe, input=None)
    assert (strong["pilot_pn"], strong["sid"], strong["nid"]) == (12, 22, 3)
    assert (weak["pilot_pn"], weak["sid"]) == (300, 7)
    for found, ec_io_db in ((strong, -8.5), (weak, -12.5)):
        assert found["ec_io_db"] == pytest.approx(ec_io_db, abs=0.5)
        assert found["carrier_offset_hz"] == pytest.approx(hertz, abs=20)
        assert found["clock_ppm"] == pytest.approx(ppm, abs=0.5)
        assert found["mirrored"] == mirrored
        assert found["first_chip"] == pytest.approx(START * FRAME // CHIP, abs=1)
        assert {walsh: levels(found)[walsh] for walsh in LEVELS} == pytest.approx(LEVELS, abs=0.2)
    assert count(strong, "sync") == 4
    assert count(weak, "sync") in (3, 4), "its PN offset puts the end of the fourth past the second"
    assert count(strong, "paging") == count(weak, "paging") > 12


@pytest.mark.heavy
@pytest.mark.parametrize("tone", [0, 10])
def test_noise_and_a_tone_hold_no_cell(lab, tone):
    samples = noise(2 * FRAME) / 100 + turned(np.full(2 * FRAME, tone), 12345)
    assert lab.json("iq", "scan", *save(lab, samples)) == []


@pytest.mark.parametrize("equalised", [False, True])
def test_the_code_domain_has_the_levels_that_were_set_at_any_timing(lab, equalised):
    def response(hertz):
        w = hertz / 315e3
        all_pass = (w * w + 1.36j * w - 1) / (w * w - 1.36j * w - 1) if equalised else 1
        return all_pass * np.exp(-2j * np.pi * hertz / RATE_HZ * 0.45)

    flags = ("--pilot-ec-ior", -5, "--sync-ec-ior", -26, "--paging-ec-ior", -11)
    (found,) = scan(lab, turned(filtered(cell(lab, 4, 5, *flags), response), 700))
    powers = levels(found)
    assert [powers[0], powers[32], powers[1]] == pytest.approx([-5, -26, -11], abs=0.05)
    assert len(powers) == 3 + 8
    assert found["rho"] > 0.999
    assert (found["pilot_pn"], found["sid"], found["messages"]) == (None, None, [])


def test_rho_is_the_signals_share_of_what_is_in_the_band(lab):
    samples = cell(lab, 4, 0)
    (found,) = scan(lab, samples + noise(len(samples)) * (0.1 * CHIP) ** 0.5)
    assert found["rho"] == pytest.approx(1 / 1.1, abs=0.005)


@pytest.mark.heavy
def test_far_paths_belong_to_their_cell_and_the_next_offset_does_not(lab):
    own = cell(lab, 28, 100, "--sid", 1)
    echoes = own + 0.6j * np.roll(own, 3 * CHIP) + 0.6 * np.roll(own, -90 * CHIP)
    mute = made(lab, "export", "--frames", 28, "--pilot-pn", 500)
    first, second, third = scan(lab, echoes + 0.8 * cell(lab, 28, 101, "--sid", 2) + 0.4 * mute)
    assert (third["pilot_pn"], third["sid"]) == (500, None), "it has no sync channel"
    assert [(one["pilot_pn"], one["sid"]) for one in (first, second)] == [(100, 1), (101, 2)]
    assert [path["delay_chips"] for path in first["paths"]] == pytest.approx([0, 3, -90], abs=0.3)
    assert len(second["paths"]) == 1
    assert first["messages"][0]["chip"] != first["messages"][-1]["chip"]
    assert count(first, "paging") == count(second, "paging")


@pytest.mark.heavy
def test_a_cell_is_followed_from_where_it_appears_and_over_lost_samples(lab):
    samples = cell(lab, 90, 9)
    (whole,) = scan(lab, samples)
    spoilt = np.r_[noise(10 * FRAME), samples[: 45 * FRAME], samples[45 * FRAME + 54321 :]]
    (found,) = scan(lab, spoilt)
    assert (found["pilot_pn"], found["breaks"], whole["breaks"]) == (9, 1, 0)
    assert found["ec_io_db"] == pytest.approx(LEVELS[0], abs=0.2)
    assert found["from_s"] == pytest.approx(0.2, abs=0.02)
    assert all(message in whole["messages"] for message in found["messages"])
    assert len(whole["messages"]) - 4 <= len(found["messages"]) <= len(whole["messages"])


def test_the_terminal_and_the_page_tell_the_same(lab):
    lab.tbsc("iq", "cell", "<b>", "--frames", 25, "--sid", 22, "--start-frame", 50 * 86400)
    text = lab.tbsc("iq", "scan", "<b>", "--max-offset-hz", 0, "-o", "page.html").stdout
    page = (lab.folder / "page.html").read_text()
    for words in ("SID 22", "1980-01-06T23:59:42.000000Z", "System Parameters Message", "SID=22"):
        assert words in text
        assert words in page
    assert page.count("<svg") == text.count("+---------------+---------------+-------") == 3
    assert "<b>" not in page
    for own in ("<b>.sigmf-data", "<b>.sigmf-meta"):
        assert "the recording itself" in lab.tbsc("iq", "scan", "<b>", "-o", own, status=2).stderr


@pytest.mark.heavy
@pytest.mark.parametrize(("pilot_pn", "gain"), [(200, 2**0.5), (1, 2**0.5), (511, 0.9)])
def test_measure_counts_the_named_cell_beside_another(lab, pilot_pn, gain):
    own = made(lab, "export", "--mode", "full", "--frames", 8)
    air = own + gain * made(lab, "export", "--frames", 8, "--pilot-pn", pilot_pn, "--esn", 7)
    flags = ("--esn", ESN, "--start-frame", START, "--mode", "full", "--pilot-pn", 0)
    (run,) = lab.json("iq", "measure", *save(lab, air), *flags, "--no-store")
    assert (row(run, "forward")["frames"], row(run, "forward")["errors"]) == (8, 0)


def test_a_channel_is_listed_at_the_length_of_its_walsh_function(lab):
    call = ("--rc", 4, "--walsh", 75, "--service", "mso+tdso", "--mode", "full", "--sch-rate", 8)
    shares = ("--ec-ior", -10, "--sch-ec-ior", -5, "--ior-ioc", 20)
    traffic = made(lab, "export", *call, *shares, "--frames", 24, "--pilot-pn", 7)
    # A weak cell on the same pilot brings the sync channel, which tells the chips' parity.
    (found,) = scan(lab, traffic + 0.5 * cell(lab, 24, 7))
    listed = {(own["walsh"], own["walsh_length"]): own["ec_ior_db"] for own in found["channels"]}
    assert {code for code in listed if code[1] != 64} == {(3, 16), (75, 128)}
    assert listed[3, 16] - listed[75, 128] == pytest.approx(5, abs=0.3)
