"""The daemon under a long load, with peers that come and go."""

import json
import os
import random
import selectors
import time
import urllib.request
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import median_low
from typing import Any

from lab import ESN, PATIENCE_S, Lab, memory_kib, request_line, sql
from meters import Row, at_most, scratch_lab

PEERS = 10
MOBILES = 20
CALLS = PEERS * MOBILES
SECONDS = float(os.environ.get("TBSC_SOAK_SECONDS", "20"))
HOURS = float(os.environ.get("TBSC_SOAK_HOURS", "24"))
FRAMES_PER_HOUR = 180_000
RISE_MIB = 2
# Most calls are cheap, so that System Time passes; the others bring in the rest of the daemon.
KINDS: list[tuple[int, dict[str, object]]] = [
    (80, {"phy": "ideal", "erase": "1%"}),
    (8, {"phy": "ideal", "service": "loopback", "rc": 2}),
    (6, {"phy": "ideal", "service": "tdso", "rc": 3, "channels": "fch,sch0"}),
    (6, {"ebnt": 2.5, "max_fer": "5%"}),
]


@dataclass(frozen=True)
class Outcome:
    uuid: str
    status: str
    frames: int  # of the `all` rows together, as the errors are
    errors: int


class Crew:
    """A peer, and a control client that keeps its mobiles in calls until the peer leaves."""

    def __init__(self, lab: Lab, first_esn: int, results: int) -> None:
        self.peer = lab.start_peer(esn=first_esn, count=MOBILES)
        self.client = lab.connect()
        self.results_left = results
        self.left = False
        self.open = 0
        self.unread = b""

    def ask(self, method: str, **params: object) -> None:
        self.client.sendall(request_line(method, **params))
        self.open += 1

    def answers(self) -> list[Any]:
        piece = self.client.recv(1 << 20)
        assert piece, "the daemon has hung up"
        *lines, self.unread = (self.unread + piece).split(b"\n")
        self.open -= len(lines)
        return [json.loads(line) for line in lines]


class Soak:
    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        self.chance = random.Random(9)
        self.pid = lab.start_daemon(metrics="127.0.0.1:0").pid
        self.metrics = f"http://{lab.rpc('status')['metrics']}/metrics"
        self.selector = selectors.DefaultSelector()
        self.crews: list[Crew] = []
        self.peers = 0
        self.started: list[int] = []
        self.announced: dict[int, Outcome] = {}
        self.faults: list[str] = []
        self.frames = 0
        self.resident_kib: list[int] = []
        self.calls: list[int] = []
        self.descriptors: list[int] = []

    def hours(self) -> float:
        """Of System Time, that each of the calls has seen."""
        return self.frames / CALLS / FRAMES_PER_HOUR

    def call(self, crew: Crew, esn: int | str) -> None:
        weights, kinds = zip(*KINDS, strict=True)
        (options,) = self.chance.choices(kinds, weights)
        frames = 512 * self.chance.randint(1, 40)
        crew.ask("run.start", peer=esn, clock="fast", frames=frames, **options)

    def join(self) -> None:
        """New ESNs each time, since nothing that a mobile leaves behind may add up."""
        first = ESN + self.peers * MOBILES
        crew = Crew(self.lab, first, self.chance.randint(1, 10 * MOBILES))
        self.peers += 1
        self.crews.append(crew)
        self.selector.register(crew.client, selectors.EVENT_READ, crew)
        for esn in range(first, first + MOBILES):
            self.call(crew, esn)

    def leave(self, crew: Crew) -> None:
        crew.left = True
        # One that is killed says no goodbye, and has to time out.
        self.chance.choice([crew.peer.terminate, crew.peer.kill])()
        crew.peer.wait()

    def take_result(self, crew: Crew, run: Any) -> None:
        totals = [row for row in run["results"] if row["rate"] == "all"]
        frames, errors = (sum(row[key] for row in totals) for key in ("frames", "errors"))
        self.announced[run["id"]] = Outcome(run["uuid"], run["status"], frames, errors)
        self.frames += 512 * run["snapshots"]
        crew.results_left -= 1
        expected = run["status"] in ("complete", "stopped", "interrupted" if crew.left else "")
        if not expected or run["audit"] == "mismatch":
            self.faults.append(f"run {run['id']}: {run['reason'] or run['audit_detail']}")
        if not crew.left:
            self.call(crew, run["esn"])

    def take(self, crew: Crew, answer: Any) -> None:
        if "error" in answer:
            if not crew.left:
                self.faults.append(answer["error"]["message"])
        elif "ids" in answer["result"]:
            self.started.append(answer["result"]["id"])
            crew.ask("run.stop" if self.chance.random() < 0.03 else "run.wait", id=self.started[-1])
        else:
            self.take_result(crew, answer["result"])

    def serve(self, timeout_s: float) -> bool:
        """False if nothing came."""
        events = self.selector.select(timeout_s)
        for key, _ in events:
            for answer in key.data.answers():
                self.take(key.data, answer)
        for crew in [crew for crew in self.crews if crew.left and not crew.open]:
            self.selector.unregister(crew.client)
            crew.client.close()
            self.crews.remove(crew)
        return bool(events)

    def open_files(self) -> int:
        """Beside the connections of the crews."""
        return len(os.listdir(f"/proc/{self.pid}/fd")) - len(self.crews)

    def look(self) -> None:
        """Takes a sample, and then does what a lab's monitoring would."""
        self.resident_kib.append(memory_kib(self.pid, "VmRSS"))
        self.calls.append(len(self.lab.rpc("calls")))
        self.descriptors.append(self.open_files())
        self.lab.rpc("history", verdict="pass")
        self.lab.rpc("peers")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.metrics, timeout=PATIENCE_S) as page:
            page.read()

    def run(self) -> None:
        start = next_look = time.monotonic()
        while (now := time.monotonic()) < start + SECONDS and self.hours() < HOURS:
            for crew in self.crews:
                if not crew.left and crew.results_left <= 0:
                    self.leave(crew)
            while sum(not crew.left for crew in self.crews) < PEERS:
                self.join()
            if now > next_look:
                next_look = now + 0.5
                self.look()
            self.serve(0.1)
        for crew in self.crews:
            self.leave(crew)
        while self.crews:
            assert self.serve(PATIENCE_S), "a run has not ended"


