"""Recordings: what tbsc writes, judged with NumPy, and what it makes of altered ones."""

import json
import re
import shlex

import numpy as np
import pytest
from lab import ESN, row

RATE_HZ = 4915200
FRAME = 98304
START = 0xAB89EFAD


def export(lab, *flags, name="made"):
    lab.tbsc("iq", "export", name, "--seed", 1, *flags)
    meta = json.loads((lab.folder / f"{name}.sigmf-meta").read_text())
    assert meta["global"]["core:datatype"] == "cf32_le"
    return np.fromfile(lab.folder / f"{name}.sigmf-data", np.complex64), meta


def save(lab, samples, datatype="cf32_le", **keys):
    """As another program would, with nothing of tbsc's in the metadata."""
    head = {"core:datatype": datatype, "core:sample_rate": RATE_HZ, "core:version": "1.0.0"}
    meta = {"global": {**head, **keys}, "captures": [], "annotations": []}
    (lab.folder / "theirs.sigmf-meta").write_text(json.dumps(meta))
    samples.astype(np.complex64 if np.iscomplexobj(samples) else samples.dtype).tofile(
        lab.folder / "theirs.sigmf-data"
    )
    return ("theirs", "--esn", ESN, "--start-frame", START)


def measure(lab, *arguments, **options):
    (run,) = lab.json("iq", "measure", *arguments, **options)
    return run


def refusal(lab, *arguments):
    result = lab.tbsc("iq", "measure", *arguments, "--max-offset-hz", 0, "--db", "h.db", status=2)
    assert not result.stdout
    assert not (lab.folder / "h.db").exists()
    return result.stderr


@pytest.mark.parametrize("link", ["forward", "reverse"])
def test_the_spectrum_meets_the_filters_mask(lab, link):
    """IS-95 6.1.3.1.10: within 1.5 dB up to 590 kHz, and 40 dB down from 740 kHz on."""
    samples, _ = export(lab, "--link", link, "--mode", "full", "--frames", 8)
    size = 512
    power = (abs(np.fft.fft(samples.reshape(-1, size) * np.blackman(size))) ** 2).mean(axis=0)
    hertz = abs(np.fft.fftfreq(size, 1 / RATE_HZ))
    decibels = 10 * np.log10(power)
    passed = decibels[hertz <= 590e3]
    middle = (passed.max() + passed.min()) / 2
    assert passed.max() - middle <= 1.5
    assert decibels[hertz >= 740e3].max() - middle <= -40


def short_pn(start, taps, count):
    """From its published first 32 chips. The stretch used ends before the inserted zero."""
    chips = [start >> (31 - i) & 1 for i in range(32)]
    while len(chips) < count:
        chips.append(sum(chips[-tap] for tap in taps) % 2)
    return 1 - 2 * np.array(chips)


def test_the_samples_are_i_minus_jq_at_the_stated_level(lab):
    samples, meta = export(lab, "--start-frame", 0, "--frames", 1, "--mode", "full")
    i = short_pn(0xA93A3799, (2, 6, 7, 8, 10, 15), 20000)
    q = short_pn(0x9EBAD38A, (3, 4, 5, 9, 10, 11, 12, 15), 20000)
    peaks = samples[24::4][:20000]
    power = np.mean(abs(samples) ** 2)
    assert abs(10 * np.log10(power) - meta["global"]["tbsc:signal_dbfs"]) < 0.1
    share = abs(np.vdot(i - 1j * q, peaks) / 20000) ** 2 / 2 / power
    assert 0.18 < share < 0.22, "the pilot has a fifth of the power"
    assert abs(np.vdot(i + 1j * q, peaks) / 20000) ** 2 / 2 / power < 0.002


def test_the_metadata_keeps_sigmfs_rules(lab):
    samples, meta = export(lab, "--frames", 1, "--ebnt", 3, "--fading", "cs0011-3")
    head = meta["global"]
    assert set(meta) == {"global", "captures", "annotations"}
    assert re.fullmatch(r"\d+\.\d+\.\d+", head["core:version"])
    assert head["core:sample_rate"] == RATE_HZ
    declared = {"core"}
    for extension in head["core:extensions"]:
        assert {key: type(value) for key, value in extension.items()} == {
            "name": str,
            "version": str,
            "optional": bool,
        }
        declared.add(extension["name"])
    for part in (head, *meta["captures"], *meta["annotations"]):
        for key in part:
            assert re.fullmatch(r"[a-z]+:[a-z_][a-z0-9_]*", key)
            assert key.split(":")[0] in declared
    assert [capture["core:sample_start"] for capture in meta["captures"]] == [0]
    (annotation,) = meta["annotations"]
    assert annotation["core:sample_start"] + annotation["core:sample_count"] == len(samples)
    assert max(abs(samples.real).max(), abs(samples.imag).max()) < 1


