"""Benchmarks of the daemon on the real clock."""

import os
import pty
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from lab import ESN, Lab, json_lines, memory_kib
from meters import Row, at_most, cost, cpu_s, scratch_lab

CALLS = 4000
# A call's first result comes after up to 21 s and takes some room, once. In a shorter run than this
# it would fall into the third quarter, and pass for a rise.
SECONDS = int(os.environ.get("TBSC_BENCH_SECONDS", "40"))
LAG_MS = 100
STATUS_MS = 50
BASE_KIB = 20 * 1024
RUNS = "runs.json"


@dataclass
class Watch:
    """What the daemon showed, every 50 ms or so."""

    status_ms: list[float] = field(default_factory=list)
    resident_kib: list[int] = field(default_factory=list)

    def sample(self, lab: Lab, pid: int) -> None:
        self.status_ms.append(1000 * cost(lab, lambda: lab.tbsc("status")).wall_s)
        self.resident_kib.append(memory_kib(pid, "VmRSS"))
        time.sleep(0.05)

    def rise_kib(self) -> int:
        """From the peak of the second quarter to that of the third: past set-up, before release."""
        quarter = len(self.resident_kib) // 4
        second, third = (max(self.resident_kib[i * quarter :][:quarter]) for i in (1, 2))
        return third - second


def watch_run(lab: Lab, pid: int, command: str) -> Watch:
    """Runs it into RUNS, with its progress bar on a terminal, and lists the peers now and then."""
    watch = Watch()
    screen, terminal = pty.openpty()
    os.set_blocking(screen, False)
    with (lab.folder / RUNS).open("w") as stdout:
        arguments = "-s", lab.socket, "--json", *command.split()
        env = {**os.environ, "TERM": "xterm"}
        client = lab.spawn("tbsc", *arguments, stdout=stdout, stderr=terminal, env=env)
    while client.poll() is None:
        if len(watch.status_ms) % 50 == 49:
            lab.spawn("tbsc", "-s", lab.socket, "peers", stdout=terminal)
        watch.sample(lab, pid)
        with suppress(BlockingIOError):
            while os.read(screen, 65536):
                pass
    os.close(terminal)
    os.close(screen)
    return watch


def load() -> Iterator[Row]:
    what = f"{CALLS} real-time calls for {SECONDS} s"
    with scratch_lab() as lab:
        daemon = lab.start_daemon()
        peer = lab.start_peer(count=CALLS)
        start = time.perf_counter()
        command = f"run --peer all --rc 1 --ebnt 3 --duration {SECONDS}s"
        watch = watch_run(lab, daemon.pid, command)
        cores = [cpu_s(process.pid) / (time.perf_counter() - start) for process in (daemon, peer)]
        peak_kib = memory_kib(daemon.pid, "VmHWM")
        runs = json_lines((lab.folder / RUNS).read_text())
    complete = sum(run["status"] == "complete" and run["audit"] == "ok" for run in runs)
    lag_ms = max(run["transport"]["max_lag_ms"] for run in runs)
    yield Row(f"{what}: complete", f"{complete}", "", "all", complete == CALLS)
    yield at_most("The same: worst lag", lag_ms, LAG_MS, "ms")
    yield at_most("The same: slowest `tbsc status`", max(watch.status_ms), STATUS_MS, "ms")
    yield Row("The same: cores of daemon and peer", f"{cores[0]:.2f} and {cores[1]:.2f}")
    yield at_most("The same: peak memory a call, above 20 MiB", per_call(peak_kib), 64, "KiB")
    yield at_most("The same: its rise in mid-run", watch.rise_kib() / CALLS, 1, "KiB")


def per_call(total_kib: int) -> float:
    return max(total_kib - BASE_KIB, 0) / CALLS


def memory() -> Iterator[Row]:
    """Hours of air time pass in seconds on the ideal PHY, with all of their snapshots."""
    with scratch_lab() as lab:
        daemon = lab.start_daemon()
        lab.start_peer(count=20)
        command = "run --peer all --clock fast --phy ideal --erase 1% --duration 1h"
        watch = watch_run(lab, daemon.pid, command)
        peak_kib = memory_kib(daemon.pid, "VmHWM")
    limit_mib = (BASE_KIB + 20 * 64) / 1024
    yield at_most("20 fast calls of 1 h: peak memory", peak_kib / 1024, limit_mib, "MiB")
    yield at_most("The same: its rise in mid-run", watch.rise_kib() / 1024, 1, "MiB")


def lag_beside(fast: int) -> Row:
    """All mobiles share one connection, so the calls compete for its window too."""
    paced = 100
    with scratch_lab() as lab:
        lab.start_daemon()
        lab.start_peer(count=paced + fast)
        for i in range(paced + fast):
            clock = "real" if i < paced else "fast"
            lab.rpc("run.start", peer=hex(ESN + i), clock=clock, ebnt=3, duration="1d")
        time.sleep(3)
        calls = lab.rpc("calls")
    assert len(calls) == paced + fast, "a call has ended early"
    lag_ms = max(call["max_lag_ms"] for call in calls)
    return at_most(f"{paced} real-time calls beside {fast} fast: worst lag", lag_ms, LAG_MS, "ms")


def mixed() -> Iterator[Row]:
    yield lag_beside(1)
    yield lag_beside(500)


def idle() -> Iterator[Row]:
    def used_us(pid: int) -> float:
        time.sleep(0.5)
        before = cpu_s(pid)
        time.sleep(2)
        return (cpu_s(pid) - before) * 1e6 / 2

    with scratch_lab() as lab:
        daemon = lab.start_daemon()
        yield at_most("Idle daemon: CPU time", used_us(daemon.pid), 0, "µs/s")
        lab.start_peer(count=CALLS)
        # It has to answer the peer's two pings a second.
        yield at_most(f"The same with {CALLS} mobiles", used_us(daemon.pid), 1000, "µs/s")
