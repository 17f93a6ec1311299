"""The waveform's accuracy, and power control. A frame costs most of a millisecond."""

import pytest
from lab import LINKS, row

FULL = ("--local", "--phy", "chips", "--mode", "full", "--seed", 1)
# Where a receiver that is told gain, phase and noise has 1 % FER, by a separate simulation.
IDEAL_DB = {("forward", 1): 3.17, ("forward", 2): 4.13, ("reverse", 1): 5.05, ("reverse", 2): 4.25}


@pytest.mark.parametrize("link, rc", IDEAL_DB)
def test_the_rake_is_near_the_ideal_receiver_and_no_better(lab, link, rc):
    def fer(offset_db, frames):
        level = round(IDEAL_DB[link, rc] + offset_db, 2)
        run = lab.run(*FULL, "--link", link, "--rc", rc, "--ebnt", level, "--frames", frames)
        return row(run, link)["fer"]

    assert fer(0.25, 10240) < 0.01 < fer(-0.15, 5120)


def test_power_control_holds_its_target_with_less_power_than_a_fixed_level(lab):
    walking = (*FULL, "--link", "reverse", "--fading", "cs0011-6", "--frames", 5120)
    controlled = row(lab.run(*walking, "--power-control", "on"), "reverse")
    assert 0.01 / 1.3 < controlled["fer"] < 0.01 * 1.3
    measures = controlled["measures"]
    assert measures["mean_ebnt"] < measures["sent_ebnt"]
    fixed = row(lab.run(*walking, "--ebnt", round(measures["sent_ebnt"] + 3, 2)), "reverse")
    assert fixed["fer"] > 0.02


def test_forward_rc3_reaches_one_per_cent_by_3_db_and_no_sooner_than_coded(lab):
    flags = (*FULL, "--link", "forward", "--rc", 3, "--frames", 4096, "--ebnt")
    # The power control bits take 0.38 dB from the 2.05 dB of phy coded.
    assert row(lab.run(*flags, 3), "forward")["fer"] < 0.01
    assert row(lab.run(*flags, 2.3), "forward")["fer"] > 0.01


def test_a_forward_turbo_sch_is_near_its_coded_curve_and_no_better(lab):
    def fer(phy, level):
        flags = ("--local", "--link", "forward", "--rc", 3, "--service", "tdso", "--seed", 1)
        sch = ("--channels", "sch0", "--sch-rate", 16, "--sch-coding", "turbo", "--frames", 1024)
        run = lab.run(*flags, *sch, "--phy", phy, "--sch-ebnt", level)
        return row(run, "forward", channel="sch0")["fer"]

    assert fer("chips", 0.55) < fer("coded", 0.25) < fer("chips", 0.25)


@pytest.mark.parametrize("way", [("--phy", "chips"), ("--level", "samples")])
def test_fast_forward_control_saves_3_db_at_walking_speed(lab, way):
    flags = ("--local", "--link", "forward", "--rc", 3, "--mode", "full", "--seed", 1)
    flags += ("--fading", "cs0011-6", "--ior-ioc", 6, "--frames", 5120, "--ec-ior")
    steered = row(lab.run(*flags, -12, *way, "--power-control", "on"), "forward")
    assert 0.01 / 1.3 < steered["fer"] < 0.01 * 1.3
    fixed = lab.run(*flags, round(steered["measures"]["sent_ec_ior"] + 3, 2), "--phy", "chips")
    assert row(fixed, "forward")["fer"] > 0.013


@pytest.mark.parametrize("way", [("--phy", "chips"), ("--level", "samples")])
@pytest.mark.parametrize("flags", [("--rc", 2), ("--rc", 5, "--power-mode", "erasures")])
def test_erasure_indicators_find_the_forward_level(lab, way, flags):
    steered = ("--power-control", "on", "--power-target-fer", "5%", "--frames", 1024, "--seed", 1)
    run = lab.run("--local", *way, *flags, "--link", "forward", "--mode", "full", *steered)
    assert 0.05 / 1.3 < row(run, "forward")["fer"] < 0.05 * 1.3
    assert 2 < row(run, "forward")["measures"]["sent_ebnt"] < 4.5


def test_a_call_through_the_daemon_counts_as_a_local_one(bench):
    flags = ("--phy", "chips", "--rc", 2, "--fading", "cs0011-4", "--antennas", 2, "--ebnt", 4)
    flags += ("--frames", 512, "--seed", 1, "--clock", "fast")
    remote, local = bench.run(*flags), bench.run("--local", *flags)
    assert remote["audit"] == "ok"
    assert remote["counters"] == local["counters"]
    assert all(row(remote, link)["errors"] for link in LINKS)


@pytest.mark.parametrize("flags", [("--rc", 1), ("--rc", 2), ("--bearer", "is95-access")])
def test_without_noise_no_frame_is_lost_even_in_fading(lab, flags):
    run = lab.run(
        "--local", "--phy", "chips", "--fading", "cs0011-2", "--frames", 512, "--seed", 1, *flags
    )
    assert {r["errors"] for r in run["results"]} == {0}
