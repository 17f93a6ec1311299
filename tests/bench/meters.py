"""What the benchmarks measure with, and the rows that they give."""

import os
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lab import BUILD, Lab

# Other work on the machine only ever adds time, so the best of a few repeats counts.
REPEATS = 3
# The programs of release 0.1.0, which ./run builds from the git history.
BASELINE = BUILD / "baseline/build"


@dataclass(frozen=True)
class Row:
    what: str
    figure: str
    ratio: str = ""
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    wall_s: float


@cache
def decoder_us(program: str = "decoders") -> dict[str, float]:
    """Each decoder's time for one frame, from a program in this folder."""
    output = subprocess.check_output([BUILD / "tests/bench" / program], text=True)
    lines = (line.split("\t") for line in output.splitlines())
    return {name: float(us) for name, us, *_ in lines}


def unit_us() -> float:
    """T."""
    return decoder_us()["libfec"]


def against_unit(what: str, us: float, divisor: float | None = None) -> Row:
    """A time that is to be at most T / divisor."""
    speed = unit_us() / us
    ratio = f"T/{speed:.1f}" if speed > 1 else f"{1 / speed:.1f} T"
    if divisor is None:
        return Row(what, f"{us:.2f} µs", ratio)
    target = f"T/{divisor:g}" if divisor > 1 else f"{1 / divisor:g} T"
    return Row(what, f"{us:.2f} µs", ratio, target, speed >= divisor)


def against_baseline(what: str, us: float, old_us: float, least: float) -> Row:
    """A time that is to be at most that of 0.1.0 / least."""
    figure = f"{us:,.2f} µs" if us >= 0.1 else f"{1000 * us:.2f} ns"
    return Row(what, figure, f"{old_us / us:.2f} × 0.1.0", f"≥ {least:g} ×", old_us / us >= least)


def at_most(what: str, value: float, limit: float, unit: str) -> Row:
    return Row(what, f"{value:.1f} {unit}", "", f"≤ {limit:g} {unit}", value <= limit)


@contextmanager
def scratch_lab(build: Path = BUILD) -> Iterator[Lab]:
    with tempfile.TemporaryDirectory(prefix="tbsc-") as folder, closing(Lab(folder, build)) as lab:
        yield lab


def cpu_s(pid: int) -> float:
    """Of all threads of a running process."""
    # The clock that clock_getcpuclockid() gives on Linux; Python does not offer that call.
    return time.clock_gettime(~pid << 3 | 2)


def ended_cpu_s() -> float:
    """Of the programs that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def foreign_cpu_s() -> float:
    """Of everything else on the machine, from any start. Read it while no program runs."""
    ticks = Path("/proc/stat").read_text().split()
    idle_s = (int(ticks[4]) + int(ticks[5])) / os.sysconf("SC_CLK_TCK")
    busy_s = time.monotonic() * (os.cpu_count() or 1) - idle_s
    return busy_s - ended_cpu_s() - time.process_time()


def cost(lab: Lab, action: Callable[[], object]) -> Cost:
    """CPU time is that of the programs that the action runs, the daemon and the peers."""
    running = [process.pid for process in lab.processes if process.poll() is None]

    def spent_s() -> float:
        return ended_cpu_s() + sum(map(cpu_s, running))

    cpu, wall = spent_s(), time.perf_counter()
    action()
    return Cost(spent_s() - cpu, time.perf_counter() - wall)


def take_turns(turns: list[tuple[Lab, str]], repeats: int = REPEATS, simd: str = "") -> list[Cost]:
    """The best of each tbsc command line. They take turns, so that a busy spell hits them alike."""
    env = {**os.environ, "TBSC_SIMD": simd} if simd else None

    def once(lab: Lab, command: str) -> Cost:
        return cost(lab, lambda: lab.tbsc(*command.split(), env=env))

    rounds = [[once(*turn) for turn in turns] for _ in range(repeats)]
    return [
        Cost(min(c.cpu_s for c in costs), min(c.wall_s for c in costs))
        for costs in zip(*rounds, strict=True)
    ]


def best_costs(lab: Lab, *commands: str, simd: str = "") -> list[Cost]:
    return take_turns([(lab, command) for command in commands], simd=simd)


def baseline_costs(*commands: str, repeats: int = REPEATS) -> list[Cost]:
    """Of each command line now and then in 0.1.0. Each release has a folder for its files."""
    with scratch_lab() as own, scratch_lab(BASELINE) as old:
        return take_turns([(lab, command) for command in commands for lab in (own, old)], repeats)
