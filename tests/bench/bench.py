"""Runs the benchmarks and prints a Markdown table. Exits with 1 if a target is missed."""

import argparse
import os
import platform
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import history
import on_air
import realtime
import soak
import speedups
import throughput
from meters import Row, foreign_cpu_s

BENCHMARKS: dict[str, Callable[[], Iterator[Row]]] = {
    "kernels": speedups.kernels,
    "markov": speedups.markov,
    "real-turbo": speedups.real_turbo,
    "ci16": speedups.conversions,
    "decoders": throughput.decoders,
    "turbo": throughput.turbo,
    "gmr1": throughput.gmr1,
    "gsm": throughput.gsm,
    "call": throughput.call,
    "chips": on_air.chips,
    "iq": on_air.recordings,
    "samples": on_air.call,
    "cell": on_air.cell,
    "data": throughput.data_call,
    "fading": throughput.fading,
    "portable": throughput.portable,
    "ideal": throughput.ideal,
    "udp": throughput.udp,
    "threads": throughput.threads,
    "growth": throughput.growth,
    "load": realtime.load,
    "mixed": realtime.mixed,
    "memory": realtime.memory,
    "idle": realtime.idle,
    "history": history.pages,
    "csv": history.csv,
    "air-memory": on_air.memory,
    "soak": soak.soak,
}
WIDTHS = 48, 18, 17, 11, 6
VERDICTS = {True: "met", False: "MISSED", None: ""}


def print_line(*cells: str) -> None:
    padded = (cell.ljust(width) for cell, width in zip(cells, WIDTHS, strict=True))
    print(f"| {' | '.join(padded)} |", flush=True)


def cpu_model() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("names", metavar="NAME", nargs="*", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    for name in names:
        if name not in BENCHMARKS:
            parser.error(f'there is no benchmark "{name}"; choose from {", ".join(BENCHMARKS)}')
    print(f"{cpu_model()}, {len(os.sched_getaffinity(0))} cores\n")
    print_line("What", "Figure", "Ratio", "Target", "Result")
    print_line(*("-" * width for width in WIDTHS))
    missed = False
    foreign_s, start = foreign_cpu_s(), time.monotonic()
    for name in names:
        for row in BENCHMARKS[name]():
            print_line(row.what, row.figure, row.ratio, row.target, VERDICTS[row.met])
            missed |= row.met is False
    seconds = time.monotonic() - start
    cores = max(foreign_cpu_s() - foreign_s, 0) / seconds
    print(f"\nThis took {seconds:.0f} s, and other programs used {cores:.2f} cores meanwhile.")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
