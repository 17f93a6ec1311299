"""For `./run test-threads`: every thread at work at once, under ThreadSanitizer."""

import contextlib
import signal
import sqlite3
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest
from air import GROUP, Air, End
from lab import BUILD, ENDLESS, ESN, PATIENCE_S, wait_for

MOBILES = 6
QUICK = ("--clock", "fast", "--phy", "ideal", "--frames", 2048)
SHORT = ("--clock", "fast", "--frames", 512)
NOISY = (*SHORT, "--ebnt", 3)
# The last three keep state from frame to frame, which moves between the workers with the call.
SORTS = [
    QUICK,
    (*NOISY, "--fading", "rayleigh"),
    (*QUICK, "--service", "tdso", "--rc", 3),
    (*SHORT, "--phy", "ideal", "--signalling", "in-band"),
    (*NOISY, "--service", "tdso", "--bearer", "gmr1-tch9"),
    (*SHORT, "--service", "tdso", "--bearer", "gsm-rlp"),
]


@pytest.fixture(autouse=True)
def no_race_is_reported(monkeypatch, tmp_path):
    """Reports go to files, so that none is lost with a client's stderr."""
    assert b"__tsan_init" in (BUILD / "tbscd").read_bytes(), "not built with -fsanitize=thread"
    # libzmq hands messages between its threads with atomics that the sanitizer cannot see.
    (tmp_path / "unseen").write_text("race:libzmq.so\n")
    options = f"log_path={tmp_path}/report:suppressions={tmp_path}/unseen"
    monkeypatch.setenv("TSAN_OPTIONS", options)
    yield
    reports = "".join(path.read_text() for path in tmp_path.glob("report.*"))
    assert not reports, reports


@contextlib.contextmanager
def meanwhile(*chores):
    """Does each chore again and again, and at least once, on a thread of its own."""
    done = threading.Event()

    def repeat(chore):
        chore()
        while not done.wait(0.05):
            chore()

    with ThreadPoolExecutor(len(chores)) as pool:
        futures = [pool.submit(repeat, chore) for chore in chores]
        try:
            yield
        finally:
            done.set()
        for future in futures:
            future.result()


def chores_of(lab):
    """Something for the metrics, the scribe, each database reader, the recorder and a reload."""
    metrics = f"http://{lab.rpc('status')['metrics']}/metrics"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def look():
        with direct.open(metrics, timeout=PATIENCE_S) as page:
            assert b"tbsc_calls" in page.read()
        lab.rpc("peers")
        for call in lab.rpc("calls"):
            lab.rpc("run.get", id=call["id"])
            lab.rpc("run.messages", id=call["id"])

    def read():
        for run in lab.rpc("history", limit=3):
            lab.rpc("run.timeline", id=run["id"])

    def keep_up():
        assert lab.rpc("db.check")["ok"]
        lab.rpc("db.read", copy=lab.rpc("db.backup")["copy"], offset=0)
        lab.rpc("db.prune", group="none has it")

    return look, read, keep_up, lambda: lab.daemon.send_signal(signal.SIGHUP)


@pytest.fixture
def loaded(lab):
    lab.start_daemon(metrics="127.0.0.1:0", threads=4)
    lab.peer = lab.start_peer(count=MOBILES)
    return lab


def test_runs_of_each_sort_while_clients_read(loaded):
    lab = loaded
    with meanwhile(*chores_of(lab)):
        for flags in SORTS:
            runs = lab.json("run", "--peer", "all", *flags)
            assert [run["audit"] for run in runs] == ["ok"] * MOBILES
        lab.run("--peer", hex(ESN), *QUICK, "--pcap", "call.pcap")
        lab.tbsc("conform", "--peer", hex(ESN))
        lab.tbsc("sweep", "--peer", hex(ESN), *QUICK, "--erase", "1%,2%", "--seed", 1)


def test_calls_that_are_stopped_or_lose_their_peer(loaded):
    lab = loaded
    paced = lab.rpc("run.start", peer=hex(ESN), clock="real")["id"]
    fast = [
        lab.rpc("run.start", peer=hex(ESN + i), clock="fast", phy="ideal", frames=2**40)["id"]
        for i in range(1, MOBILES)
    ]
    with meanwhile(*chores_of(lab)):
        lab.wait_measuring(fast[-1])
        assert lab.rpc("run.stop", id=fast.pop())["status"] == "stopped"
        lab.peer.terminate()
        for run_id in paced, *fast:
            assert lab.rpc("run.wait", id=run_id)["status"] == "interrupted"


def test_the_database_is_locked_for_a_while(loaded):
    lab = loaded
    flags = {"peer": "all", "clock": "fast", "phy": "ideal", "frames": 2**40}
    run_id = lab.rpc("run.start", **flags)["id"]
    with contextlib.closing(sqlite3.connect(lab.database, timeout=PATIENCE_S)) as other:
        other.execute("BEGIN IMMEDIATE")
        wait_for(lambda: lab.rpc("status")["storage_error"], "the storage error")
    wait_for(lambda: not lab.rpc("status")["storage_error"], "the recovery")
    assert lab.rpc("run.stop", id=run_id)["id"] == run_id


def test_the_daemon_stops_in_mid_call(loaded):
    lab = loaded
    lab.tbsc("run", "--peer", "all", "--detach", *ENDLESS)
    lab.wait_measuring(MOBILES)
    lab.daemon.terminate()
    assert lab.daemon.wait(PATIENCE_S) == 0


@pytest.mark.parametrize(
    "command",
    [
        ("run", "--count", 4, *NOISY),
        ("run", "--count", 2, *QUICK, "--service", "tdso", "--rc", 3),
        ("run", *QUICK, "--frames", 8192, "--erase", "1%"),
        ("sweep", *NOISY, "--ebnt", "2,3,4"),
    ],
)
def test_local_runs(lab, command):
    runs = lab.json("--db", "local.db", *command, "--local", "--threads", 4)
    assert runs and all(run["id"] and run["status"] == "complete" for run in runs)


def test_a_cell_streams_while_clients_read(lab):
    """It has no mobile, whose call would take many minutes here."""
    air = Air(lab)
    end = End(lab, air.forward, air.reverse)
    air.start_daemon(metrics="127.0.0.1:0", peer_timeout="100s")
    with meanwhile(*chores_of(lab)):
        end.be_silent(16)
        wait_for(lambda: air.status()["samples"] == 16 * GROUP)


def test_a_local_run_is_interrupted(lab):
    flags = ("--local", "--count", 4, "--threads", 4, *ENDLESS)
    client = lab.start_client("--db", "local.db", "run", *flags)
    wait_for(lambda: lab.json("--db", "local.db", "history", status=None), "a stored run")
    client.send_signal(signal.SIGINT)
    assert client.wait(PATIENCE_S) == 3
