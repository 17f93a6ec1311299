"""The options of a TDSO run, which of them go together, and what a clean run must give."""

import itertools
import random

from lab import LINKS, row

RATE_SET_2 = (2, 5, 8, 9)
# Each SCH multiplex option of rate set 1, with its highest rate. That of rate set 2 is one more.
MUXES = {0x3: 1, 0x809: 2, 0x811: 4, 0x821: 8, 0x905: 2, 0x909: 4, 0x911: 8, 0x921: 16}
AXES = {
    "rc": range(1, 10),
    "channels": ("fch", "dcch", "sch0", "dcch,sch1", "fch,dcch,sch0,sch1"),
    "frame-ms": (20, 5),
    "sch-rate": (1, 2, 4, 8, 16),
    "sch-mux": tuple(MUXES),
    "sch-coding": ("conv", "turbo"),
    "sch-frame-ms": (20, 40, 80),
}
CONTENTS = {
    "traffic": ("primary", "secondary", "primary"),
    "data": ("--pattern=0x55", "--buffer-frames=2", "--buffer-frames=1 --idle-copy"),
    "activity": ("--on-off=1:0", "--on-off=3:2", "--markov=70:30"),
}


def is_valid(case):
    if case["rc"] < 3 and (case["channels"], case["frame-ms"]) != ("fch", 20):
        return False
    if case["frame-ms"] == 5 and case["channels"] == "sch0":
        return False
    if "sch-rate" not in case:
        return True
    if case["sch-coding"] == "turbo" and (case["sch-rate"] == 1 or case["rc"] == 6):
        return False
    return case["sch-rate"] <= MUXES[case["sch-mux"]]


def radio_cases():
    """Every valid combination of the options that shape a frame."""
    for channels in AXES["channels"]:
        own = [n for n in AXES if n != "channels" and ("sch" in channels or "sch" not in n)]
        for values in itertools.product(*(AXES[name] for name in own)):
            if is_valid(case := {"channels": channels, **dict(zip(own, values, strict=True))}):
                yield case


def all_cases():
    """Each of them three times, so that it meets every value of CONTENTS."""
    dice = random.Random(1)
    for case in radio_cases():
        orders = {name: dice.sample(values, 3) for name, values in CONTENTS.items()}
        for turn in range(3):
            yield {**case, **{name: order[turn] for name, order in orders.items()}}


def cost(case):
    """Roughly, in full-rate frames."""
    sch = case.get("sch-rate", 0) / case.get("sch-frame-ms", 20) * 20
    return sum(sch if "sch" in channel else 1 for channel in case["channels"].split(","))


def pairwise_cases():
    """A few cheap ones of those, in which every possible pair of values meets."""
    cases = list(all_cases())
    random.Random(1).shuffle(cases)
    sample = sorted(cases[:1500], key=cost)
    cases.sort(key=cost)
    chosen, met = [], set()
    for least in 24, 16, 11, 7, 4, 2, 1:
        for case in sample if least > 1 else cases:
            if len(pairs := set(itertools.combinations(case.items(), 2)) - met) >= least:
                chosen.append(case)
                met |= pairs
    return chosen


def flags_of(case):
    flags = ["--service=tdso"]
    for name, value in case.items():
        if name == "sch-mux":
            value = hex(value + (case["rc"] in RATE_SET_2))
        flags += value.split() if name in ("data", "activity") else [f"--{name}={value}"]
    return flags


def check_clean(lab, case):
    """Two segments without noise: every frame is counted, and none is an error."""
    run = lab.run("--local", "--threads", 1, "--frames", 1024, *flags_of(case))
    assert (run["status"], run["audit"]) == ("complete", "ok"), case
    assert not any(r["errors"] for r in run["results"]), case
    for link, channel in itertools.product(LINKS, case["channels"].split(",")):
        ms = case["sch-frame-ms" if "sch" in channel else "frame-ms"]
        total, on = row(run, link, "all", channel), row(run, link, "on", channel)["frames"]
        per_segment = 512 * 20 // ms
        assert total["frames"] == (on if ms == 5 else 2 * per_segment), case
        if case["activity"] == "--markov=70:30":
            assert 0.2 < on / (2 * per_segment) < 0.4, case
        else:
            cycle = 1 if case["activity"] == "--on-off=1:0" else 5
            assert on == 2 * sum(n % cycle < 3 for n in range(per_segment)), case
