"""The history with many runs."""

import os
import sqlite3
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, suppress

from lab import ESN, Lab, memory_kib
from meters import BASELINE, Row, against_baseline, at_most, best_costs, scratch_lab, take_turns
from realtime import LAG_MS

RUNS = int(os.environ.get("TBSC_BENCH_RUNS", "100000"))
CSV_RUNS = 10_000
PAGE_MS = 50
GROWTH_MIB = 2

# Copies of run 1, one every 30 s up to now. RC and site alternate together, so RC2 at site a is
# the worst case: each condition holds for every other run, and both hold for none.
COPY = {
    "id": "n",
    "esn": f"iif(n = 7, 1, {ESN} + n % 1000)",
    "status": "iif(n = 9, 'failed', status)",
    "verdict": "iif(n % 4 = 0, 'fail', 'pass')",
    "started_ms": "started_ms - (:runs - n) * 30000",
    "options": """json_set(options, '$.rc', 1 + n % 2, '$.group', 'sweep-' || (n / 10),
        '$.tag', json_object('build', '1.' || (n / 1000), 'site', iif(n % 2, 'b', 'a')))""",
}
PAGES = [
    "",
    "--peer 1",
    f"--peer {ESN + 500}",
    "--status failed",
    "--verdict undecided",
    "--group sweep-1",
    "--tag build=1.0",
    "--since 7d --rc 2 --verdict pass",
    f"--until {RUNS * 30 - 3000}s",
    f"--since {RUNS * 15}s --until {RUNS * 15 - 60}s",
    "--rc 2 --tag site=a",
    "--rc 2 --verdict fail --since 3650d",
    "--service mso --bearer cdma --status complete --verdict pass --tag build --rc 2 --tag site=a",
]


def fill(lab: Lab, runs: int) -> None:
    line = "run --local --link forward --mode full --frames 512 --ebnt 2"
    lab.tbsc(*line.split(), "--db", lab.database)
    with closing(sqlite3.connect(lab.database)) as db:
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -200000")
        # The rows of the rates say nothing new, and would only make this take longer.
        db.execute("DELETE FROM results WHERE rate != 'all'")
        for table in "runs", "results", "snapshots":
            names = [name for _, name, *_ in db.execute(f"PRAGMA table_info({table})")]
            values = COPY if table == "runs" else {"run_id": "n"}
            db.execute(f"CREATE TEMP TABLE first_{table} AS SELECT * FROM {table}")
            db.execute(
                f"""WITH RECURSIVE numbers(n) AS
                    (VALUES (2) UNION ALL SELECT n + 1 FROM numbers WHERE n < :runs)
                INSERT INTO {table} ({", ".join(names)})
                SELECT {", ".join(values.get(name, name) for name in names)}
                FROM numbers CROSS JOIN first_{table}""",
                {"runs": runs},
            )
        db.commit()


def export(lab: Lab) -> Iterator[Row]:
    began = time.perf_counter()
    client = lab.spawn("tbsc", "-s", lab.socket, "history", "--csv", stdout=subprocess.PIPE)
    assert client.stdout and lab.daemon
    lines = 0
    peaks_kib = []
    while piece := client.stdout.read(1 << 20):
        lines += piece.count("\n")
        with suppress(StopIteration):  # it has just ended
            peaks_kib.append(memory_kib(client.pid, "VmHWM") + memory_kib(lab.daemon.pid, "VmHWM"))
    assert client.wait() == 0 and lines > RUNS
    yield Row("Full export as CSV", f"{time.perf_counter() - began:.1f} s")
    growth_mib = (peaks_kib[-1] - peaks_kib[len(peaks_kib) // 10]) / 1024
    yield Row("Its peak memory, tbsc and tbscd", f"{peaks_kib[-1] / 1024:.1f} MiB")
    yield at_most("Growth after its first tenth", growth_mib, GROWTH_MIB, "MiB")


def csv() -> Iterator[Row]:
    """The CPU time of the client and the daemon together."""
    with scratch_lab() as own, scratch_lab(BASELINE) as old:
        for lab in own, old:
            fill(lab, CSV_RUNS)
            lab.start_daemon()
        costs = take_turns([(lab, "history --csv") for lab in (own, old)])
    own_us, old_us = (cost.cpu_s * 1e6 / CSV_RUNS for cost in costs)
    yield against_baseline("CSV export through the daemon, a run", own_us, old_us, 5)


def pages() -> Iterator[Row]:
    with scratch_lab() as lab:
        fill(lab, RUNS)
        lab.start_daemon()
        lab.start_peer()
        lab.rpc("run.start", ebnt=3, duration="1d")
        costs = best_costs(lab, *(f"history {flags}" for flags in PAGES))
        slowest_ms = 1000 * max(cost.wall_s for cost in costs)
        yield at_most(
            f"{RUNS} runs: slowest of {len(PAGES)} history pages", slowest_ms, PAGE_MS, "ms"
        )
        yield from export(lab)
        (call,) = lab.rpc("calls")
        yield at_most("A real-time call meanwhile: worst lag", call["max_lag_ms"], LAG_MS, "ms")