def stored_outcomes(lab: Lab) -> dict[int, Outcome]:
    query = """SELECT run_id, uuid, runs.status, sum(frames), sum(errors)
        FROM fer_history JOIN runs ON id = run_id WHERE rate = 'all' GROUP BY run_id"""
    return {number: Outcome(*rest) for number, *rest in sql(lab.database, query)}


def rise(samples: list[int], level: Callable[[list[int]], int]) -> int:
    """From the second quarter, when the caches are full, to the last."""
    quarter = max(len(samples) // 4, 1)
    return level(samples[-quarter:]) - level(samples[quarter:][:quarter])


def soak() -> Iterator[Row]:
    with scratch_lab() as lab:
        load = Soak(lab)
        start = time.monotonic()
        load.run()
        seconds = time.monotonic() - start
        status, check = lab.rpc("status"), lab.rpc("db.check")
        stored = stored_outcomes(lab)
    ends = Counter(outcome.status for outcome in stored.values())
    numbers = {*load.started, *load.announced, *stored}
    matched = sum(load.announced.get(n, "untold") == stored.get(n) for n in set(load.started))
    unaccounted = len(numbers) - matched + len(load.started) - len(set(load.started))
    left = status["calls"] + status["unstored"]
    faults = load.faults + check["problems"]

    yield Row(
        f"Soak of {CALLS} calls: System Time of each", f"{load.hours():.1f} h", f"{seconds:.0f} s"
    )
    yield Row(
        "The same: peers, and the mean of calls",
        f"{load.peers} and {sum(load.calls) / len(load.calls):.0f}",
    )
    ended = ", ".join(str(ends[name]) for name in ("complete", "stopped", "interrupted"))
    yield Row("The same: complete, stopped, interrupted runs", ended)
    yield Row(
        "The same: runs not accounted for", f"{unaccounted + left}", "", "0", not unaccounted + left
    )
    yield Row("The same: faults", f"{len(faults)}", faults[0] if faults else "", "0", not faults)
    yield Row("The same: peak memory", f"{max(load.resident_kib) / 1024:.1f} MiB")
    yield at_most("The same: its rise", rise(load.resident_kib, max) / 1024, RISE_MIB, "MiB")
    # The median, since a client that is just coming or going puts a count off by one.
    more = rise(load.descriptors, median_low)
    yield Row("The same: rise of open descriptors", f"{more}", "", "0", more <= 0)
