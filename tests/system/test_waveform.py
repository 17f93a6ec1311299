"""The waveform's options, as a user meets them. long_waveform.py has its accuracy."""

import re
from math import log10

import pytest
from lab import row

CHIPS = ("--local", "--phy", "chips")
SCH = "--rc 3 --link forward --service mso+tdso"
# Made by a model that shares no code with tbsc. The second half of a frame repeats the first.
ACCESS_INFO = f"{0xAFF5A84A4399865A2F3B81:088b}"
ACCESS_HALF = 0xE8EA98DB2CFC1D9C9CEFB4CBE690AAFC4AFBD881B5F78F6E18448344733B76BA03A71967


@pytest.mark.parametrize(
    "command, words",
    [
        ("run --rc 6", "one carrier, and so RC1 to RC5"),
        ("run --rc 3 --link forward --service tdso --frame-ms 5", "has 20 ms frames"),
        (f"run {SCH} --sch-frame-ms 40", "has 20 ms frames"),
        (f"run {SCH} --sch-ebnt 1", "share its noise"),
        (f"run {SCH} --channels sch0 --power-control on", "measure one of them too"),
        ("run --power-control on --power-mode erasures", "RC3 to RC5"),
        ("run --service tdso --channels fch,dcch", "dcch"),
        ("run --rc 3 --service tdso --channels sch0,sch1 --sch-rate 16", "sch1 has no Walsh"),
        ("run --level symbols", "chips has no symbols"),
        ("run --bearer gmr1-tch3", "has no model chips"),
        ("run --bearer is95-access --link forward", "reverse link alone"),
        ("run --bearer is95-access --power-control on", "bearer cdma"),
        ("run --phy coded --power-control on", "without phy chips"),
        ("run --power-target-fer 2%", "without power-control on"),
        ("run --power-control on --power-target-fer 60%", "0.01% to 50%"),
        ("run --power-control on --link forward --power-delay 4", "reverse link"),
        ("run --link forward --antennas 2", "reverse link"),
        ("search --power-control on --target-fer 1%", "nothing to search"),
        ("sweep --power-control on --ebnt 5,6 --shard 1/2 --seed 1", "power control runs on"),
    ],
)
def test_what_cannot_be_done_is_refused(lab, command, words):
    name, *flags = command.split()
    usual = CHIPS[:1] if "--phy" in flags else CHIPS
    assert words in lab.tbsc(name, *usual, *flags, status=2).stderr


def test_the_access_channel_codes_as_a_separate_model_does(lab):
    coded = lab.tbsc("encode", "is95-access", input=ACCESS_INFO).stdout
    assert coded == 2 * f"{ACCESS_HALF:0288b}" + "\n"
    damaged = "0" * 20 + coded[20:]
    assert lab.tbsc("decode", "is95-access", input=damaged).stdout == ACCESS_INFO + "\n"


def test_the_access_channel_is_measured_on_the_reverse_link(lab):
    run = lab.run("--local", "--bearer", "is95-access", "--ebnt", 1, "--frames", 2048, "--seed", 1)
    assert {r["link"] for r in run["results"]} == {"reverse"}
    # Half as long as a traffic frame of the same code, which has 16 % here.
    assert 0.06 < row(run, "reverse")["fer"] < 0.12


@pytest.mark.heavy
def test_a_controlled_call_keeps_the_counters_of_its_seed(lab):
    """If this fails, stored runs no longer replay: raise the model, then pin the new values."""
    flags = ("--link", "reverse", "--mode", "full", "--frames", 512, "--seed", 2)
    run = lab.run(*CHIPS, *flags, "--power-control", "on", "--power-target-fer", "5%")
    result = row(run, "reverse")
    assert run["audit"] == "ok"
    assert 0.05 / 1.3 < result["fer"] < 0.05 * 1.3
    assert 4.7 < result["measures"]["mean_ebnt"] == result["measures"]["sent_ebnt"] < 7
    assert (run["model"], run["counters"]["bs"]["fch"]["AIR_GAIN_SUM"]) == (2, 12894380)


@pytest.mark.heavy
def test_the_reverse_loop_steers_an_sch_too_and_results_count_the_pilot(lab):
    flags = ("--link", "reverse", "--rc", 3, "--service", "mso+tdso", "--sch-rate", 2)
    flags += ("--ebnt", 6, "--sch-ebnt", 4, "--power-control", "on", "--power-target-fer", "10%")
    run = lab.run(*CHIPS, *flags, "--frames", 512, "--seed", 1)
    fch, sch = (row(run, "reverse", channel=channel) for channel in ("fch", "sch0"))
    assert fch["fer"] < 0.02 and 0.1 / 1.3 < sch["fer"] < 0.1 * 1.3
    own, other = fch["measures"], sch["measures"]
    assert own["mean_ebnt"] - other["mean_ebnt"] == pytest.approx(2, abs=0.01)
    # Beside a 2x SCH the FCH is 3.625 dB above the pilot, and this SCH another 1.01 dB.
    assert own["total_ebnt"] - own["mean_ebnt"] == pytest.approx(1.566, abs=0.01)
    assert other["total_ebnt"] - other["mean_ebnt"] == pytest.approx(1.284, abs=0.01)


@pytest.mark.heavy
def test_the_views_know_that_power_control_makes_the_level_the_result(lab):
    flags = ("--link", "reverse", "--mode", "eighth", "--frames", 512, "--seed", 1, "--db", "a.db")
    table = lab.tbsc("sweep", *CHIPS, *flags, "--power-control", "on", "--ebnt", "4,15").stdout
    for run in lab.json("history", "--db", "a.db"):
        assert re.search(rf"{row(run, 'reverse')['measures']['sent_ebnt']:.2f}\)?\n", table)
    assert "--power-control on --seed" in lab.tbsc("show", 1, "--db", "a.db").stdout
    lab.tbsc("report", "--db", "a.db", "--output", "a.html")
    assert "FER curves" not in (lab.folder / "a.html").read_text()


