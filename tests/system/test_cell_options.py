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
