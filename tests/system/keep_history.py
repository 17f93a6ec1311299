"""Keeps a database of this release, with what it holds, for test_upgrade.py.

Run it after ./run build, before a release and never after: python3 -B tests/system/keep_history.py
"""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing

from lab import ESN, SOURCE, Lab, sql, wait_for

FOLDER = SOURCE / "tests/data/history"
VIEWS = "fer_history", "measure_history", "counter_history", "study_history"
# Between them they are to have every kind of option, row, counter, measure and verdict.
RUNS = [
    "--mode full --erase-every 64 --frames 1024 --tag build=1.4 --tag site=Zürich --group first",
    "--rc 2 --ebnt 6 --max-fer 5%",
    "--ebnt 0 --max-fer 1% --link reverse",
    "--ebnt 2.5 --max-fer 1% --error-model bursty --frames 2048",
    "--service loopback --ebnt 2",
    "--service mso+tdso --rc 3 --ebnt 2 --markov 70:30 --sch-coding turbo",
    "--service tdso --rc 3 --channels dcch --frame-ms 5 --ebnt 3",
    "--fading cs0011-1 --ebnt 6 --frames 2048",
    "--phy chips --ec-ior -16 --ior-ioc -1 --link forward",
    "--phy chips --link reverse --ebnt 5 --power-control on",
    "--signalling in-band --ebnt 3",
    "--bearer gmr1-tch9 --bearer-rate 9k6 --symbol-snr 4",
    "--bearer gsm-transparent --bearer-rate 9600 --inject-ber 1e-4",
    "--bearer gsm-rlp --bearer-rate 28800 --inject-ber 1e-4 --slip-every 512 --skew-ms 30",
    "--phy chips --rc 3 --link forward --power-control on",
    "--service tdso --rc 3 --ebnt 2 --max ber=1% --min throughput=5k",
    "--origin mobile --test-change 512:mode=half --frames 1024 --ebnt 2",
]
# For a peer at level symbols. It has every kind of study.
PLAN = """
name: Every kind
defaults: {peer: 1, clock: fast, seed: 1, link: forward, mode: full}
tests:
  - {name: Rows, run: {frames: 512}, rows: [{ebnt: 1, max-fer: 5%}, {ebnt: 4, max: {fer: 5%}}]}
  - {name: Loss, sweep: {ebnt: "1:2:1", frames: 512, max: {loss: 1}}}
  - {name: Level, search: {target-fer: 20%, ebnt: "0:3", tolerance: 1, max: {ebnt: 2}}}
  - {name: Cases, conform: {case: mso-copy}}
  - {name: No worse, compare: {a: "last:build"}}
"""


def read_view(path, view):
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute(f"SELECT * FROM {view}")
        return {"columns": [column[0] for column in rows.description], "rows": rows.fetchall()}


def add_studies(lab):
    """Then it changes what is stored, as its users would."""
    (lab.folder / "plan.yaml").write_text(PLAN)
    for build in 1, 2:
        lab.tbsc("plan", "plan.yaml", "--tag", f"build={build}", status=1)
    sweep = "--peer", ESN, "--ebnt", "1,2", "--frames", 512, "--seed", 1
    spoilt, _ = lab.json("sweep", *sweep)
    lab.tbsc("void", spoilt["id"], "--why", "a loose cable")
    lab.tbsc("tag", "s1", "bench=2")


def fill(lab):
    """The last run is left running, as by a daemon that was killed."""

    def run(line, esn=ESN):
        flags = "--peer", esn, "--clock", "fast", "--seed", 1, "--frames", 512, *line.split()
        done = lab.tbsc("run", *flags, status=None)
        assert done.returncode in (0, 1, 4), done.stderr

    on_air = "--level samples --ebnt 5 --frames 512 --seed 1"
    lab.run("--local", "--db", lab.database, *on_air.split())
    lab.start_daemon(profiles={"weak": {"ebnt": 2}})
    lab.start_peer()
    for line in RUNS:
        run(line)
    peer = lab.start_peer("--level", "symbols", "--fault", "miscount", esn=1)
    run("--profile weak", esn=1)
    run("--service loopback --link forward --ebnt 2", esn=1)
    add_studies(lab)
    lab.rpc("run.stop", id=lab.rpc("run.start", peer=1)["id"])
    cut_short = lab.rpc("run.start", peer=1)["id"]
    peer.terminate()
    lab.rpc("run.wait", id=cut_short)
    last = lab.rpc("run.start", peer=ESN, start_frame=338, link="reverse", erase_every=64)["id"]
    wait_for(lambda: lab.rpc("history", limit=1)[0]["snapshots"])
    runs = lab.json("history")[::-1]
    messages = [lab.rpc("run.messages", id=number) for number in range(1, last)]
    studies = lab.json("history", "--studies")
    lab.daemon.kill()
    lab.daemon.wait()
    sql(lab.database, "PRAGMA wal_checkpoint(TRUNCATE)")
    views = {view: read_view(lab.database, view) for view in VIEWS}
    return {"runs": runs, "messages": messages, "studies": studies, **views}


def main():
    with tempfile.TemporaryDirectory(prefix="tbsc-") as folder, closing(Lab(folder)) as lab:
        contents = fill(lab)
        files = {"db": lab.database.read_bytes(), "json": json.dumps(contents).encode()}
    FOLDER.mkdir(exist_ok=True)
    for ending, octets in files.items():
        path = FOLDER / f"{contents['runs'][0]['version']}.{ending}.gz"
        path.write_bytes(gzip.compress(octets, mtime=0))
        print(path)


if __name__ == "__main__":
    main()