def test_frames_that_were_left_out_are_counted_judged_and_stored(bench):
    # They lie on both sides of a sync frame, where TDSO's counters are cleared.
    flags = ("--service", "tdso", "--rc", 2, "--start-frame", START - 3, "--erase-every", 4)
    bench.tbsc("iq", "export", "a", "--frames", 9, "--format", "ci16_le", *flags)
    run = measure(bench, "a.sigmf-meta", "--max-fer", "1%", "--tag", "dut=7", status=1)
    forward = row(run, "forward")
    assert (forward["frames"], forward["errors"], run["verdict"]) == (9, 2, "fail")
    assert run["counters"]["ms"]["fch"]["TDSO_E1_R1"] == 7
    assert forward["measures"]["throughput_bps"] == pytest.approx(266 * 50 * 7 / 9)
    (stored,) = bench.json("show", run["id"], status=None)
    del run["found"]
    assert stored == run
    assert "after all 9 frames" in bench.tbsc("show", run["id"], status=None).stdout
    assert "measured a recording" in bench.tbsc("replay", run["id"], status=2).stderr


def test_a_forward_link_is_found_with_an_echo_at_any_pilot_pn(lab):
    samples, _ = export(lab, "--frames", 6, "--pilot-pn", 5, "--mode", "full", "--ebnt", 9)
    samples = (samples + 0.8j * np.roll(samples, 37))[70001:]
    samples *= np.exp(2j * np.pi * -730 / RATE_HZ * np.arange(len(samples)))
    theirs = save(lab, np.round(samples.view(np.float32) * 3e4).astype(">i2"), "ci16_be")
    run = measure(lab, *theirs, "--mode", "full", "--db", "h.db")
    found = {"frame": START + 1, "sample": FRAME - 70001, "pilot_pn": 5, "paths": 2}
    assert run["found"] == {**found, "mirrored": False, "clock_ppm": 0}
    forward = row(run, "forward")
    assert (run["id"], forward["frames"], forward["errors"]) == (1, 5, 0)
    assert forward["measures"]["carrier_offset_hz"] == pytest.approx(-730, abs=25)


def test_a_reverse_link_is_found_late_and_mirrored(lab):
    samples, _ = export(lab, "--link", "reverse", "--frames", 6, "--ebnt", 8, "--offset-hz", 450)
    samples = np.concatenate([samples[-40000:], samples]).conj()
    limit = {"tbsc:options": {"max-fer": "1%"}}
    theirs = save(
        lab, np.round(samples.view(np.float32) * 128 + 128).astype(np.uint8), "cu8", **limit
    )
    run = measure(lab, *theirs, "--link", "reverse")
    assert run["verdict"] is None
    assert (run["id"], run["found"]["sample"], run["found"]["mirrored"]) == (None, 40000, True)
    reverse = row(run, "reverse")
    assert (reverse["frames"], reverse["errors"]) == (6, 0)
    assert reverse["measures"]["carrier_offset_hz"] == pytest.approx(-450, abs=50)


def resampled(samples, rate_hz):
    """By cutting or padding the spectrum."""
    count = round(len(samples) * rate_hz / RATE_HZ)
    half = min(count, len(samples)) // 2
    old, new = np.fft.fft(samples), np.zeros(count, complex)
    new[:half], new[-half:] = old[:half], old[-half:]
    return np.fft.ifft(new) * count / len(samples)


def tone(hertz, rate_hz, count):
    return np.exp(2j * np.pi * hertz / rate_hz * np.arange(count))


