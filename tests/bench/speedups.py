"""Kernels and calls beside release 0.1.0, and sample conversion beside VOLK."""

import subprocess
from collections.abc import Iterator

from lab import BUILD
from meters import (
    BASELINE,
    Row,
    against_baseline,
    against_unit,
    baseline_costs,
    decoder_us,
    scratch_lab,
    take_turns,
)
from throughput import FRAMES, LOCAL, link_frame_us

TURNS = 7
# Even an idle virtual machine has spells of a second at half speed. The turns must outlast one.
KERNEL_TURNS = 25
TURBO_SCH = (
    "run --local --threads 1 --seed 1 --service tdso --rc 3 --channels fch,sch0 --ebnt 3 "
    "--sch-rate 16x --sch-coding turbo --sch-ebnt 1 --start-frame 0xab89efad"
)
KERNELS = {
    "k9": ("K=9 decoder, 192 bits", 1.3),
    "turbo": ("Turbo decoder, 3066 bits, in batches", 1.35),
    "turbo-single": ("The same, one frame at a time", 5),
    "noise": ("Gaussian noise, a symbol", 1.2),
}


def kernels() -> Iterator[Row]:
    digests: dict[str, set[str]] = {}
    for name, (what, least) in KERNELS.items():
        us: list[list[float]] = [[], []]
        for _ in range(KERNEL_TURNS):
            for times, build in zip(us, (BUILD, BASELINE), strict=True):
                line = subprocess.check_output([build / "tests/bench/kernels", name], text=True)
                _, figure, digest = line.split()
                times.append(float(figure))
                digests.setdefault(name, set()).add(digest)
        yield against_baseline(what, min(us[0]), min(us[1]), least)
    changed = [name for name, seen in digests.items() if len(seen) > 1]
    figure = ", ".join(changed) or "none"
    yield Row("Kernels whose output is not 0.1.0's", figure, "", "none", not changed)


def markov() -> Iterator[Row]:
    costs = baseline_costs(f"{LOCAL} --frames {FRAMES}", repeats=TURNS)
    own_us, old_us = (link_frame_us(cost.cpu_s, FRAMES) for cost in costs)
    yield against_baseline("Markov call, a frame of one link", own_us, old_us, 1.2)


def real_turbo() -> Iterator[Row]:
    frames = 512
    costs = baseline_costs(f"{TURBO_SCH} --clock real --frames {frames}", repeats=1)
    own_us, old_us = (link_frame_us(cost.cpu_s, frames) for cost in costs)
    yield against_baseline("16x turbo SCH, real clock, a frame of one link", own_us, old_us, 5)
    # Release 0.1.0 has no cell. A cell decodes each frame as it comes, on either clock.
    with scratch_lab() as lab:
        command = f"{TURBO_SCH} --level samples --clock fast --frames {frames}"
        (on_air,) = take_turns([(lab, command)], repeats=1)
    yield against_unit("The same at `samples`, a frame at both ends", on_air.cpu_s * 1e6 / frames)


def conversions() -> Iterator[Row]:
    us = decoder_us("conversions")
    for way in "in", "out":
        own_us = us[f"{way}:tbsc"]
        ratio = us[f"{way}:volk"] / own_us
        what, figure = f"ci16 {way}, a sample", f"{1000 * own_us:.2f} ns"
        yield Row(what, figure, f"{ratio:.2f} × VOLK", "≥ 0.67 ×", ratio >= 0.67)