@pytest.mark.heavy
def test_the_filters_own_interference_is_stated_where_it_matters(lab):
    flags = (*CHIPS, "--link", "forward", "--mode", "full", "--frames", 512, "--seed", 1)
    table = lab.tbsc("sweep", *flags, "--ec-ior", -34, "--ior-ioc", "-1,20", "--db", "a.db").stdout
    noisy, quiet = (row(lab.json("show", i, "--db", "a.db")[0], "forward") for i in (1, 2))
    assert "filter_loss_db" not in noisy["measures"]
    assert quiet["measures"]["filter_loss_db"] == pytest.approx(10 * log10(3.27), abs=0.02)
    assert "FILTER LOSS" in table
    # In white noise alone, 1.9 dB loses 19 % of frames.
    assert 0.14 < quiet["fer"] < 0.24
    shown = lab.tbsc("show", 2, "--db", "a.db").stdout
    assert "leaves about 1.9 dB of the forward Eb/Nt of 7.1 dB" in shown


@pytest.mark.heavy
def test_power_control_at_its_limit_does_not_pass_for_the_level_needed(lab):
    flags = ("--link", "reverse", "--mode", "full", "--frames", 512, "--seed", 2, "--db", "a.db")
    steered = ("--power-control", "on", "--power-target-fer", "5%", "--ebnt", "10,45")
    table = lab.tbsc("sweep", *CHIPS, *flags, *steered).stdout
    assert len(re.findall(r" \([\d.]+\)\n", table)) == 1 and "In brackets" in table
    held, pinned = (lab.tbsc("show", i, "--db", "a.db").stdout for i in (1, 2))
    assert "Warning" not in held and "AT POWER LIMIT" not in held
    assert "reverse power control missed its target" in pinned and "AT POWER LIMIT" in pinned
    assert "at its limit in 100 % of the frames; start from a lower level" in pinned


def test_a_level_that_left_too_many_errors_meets_no_limit(lab):
    flags = "--rc 3 --link forward --power-control on --ec-ior -10 --frames 512 --seed 1"
    flags += " --mode full --ior-ioc -16.5 --max sent_ebnt=20"
    shown = lab.tbsc("run", *CHIPS, *flags.split(), status=4).stdout
    assert "at most 20 dB: undecided" in shown and "give a higher ior-ioc" in shown


def test_the_pilot_is_followed_through_fast_fading(lab):
    flags = ("--link", "forward", "--mode", "full", "--frames", 512, "--seed", 1)
    run = lab.run(*CHIPS, *flags, "--fading", "rayleigh", "--doppler-hz", 500)
    assert row(run, "forward")["errors"] == 0


@pytest.mark.heavy
def test_the_mean_level_is_the_ceiling_that_the_paths_leave_however_much_is_asked(lab):
    flags = ("--link", "forward", "--frames", 512, "--seed", 1, "--ebnt", 100)
    run = lab.run(*CHIPS, *flags, "--fading", "0:0/50:0", "--speed-kmh", 0)
    # Half of the cell's power, and each path the other's noise.
    assert row(run, "forward")["measures"]["mean_ebnt"] == pytest.approx(10 * log10(128), abs=0.002)


@pytest.mark.parametrize("step_db, misread", [(0.1, 0), (4, 0.2)])
@pytest.mark.heavy
def test_the_step_and_the_misread_bits_make_the_walk_that_theory_gives(lab, step_db, misread):
    """Far too weak a mobile is always ordered up, climbs 32 dB and then stays near that end."""
    flags = ("--link", "reverse", "--mode", "full", "--frames", 512, "--seed", 1, "--ebnt", -50)
    steered = ("--power-step-db", step_db, "--power-bit-errors", f"{100 * misread:g}%")
    run = lab.run(*CHIPS, *flags, "--power-control", "on", *steered)
    # There it is k steps down with a chance that falls as odds ** k.
    odds = misread / (1 - misread)
    mean = (1 - odds) / (1 - odds * 10 ** (-step_db / 10))
    # The climb counts as silence but for its last 10 / ln(10) dB, and begins after three groups.
    climb = 3 + (32 - 4.343) / (step_db * (1 - 2 * misread))
    expected = -18 + 10 * log10(mean * (1 - climb / (16 * 512)))
    sent = row(run, "reverse")["measures"]["sent_ebnt"]
    assert sent == pytest.approx(expected, abs=0.005 + misread / 4)


@pytest.mark.heavy
def test_fast_forward_control_holds_its_target_on_the_frames_that_a_dcch_sends(lab):
    call = ("--link", "forward", "--rc", 3, "--service", "tdso", "--channels", "dcch", "--seed", 1)
    steered = ("--power-control", "on", "--power-target-fer", "10%", "--frames", 1024)
    text = lab.tbsc("run", *CHIPS, *call, *steered, "--on-off", "1:1", "--db", "a.db").stdout
    assert "Warning" not in text and "Fast loop" in text
    (run,) = lab.json("show", 1, "--db", "a.db")
    assert 0.1 / 1.3 < row(run, "forward", "on", "dcch")["fer"] < 0.1 * 1.3
    measures = row(run, "forward", channel="dcch")["measures"]
    # 128 chips a bit, at an Ior/Ioc of -1 dB.
    assert measures["sent_ebnt"] - measures["sent_ec_ior"] == pytest.approx(20.07, abs=0.01)