@pytest.mark.parametrize(("typed", "rate_hz"), [("2.048 MHz", 2048000), ("1e7", 10000000)])
def test_an_export_at_another_rate_is_the_same_signal(lab, typed, rate_hz):
    native, _ = export(lab, "--frames", 3)
    samples, meta = export(lab, "--frames", 3, "--sample-rate", typed, "--offset-hz", "-250k")
    assert meta["global"]["core:sample_rate"] == rate_hz
    assert len(samples) == meta["annotations"][0]["core:sample_count"] == rate_hz * 3 // 50
    expected = resampled(native, rate_hz)
    difference = samples / tone(-250e3, rate_hz, len(samples)) - expected
    window = np.blackman(len(samples))
    wrong, right = (abs(np.fft.fft(each * window)) ** 2 for each in (difference, expected))
    passed = abs(np.fft.fftfreq(len(samples), 1 / rate_hz)) <= 840e3
    assert 10 * np.log10(wrong[passed].sum() / right.sum()) < -58
    assert 10 * np.log10(wrong.sum() / right.sum()) < -45, "no images"


@pytest.mark.parametrize(
    ("link", "rate_hz", "offset_hz"), [("reverse", 2.4e6, 0), ("forward", 12.5e6, -2.5e6)]
)
def test_a_recording_may_have_any_rate_and_its_carrier_anywhere(lab, link, rate_hz, offset_hz):
    samples, _ = export(lab, "--link", link, "--frames", 4, "--mode", "full", "--ebnt", 9)
    samples = resampled(samples, rate_hz)[10000:]
    samples *= tone(offset_hz + 300, rate_hz, len(samples))
    if offset_hz:
        # Without a filter, this would fold onto the carrier and drown it.
        samples += 10 * tone(offset_hz + RATE_HZ, rate_hz, len(samples))
    theirs = save(lab, samples, **{"core:sample_rate": rate_hz})
    run = measure(lab, *theirs, "--link", link, "--mode", "full", "--offset-hz", offset_hz)
    assert run["found"]["sample"] == pytest.approx(rate_hz / 50 - 10000, abs=2)
    result = row(run, link)
    assert (result["frames"], result["errors"]) == (3, 0)
    assert result["measures"]["carrier_offset_hz"] == pytest.approx(offset_hz + 300, abs=50)


def test_a_rate_that_was_rounded_in_the_metadata_is_mended(lab):
    samples, _ = export(lab, "--link", "reverse", "--frames", 8, "--ebnt", 7)
    run = measure(lab, *save(lab, samples, **{"core:sample_rate": 4.915e6}), "--link", "reverse")
    assert run["found"]["clock_ppm"] == pytest.approx(40.7, abs=2)
    assert run["found"]["paths"] == 1
    assert (row(run, "reverse")["frames"], row(run, "reverse")["errors"]) == (8, 0)


@pytest.mark.parametrize(("link", "offset_hz"), [("forward", -37000), ("reverse", 3300)])
def test_a_clean_link_is_found_at_its_own_offset_in_a_wide_range(lab, link, offset_hz):
    flags = ("--link", link, "--rc", 2)
    export(lab, "--frames", 3, "--offset-hz", offset_hz, *flags)
    result = row(measure(lab, "made", "--max-offset-hz", 100000), link)
    assert (result["frames"], result["errors"]) == (3, 0)
    assert result["measures"]["carrier_offset_hz"] == pytest.approx(offset_hz, abs=10)


def test_silence_around_a_gated_link_is_not_taken_for_it(lab):
    samples, _ = export(lab, "--link", "reverse", "--frames", 2)
    result = row(measure(lab, "made"), "reverse")
    assert (result["frames"], result["errors"]) == (2, 0)
    silence = np.zeros(FRAME)
    theirs = (*save(lab, np.concatenate([silence, samples, silence])), "--link", "reverse")
    done = lab.tbsc("--json", "iq", "measure", *theirs)
    result = row(json.loads(done.stdout), "reverse")
    assert (result["frames"], result["errors"]) == (2, 0)
    assert "are left out: 2" in done.stderr


@pytest.mark.heavy
def test_a_foreign_recording_can_be_measured_again_and_then_counts_once(lab):
    flags = ("--walsh", 20, "--offset-hz", 30000, "--mode", "full")
    samples, _ = export(lab, "--frames", 4, "--erase-every", 2, *flags)
    flags += ("--pilot-pn", 0, "--error-model", "bursty")
    first = measure(lab, *save(lab, samples), *flags, "--group", "g", "--db", "h.db")
    assert row(first, "forward")["measures"]["longest_burst_frames"] == 1
    assert first["counters"]["ms"]["fch"]["AIR_BURSTS"] == 2
    (repeat,) = re.findall(
        r"Repeat +tbsc iq measure (.*)", lab.tbsc("--db", "h.db", "show", 1).stdout
    )
    assert measure(lab, *shlex.split(repeat))["counters"] == first["counters"]
    measure(lab, *save(lab, samples), *flags, "--group", "g", "--db", "h.db")
    measure(lab, *shlex.split(repeat), "--db", "h.db")
    finding, _ = lab.json("compare", 3, "g", "--db", "h.db")
    assert finding["b"]["frames"] == 4


