"""GSM circuits: every rate and number of substreams, and the error rates that theory gives."""

import math

import pytest
from lab import row

# TS 48.020 tables 1, 2, 8 and 10 to 12: each rate's numbers of substreams.
SCHEMES = {
    "gsm-transparent": {
        **dict.fromkeys((600, 1200, 2400, 4800, 32000), (1,)),
        **{9600: (1, 2), 14400: (1, 2, 3), 19200: (2, 4), 28800: (2, 3), 38400: (3, 4)},
        **{48000: (1, 4, 5), 56000: (1, 4, 5), 64000: (1, 5, 6)},
    },
    "gsm-rlp": {
        **{4800: (1,), 9600: (1, 2), 14400: (1, 3), 19200: (2, 4), 28800: (2, 3)},
        **{38400: (4,), 43200: (3,), 57600: (4,)},
    },
}
CASES = [
    (bearer, rate, count)
    for bearer, rates in SCHEMES.items()
    for rate, counts in rates.items()
    for count in counts
]


def links(lab, *options):
    (run,) = lab.json("run", "--local", "--seed", 1, "--bearer", *options)
    assert run["audit"] == "ok"
    return row(run, "forward"), row(run, "reverse")


@pytest.mark.parametrize(("bearer", "rate", "count"), CASES)
def test_a_clean_circuit_loses_nothing_and_slips_count_one_each(lab, bearer, rate, count):
    scheme = (bearer, "--bearer-rate", rate, "--substreams", count)
    for pattern in "random", "0x00", "0xff":
        options = (*scheme, "--pattern", pattern, "--frames", 10240)
        for result in links(lab, *options):
            assert (result["errors"], result["measures"]["framing_errors"]) == (0, 0)
        skew = ("--skew-ms", 73) if 1 < count <= 4 else ()
        for result in links(lab, *options, "--slip-every", 32, *skew):
            assert result["measures"]["slips"] == 320
            assert result["errors"] <= 320 * (8 if skew else 4)


@pytest.mark.parametrize(
    ("bearer", "rate", "bits", "ber"),
    [
        *(("gsm-transparent", 9600, 192, ber) for ber in (1e-5, 1e-4, 1e-3, 3e-3)),
        ("gsm-transparent", 1200, 24, 1e-3),
        ("gsm-transparent", 64000, 1280, 1e-4),
        # An RLP frame, and the two bits of each quarter's identifier.
        ("gsm-rlp", 9600, 248, 1e-4),
    ],
)
def test_the_fer_is_that_of_so_many_independent_bits(lab, bearer, rate, bits, ber):
    frames = 512_000
    expected = 1 - (1 - ber) ** bits
    options = (bearer, "--bearer-rate", rate, "--inject-ber", ber, "--frames", frames)
    for result in links(lab, *options):
        assert abs(result["fer"] - expected) < 3.5 * math.sqrt(expected * (1 - expected) / frames)


def test_a_burst_spoils_the_frames_that_it_touches(lab):
    """With no framing, 200 octets that begin anywhere in a frame of 160 reach 2.24 on average."""
    options = ("--inject-bursts", "0.2%", "--burst-octets", 200, "--frames", 512_000)
    for result in links(lab, "gsm-transparent", "--bearer-rate", 64000, *options):
        assert result["measures"]["mean_burst_frames"] == pytest.approx(2.24, abs=0.06)
        assert result["measures"]["ber"] == pytest.approx(0.002 * 200 / 160 / 2, rel=0.1)
