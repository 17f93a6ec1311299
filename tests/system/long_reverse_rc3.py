"""Reverse RC3 and RC4 on the waveform, against `coded` and against a base station's limits."""

import pytest
from lab import row

REVERSE = ("--local", "--link", "reverse", "--seed", 1)
CHIPS = (*REVERSE, "--phy", "chips")
TURBO = ("--service", "tdso", "--channels", "sch0", "--sch-coding", "turbo")
# C.S0010 for RC4 with two antennas, as Huawei restates it: Eb/N0 at each, and the highest FER.
LIMITS = {
    2: {0.7: 0.27, 1.3: 0.005},
    4: {0.2: 0.28, 0.8: 0.002},
    8: {-0.2: 0.6, 0.4: 0.001},
    16: {-0.5: 0.33, 0.1: 0.001},
}


def test_full_rate_is_near_coded_and_no_better(lab):
    def fer(level, frames):
        run = lab.run(*CHIPS, "--rc", 3, "--mode", "full", "--ebnt", level, "--frames", frames)
        return row(run, "reverse")["fer"]

    # A maximum-likelihood decoder has 1.14 % at 2 dB.
    assert fer(2.4, 10240) < 0.01 and fer(2, 5120) > 0.0114


def test_a_16x_turbo_sch_is_near_coded_and_no_better(lab):
    def fer(phy, level):
        flags = ("--rc", 3, "--sch-rate", 16, "--sch-ebnt", level, "--frames", 1024)
        return row(lab.run(*REVERSE, "--phy", phy, *TURBO, *flags), "reverse", channel="sch0")[
            "fer"
        ]

    assert fer("chips", 0.6) < fer("coded", 0.3) < fer("chips", 0.3)


@pytest.mark.parametrize("multiple", LIMITS)
def test_rc4_meets_the_limits_of_a_base_station(lab, multiple):
    for level, limit in LIMITS[multiple].items():
        flags = ("--rc", 5, "--antennas", 2, "--sch-rate", multiple, "--sch-ebnt", level)
        run = lab.run(*CHIPS, *TURBO, *flags, "--frames", 1024)
        assert row(run, "reverse", channel="sch0")["fer"] < limit


def test_the_loop_on_the_pilot_holds_its_target_at_any_rate(lab):
    flags = ("--rc", 3, "--fading", "cs0011-6", "--power-control", "on", "--frames", 10240)
    result = row(lab.run(*CHIPS, *flags), "reverse")
    assert 0.01 / 1.3 < result["fer"] < 0.01 * 1.3
    assert 2 < result["measures"]["mean_ebnt"] < 5
