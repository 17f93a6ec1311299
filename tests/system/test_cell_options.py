"""The options of a run at level samples."""

import pytest


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--level samples --rc 6", "has RC1 to RC5"),
        ("--level samples --bearer gmr1-tch3", "only bearer cdma"),
        ("--level samples --phy coded", "leave phy out"),
        ("--level samples --signalling direct", "leave signalling out"),
        ("--level samples --fade-frames 100", "the standard's timers"),
        ("--level samples --power-control on --power-delay 4", "real bits"),
        ("--level samples --origin mobile --alert", "without origin cell"),
        ("--level samples --link reverse --reference", "without the forward link"),
        ("--level samples --ec-ior -2 --ior-ioc 0", "add up to more than 1"),
        ("--level samples --pilot-ec-ior 0", "add up to more than 1"),
        ("--level samples --service loopback --ebnt 5", "which link spoilt them"),
        ("--impair all", "without level samples"),
    ],
)
def test_what_a_cell_cannot_do_is_refused(lab, flags, words):
    assert words in lab.tbsc("run", "--local", *flags.split(), status=2).stderr


@pytest.mark.parametrize(
    "flags",
    [
        "--service tdso --rc 3 --frame-ms 5",
        "--service tdso --rc 3 --channels fch,sch0 --sch-frame-ms 40",
        "--service tdso --rc 3 --channels fch,sch1 --sch-rate 16x",
        "--rc 2 --fading rayleigh --doppler-hz 1500",
    ],
)
def test_the_cure_for_what_the_waveform_lacks_works_from_a_cell_too(lab, flags):
    run = "run", "--local", "--frames", 512, *flags.split()
    assert "phy coded at level frames" in lab.tbsc(*run, "--level", "samples", status=2).stderr
    lab.tbsc(*run, "--phy", "coded", "--level", "frames")