@pytest.mark.heavy
def test_a_foreign_recording_gets_the_interval_that_its_channel_calls_for(lab):
    def measured(*flags):
        samples, _ = export(lab, "--frames", 50, "--mode", "full", *flags)
        theirs = (*save(lab, samples), "--mode", "full", "--pilot-pn", 0)
        run = measure(lab, *theirs, "--db", "h.db")
        assert lab.json("show", run["id"], "--db", "h.db")[0]["results"] == run["results"]
        plain = measure(lab, *theirs, "--no-store", "--error-model", "independent")
        return row(run, "forward")["ci_high"] / row(plain, "forward")["ci_high"]

    assert measured("--ebnt", 2) == 1
    assert measured("--ebnt", 20, "--fading", "cs0011-6") > 2


def test_a_mislabelled_recording_is_refused(lab):
    export(lab, "--frames", 3, "--mode", "full")
    assert "but no frame of ESN 0x00000001" in refusal(lab, "made", "--esn", 1)
    assert "found no reverse link" in refusal(lab, "made", "--link", "reverse")
    assert "check" in refusal(lab, "made", "--service", "tdso")


def test_a_damaged_recording_is_refused(lab):
    samples, _ = export(lab, "--frames", 2)
    data = lab.folder / "made.sigmf-data"
    data.write_bytes(samples.tobytes()[:-3])
    assert "middle of a sample" in refusal(lab, "made")
    data.write_bytes(samples[:-1].tobytes())
    assert "cut off" in refusal(lab, "made")
    assert "less than a frame" in refusal(lab, *save(lab, samples[:1000]))
    assert "the sample rate" in refusal(lab, *save(lab, samples, **{"core:sample_rate": 5e6}))
    theirs = save(lab, samples, **{"core:sample_rate": 4.9152})
    assert "give --sample-rate" in refusal(lab, *theirs)
    assert row(measure(lab, *theirs, "--sample-rate", "4.9152M"), "forward")["errors"] == 0
    assert "quotes" in refusal(lab, *save(lab, samples, **{"core:sample_rate": "4915200"}))
    coded = {"tbsc:options": {"phy": "coded", "rc": 3}}
    assert "only RC1 to RC5" in refusal(lab, *save(lab, samples, **coded))
    assert "complex samples" in refusal(lab, *save(lab, samples, "rf32_le"))
    assert "give --esn" in refusal(lab, save(lab, samples)[0])
    samples[5000] = np.nan
    assert "not numbers" in refusal(lab, *save(lab, samples))
    (lab.folder / "theirs.sigmf-meta").write_text('{"global":\n{')
    assert "line 2" in refusal(lab, "theirs")


def test_an_export_that_cannot_be_made_leaves_nothing(lab):
    for status, flags, words in [
        (2, ("--rc", 6), "only RC1 to RC5"),
        (2, ("--rc", 3, "--phy", "coded"), "only RC1 to RC5"),
        (2, ("--bearer", "gmr1-tch9", "--phy", "coded"), "only RC1 to RC5"),
        (2, ("--link", "both"), "one link"),
        (2, ("--service", "loopback", "--link", "reverse"), "what the mobile received"),
        (2, ("--max-fer", "1%"), "takes no"),
        (2, ("--sample-rate", 5), "2000000 to 125000000 Hz"),
        (2, ("--sample-rate", "2MHz", "--offset-hz", 260001), "-260000 to 260000 Hz"),
        (3, ("--frames", 2**40), "free"),
    ]:
        assert words in lab.tbsc("iq", "export", "x", *flags, status=status).stderr
    assert "archive" in lab.tbsc("iq", "export", "x.sigmf", status=2).stderr
    assert not list(lab.folder.glob("*x*"))


