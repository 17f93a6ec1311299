"""In-band calls over every phase of the sync frames, and the forward power loop at chips."""

import pytest
from in_band_peer import InBandMobile
from lab import row
from test_signalling import POWER, call

IN_BAND = ("run", "--local", "--threads", 1, "--signalling", "in-band", "--seed", 1)
TDSO = ("--service", "tdso", "--rc", 3, "--channels", "fch,dcch,sch0", "--markov", "30:30")


def assert_consistent(run):
    assert run["audit"] == ("ok" if run["snapshots"] else None)
    for link in ("forward", "reverse") if run["snapshots"] else ():
        found = row(run, link)
        assert found["frames"] + found["measures"]["signalling_frames"] == 512 * run["snapshots"]


@pytest.mark.parametrize("service", [(), TDSO])
def test_a_tenth_of_the_frames_lost_drops_no_call(lab, service):
    flags = ("--phy", "ideal", "--erase", 0.1, "--frames", 2048, "--count", 512)
    runs = lab.json(*IN_BAND, *service, *flags)
    assert len(runs) == 512
    for run in runs:
        assert run["status"] == "complete" and run["snapshots"] == 4
        assert_consistent(run)


@pytest.mark.parametrize(
    "flags",
    [
        "--mode full --forward-ebnt 1.55 --reverse-ebnt 1.2",
        # Messages then meet a FER of 28 %, at which the standard's 13 sendings can run out.
        "--mode variable --forward-ebnt 1 --reverse-ebnt 0.65 --max-sendings 26",
    ],
)
def test_calls_complete_where_noise_spoils_a_tenth_of_the_frames(lab, flags):
    for run in lab.json(*IN_BAND, *flags.split(), "--count", 128):
        assert all(0.08 < row(run, link)["fer"] < 0.13 for link in ("forward", "reverse"))
        assert_consistent(run)


@pytest.mark.parametrize("service", [(), TDSO])
def test_late_directives_leave_the_counts_in_step(lab, service):
    flags = ("--phy", "ideal", "--erase", 0.4, "--frames", 2048, "--count", 256)
    timers = ("--max-sendings", 255, "--resend-frames", 70)
    runs = lab.json(*IN_BAND, *service, *flags, *timers)
    assert sum(run["snapshots"] > 4 for run in runs) > 20
    for run in runs:
        assert_consistent(run)


@pytest.mark.parametrize(
    "flags",
    [("--mode", "quarter"), ("--fading", "cs0011-6", "--signalling", "in-band")],
)
def test_the_forward_loop_holds_its_target(lab, flags):
    run = lab.run("--local", "--seed", 1, *POWER, *flags)
    assert 0.01 / 1.3 < row(run, "forward")["fer"] < 0.01 * 1.3


def test_the_level_that_is_needed_does_not_depend_on_the_first_one(lab):
    flags = ("--local", "--seed", 1, *POWER, "--power-target-fer", "5%", "--frames", 2048)
    low, high = (row(lab.run(*flags, "--ebnt", db), "forward")["measures"] for db in (3, 25))
    assert high["mean_ebnt"] == pytest.approx(low["mean_ebnt"], abs=0.5)


ROUGH = (*POWER, "--power-target-fer", "10%", "--ebnt", 3, "--frames", 1024, "--clock", "fast")


@pytest.mark.parametrize("signalling", ["direct", "in-band"])
def test_the_reports_of_another_peer_steer_the_loop(lab, signalling):
    run = call(lab, InBandMobile, *ROUGH, "--seed", 1, "--signalling", signalling)
    assert run["audit"] == "ok" and 0.1 / 1.3 < row(run, "forward")["fer"] < 0.1 * 1.3


def test_a_looped_call_leaves_out_the_frames_that_the_reports_take(lab):
    (run,) = lab.json(*IN_BAND, *ROUGH, "--service", "loopback")
    assert run["audit"] == "ok"
    assert run["counters"]["bs"]["fch"]["LOOP_RETURN_DISPLACED"] >= 1024 // 56
    forward = row(run, "forward")
    assert forward["frames"] + forward["measures"]["signalling_frames"] == 1024


def test_the_emulator_passes_every_conformance_case_at_symbols(lab):
    lab.start_daemon()
    lab.start_peer("--level", "symbols")
    assert {result["verdict"] for result in lab.json("conform")} == {"pass"}
