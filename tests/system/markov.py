"""Markov frames, from C.S0025 2.5 and 2.9. It shares no code with tbsc."""

from functools import cache

LINKS = ("forward", "reverse")
RATES = ("full", "half", "quarter", "eighth")
TOGGLE = {"forward": 0x2AAAAAAA, "reverse": 0x55555555}
BITS = {1: (171, 80, 40, 16), 2: (266, 124, 54, 20)}
DRAWS = {1: (7, 4, 2, 1), 2: (11, 6, 3, 1)}
A, M = 16807, 2**31 - 1
# Table 14.
# fmt: off
LIMITS = [
    (0, 0, 2916), (0, 20906, 25264), (0, 0, 0), (0, 0, 0),
    (0, 0, 4915), (0, 17170, 24969), (21856, 25887, 27099), (0, 0, 0),
    (0, 0, 4522), (0, 5472, 16384), (21856, 21856, 24576), (28246, 29622, 30802),
    (0, 0, 5472), (0, 6554, 6554), (28377, 28934, 29491), (29753, 32473, 32571),
]
# fmt: on


def sync_frame(esn, link, frame):
    """The link's first sync frame at or after `frame`."""
    return frame + ((esn ^ TOGGLE[link]) - frame) % 512


def segment(link, sync, mux, fixed_rate=None):
    """For each of the 512 frames, its rate from 0 (full) to 3 and the generator's state."""
    random = ((sync ^ TOGGLE[link]) & M) * A**4 % M
    steps = [A**draws % M for draws in DRAWS[mux]]
    state = 15
    for _ in range(512):
        z = random >> 7 & 0x7FFF
        a, b, c = LIMITS[state]
        rate = 3 if z < a else 2 if z < b else 1 if z < c else 0
        state = (4 * state + rate) % 16
        rate = rate if fixed_rate is None else fixed_rate
        yield rate, random
        random = random * steps[rate] % M


@cache
def segment_rates(link, sync):
    """At variable rate and multiplex option 1, an octet for each frame."""
    return bytes(rate for rate, _ in segment(link, sync, 1))


def block(mux, rate, random):
    """The data block, as a string of 0 and 1."""
    bits = ""
    for _ in range(DRAWS[mux][rate]):
        bits += "".join(f"{octet:08b}" for octet in (random >> 7).to_bytes(3, "little"))
        random = random * A % M
    return (bits + "000")[: BITS[mux][rate]]