def test_an_export_replaces_only_an_export(lab):
    def refused(name):
        before = {path: path.read_bytes() for path in lab.folder.iterdir()}
        done = lab.tbsc("iq", "export", name, "--frames", 1, status=2)
        assert {path: path.read_bytes() for path in lab.folder.iterdir()} == before
        return "is not an export of tbsc's" in done.stderr

    export(lab, "--frames", 2)
    samples, _ = export(lab, "--frames", 1)
    assert len(samples) == FRAME
    save(lab, samples)
    assert refused("theirs")
    (lab.folder / "theirs.sigmf-meta").unlink()
    assert refused("theirs")
    samples[:1000].tofile(lab.folder / "made.sigmf-data")
    assert refused("made")
    (lab.folder / "made.sigmf-data").unlink()
    export(lab, "--frames", 1)


CDMA2000 = [
    "--rc 3 --service mso+tdso --sch-rate 16 --sch-coding turbo --walsh 11",
    "--rc 4 --service tdso --channels fch,dcch,sch0,sch1 --on-off 3:2 --walsh 75",
    "--rc 5 --service tdso --channels dcch,sch0 --sch-rate 4 --on-off 1:2",
    "--rc 3 --service tdso --channels dcch,sch0 --sch-rate 16 --sch-coding turbo --link reverse",
    "--rc 5 --service tdso --channels fch,dcch,sch0,sch1 --sch-rate 8 --link reverse",
]


@pytest.mark.parametrize("call", CDMA2000)
def test_each_cdma2000_channel_is_counted_in_a_recording_that_begins_later(lab, call):
    samples, _ = export(lab, *call.split(), "--frames", 9, "--ebnt", 7)
    *theirs, _ = save(lab, samples[2 * FRAME :])
    pilot = () if "reverse" in call else ("--pilot-pn", 0)
    run = measure(lab, *theirs, START + 2, *call.split(), *pilot, "--no-store")
    totals = [result for result in run["results"] if result["rate"] == "all"]
    assert [result["channel"] for result in totals] == run["options"]["channels"].split(",")
    for result in totals:
        assert (result["frames"], result["errors"]) == (7, 0)
        assert result["measures"]["mean_ebnt"] == pytest.approx(7, abs=0.7)


def test_a_reverse_pilot_is_i_minus_jq_with_no_delay_between_them(lab):
    flags = ("--link", "reverse", "--rc", 3, "--erase", "100%", "--start-frame", 0, "--frames", 1)
    peaks = export(lab, *flags)[0][24::4][:64]
    # The first rows of HPSK in c2k-waveform.tsv.
    assert np.packbits(peaks.real < 0).tobytes().hex() == "40a4654ed903996c"
    assert np.packbits(peaks.imag > 0).tobytes().hex() == "2ac1cfeb4099fffa"


def test_a_reverse_preamble_is_no_error_and_the_offset_is_read_off_the_pilot(lab):
    call = ("--link", "reverse", "--rc", 3)
    samples, _ = export(lab, *call, "--ebnt", 5, "--frames", 12)
    preamble, _ = export(lab, *call, "--ebnt", 5, "--frames", 3, "--erase", "100%")
    samples[: 3 * FRAME] = preamble
    turned = samples * np.exp(2j * np.pi * 1234 / RATE_HZ * np.arange(len(samples)))
    result = row(measure(lab, *save(lab, turned), *call, "--no-store"), "reverse")
    assert (result["frames"], result["errors"]) == (9, 0)
    assert result["measures"]["carrier_offset_hz"] == pytest.approx(1234, abs=5)


def test_an_sch_is_found_on_any_walsh_function_but_not_with_another_coding(lab):
    call = ("--rc", 3, "--service", "tdso", "--sch-rate", 16, "--frames", 4, "--pilot-pn", 0)
    # This FCH moves the SCH from 3 to 2, and the DCCH has 8.
    samples, _ = export(lab, *call, "--channels", "fch,dcch,sch0", "--walsh", 11)
    theirs = (*save(lab, samples), *call, "--channels", "dcch,sch0")
    assert row(measure(lab, *theirs, "--no-store"), "forward", channel="sch0")["errors"] == 0
    assert "no frame of its sch0" in refusal(lab, *theirs, "--sch-coding", "turbo")


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--rc 3 --walsh 75", "RC3 has the Walsh channels 1 to 63"),
        ("--rc 4 --walsh 64", "but for 64"),
        ("--rc 3 --service tdso --channels sch0,sch1 --sch-rate 16 --walsh 10", "modulo 4"),
    ],
)
def test_a_walsh_function_that_clashes_is_refused(lab, flags, words):
    assert words in lab.tbsc("iq", "export", "made", *flags.split(), status=2).stderr
