"""The history when the daemon is killed, the disk refuses, or the file is not what it should be."""

import itertools
import json
import os
import random
import resource
import signal
import sqlite3
import subprocess
import threading
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest
from lab import ESN, PATIENCE_S, RpcError, request_line, row, sanitized, sql, wait_for

QUICK = ("--clock", "fast", "--frames", 1024, "--erase-every", 64)
# A sanitized daemon is slow to start, and one that is killed reports no leak.
KILLS = 10 if sanitized() else 100
MOBILES = 4


def keep_busy(lab, client, announced, given_ids):
    """Starts a new run for each result that comes, until the daemon is gone."""
    options = {"clock": "fast", "phy": "ideal", "erase": "5%"}
    for mobile in range(MOBILES):
        # The last one never ends, so that every kill finds snapshots on their way.
        frames = 512 * (mobile + 1) if mobile < MOBILES - 1 else 2**40
        client.sendall(request_line("run.start", peer=ESN + mobile, frames=frames, **options))
    with client.makefile() as lines:
        for line in itertools.takewhile(lambda line: line.endswith("\n"), lines):
            result = json.loads(line)["result"]
            if "ids" in result:
                given_ids.append(result["id"])
                client.sendall(request_line("run.wait", id=result["id"]))
            else:
                announced[result["id"]] = result
                frames = result["options"]["frames"]
                client.sendall(
                    request_line("run.start", peer=result["esn"], frames=frames, **options)
                )
            yield result


def test_100_kills_under_load_lose_no_announced_result(lab):
    chance = random.Random(9)
    announced, given_ids = {}, []
    for _ in range(KILLS):
        daemon = lab.start_daemon(threads=1)
        peer = lab.start_peer(count=MOBILES)
        # The fuse is lit by an answer, so that a slow machine has its daemons killed at work too.
        answers = chance.randrange(MOBILES + 2)
        fuse = threading.Timer(chance.uniform(0, 0.003), daemon.kill)
        with lab.connect() as client, suppress(ConnectionError):
            for count, _ in enumerate(keep_busy(lab, client, announced, given_ids)):
                if count == answers:
                    fuse.start()
        fuse.join()
        assert daemon.wait() == -signal.SIGKILL
        peer.kill()

    lab.start_daemon()
    assert sql(lab.database, "PRAGMA integrity_check") == [("ok",)]
    assert lab.rpc("db.check")["problems"] == []
    stored = {run["id"]: run for run in lab.json("history")}
    assert len(announced) > KILLS / 10 and {n: stored.get(n) for n in announced} == announced
    assert len(set(given_ids)) == len(given_ids) and set(given_ids) <= set(stored)
    statuses = [run["status"] for run in stored.values()]
    assert set(statuses) == {"complete", "interrupted"} and statuses.count("interrupted") > KILLS
    for run in stored.values():
        assert row(run, "forward")["frames"] == 512 * run["snapshots"]


def on_small_disk(lab):
    """Gives the daemon a file system of 2 MiB that only it sees."""
    (lab.folder / "disk").mkdir()
    lab.database = lab.folder / "disk/history.db"
    script = 'mount -t tmpfs -o size=2m tmpfs "$0" && exec "$@"'
    lab.launcher = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        script,
        lab.folder / "disk",
    ]
    if subprocess.run([*lab.launcher, "true"], capture_output=True).returncode:
        pytest.skip("this user cannot have a mount namespace")


@contextmanager
def full_disk(lab):
    filler = Path(f"/proc/{lab.daemon.pid}/root{lab.database.parent}/filler")
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(2 << 20))
    yield "the disk is full"
    filler.unlink()


@contextmanager
def size_limit(lab):
    # Less than one transaction. The log may be longer than it is full, so its size will not do.
    size = 32768
    usual = resource.prlimit(lab.daemon.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(lab.daemon.pid, resource.RLIMIT_FSIZE, (size, usual[1]))
    yield "disk I/O error"
    resource.prlimit(lab.daemon.pid, resource.RLIMIT_FSIZE, usual)


@contextmanager
def write_lock(lab):
    with closing(sqlite3.connect(lab.database, timeout=PATIENCE_S)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield "another program has the database locked"


@contextmanager
def moved_file(lab):
    away = lab.database.rename(lab.folder / "away.db")
    yield "the file was moved or deleted"
    away.rename(lab.database)


@contextmanager
def moved_log(lab):
    away = Path(f"{lab.database}-wal").rename(lab.folder / "away")
    yield "the file ending in -wal was moved or deleted"
    away.rename(f"{lab.database}-wal")


@pytest.mark.parametrize("trouble", [full_disk, size_limit, write_lock, moved_file, moved_log])
def test_while_writes_fail_calls_go_on_and_their_results_are_stored_afterwards(lab, trouble):
    if trouble is full_disk:
        on_small_disk(lab)
    lab.start_daemon()
    lab.launcher = []
    lab.start_peer(count=2)
    lab.rpc("run.start", peer=ESN + 1, duration="1d")
    with trouble(lab) as cause:
        done = lab.tbsc("--json", "run", "--peer", ESN, *QUICK, status=3)
        run = json.loads(done.stdout)
        assert (run["id"], run["pending_id"], run["status"]) == (None, 2, "complete")
        assert cause in run["storage_error"] and row(run, "forward")["errors"] == 16
        assert cause in done.stderr and "keeps trying to store it as run 2" in done.stderr

        # Every way of asking gives the same account.
        assert [lab.rpc(method, id=2) for method in ("run.get", "run.wait", "run.stop")] == [
            run
        ] * 3
        assert "not stored" in lab.tbsc("show", 2, status=3).stdout
        assert lab.rpc("history", status="complete") == []
        with pytest.raises(RpcError, match="not stored yet"):
            lab.rpc("run.timeline", id=2)
        messages = lab.rpc("run.messages", id=2)
        status = lab.rpc("status")
        assert cause in status["storage_error"] and status["unstored"] >= 1
        assert cause in lab.tbsc("run", "--detach", "--peer", ESN, *QUICK, status=3).stderr
        assert lab.rpc("run.wait", id=3)["pending_id"] == 3
        assert [call["id"] for call in lab.rpc("calls")] == [1]

    wait_for(lambda: lab.rpc("status")["storage_error"] is None)
    del run["storage_error"]
    run["id"] = run.pop("pending_id")
    assert lab.rpc("history", before=3, status="complete") == [run]
    assert lab.rpc("run.messages", id=2) == messages != []
    assert len(lab.rpc("run.timeline", id=2)) == 2
    assert lab.run("--peer", ESN, *QUICK)["id"] == 4
    assert lab.rpc("run.stop", id=1)["status"] == "stopped"
    assert lab.rpc("db.check") == {"ok": True, "runs": 4, "problems": []}
    wait_for(lambda: "results are being stored again" in lab.log(lab.daemon))
    assert lab.log(lab.daemon).count("results are not being stored: ") == 1


def test_a_stop_that_loses_a_result_says_so_and_its_id_is_not_used_again(bench):
    with size_limit(bench):
        assert bench.run(*QUICK, status=3)["pending_id"] == 1
        bench.daemon.terminate()
        # Left unreaped until the limit has been put back.
        os.waitid(os.P_PID, bench.daemon.pid, os.WEXITED | os.WNOWAIT)
    assert bench.daemon.wait() == 3
    assert "1 run could not be stored before the stop" in bench.log(bench.daemon)
    assert bench.run("--local", "--db", bench.database, *QUICK)["id"] == 2


@pytest.mark.parametrize("ending", ["-wal", "-lock"])
def test_tidying_away_a_file_beside_the_database_loses_no_announced_result(bench, ending):
    announced = [bench.run(*QUICK)]
    os.unlink(f"{bench.database}{ending}")
    if ending == "-lock":
        announced.append(bench.run("--local", "--db", bench.database, *QUICK))
    assert f"the file ending in {ending}" in bench.run(*QUICK, status=3)["storage_error"]
    bench.daemon.kill()
    bench.daemon.wait()
    bench.start_daemon()
    assert bench.json("history") == announced[::-1] and bench.rpc("db.check")["ok"]


def test_a_local_run_that_the_disk_refuses_is_printed_and_not_called_stored(lab):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (32768, 32768))

    local = "--local", "--db", lab.database, *QUICK
    lab.run(*local)
    run = lab.run(*local, status=3, preexec_fn=limit_files)
    assert run["id"] is None and run["storage_error"] and "pending_id" not in run
    assert row(run, "forward")["errors"] == 16
    assert [
        run["id"] for run in lab.json("history", "--db", lab.database, "--status=complete")
    ] == [1]


def refused_start(lab):
    daemon = lab.spawn("tbscd", "-c", lab.write_config())
    assert daemon.wait(PATIENCE_S) == 3
    return lab.log(daemon)


def test_a_read_only_directory_stops_a_start_but_not_a_daemon_at_work(lab):
    lab.obey_permissions()
    folder = lab.folder / "history"
    lab.database = folder / "history.db"
    folder.mkdir(0o555)
    assert f"{lab.database}: no permission to write its directory" in refused_start(lab)
    folder.chmod(0o755)
    lab.start_daemon()
    lab.start_peer()

    # Files that are open can still be written; a new one cannot be made.
    folder.chmod(0o555)
    run = lab.run(*QUICK)
    assert lab.json("show", 1, "--db", lab.database) == [run]
    assert "cannot copy" in lab.tbsc("db", "backup", "copy.db", status=3).stderr
    folder.chmod(0o755)
    lab.database = folder / "copy.db"
    lab.tbsc("db", "backup", lab.database)
    lab.daemon.terminate()
    assert lab.daemon.wait(PATIENCE_S) == 0

    # A restored backup lacks the files that go beside it.
    folder.chmod(0o555)
    assert f"{lab.database}: no permission to write its directory" in refused_start(lab)
    folder.chmod(0o755)
    lab.start_daemon()
    assert lab.rpc("history") == [run]


def overwrite(path, offset, octets):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(octets)


def spoil_a_table(path, name="snapshots"):
    """One that the daemon has no other reason to read at its start."""
    ((page,),) = sql(path, f"SELECT rootpage FROM sqlite_schema WHERE name = '{name}'")
    overwrite(path, (page - 1) * 4096, bytes(4096))


@pytest.mark.parametrize(
    "spoil, message",
    [
        (spoil_a_table, "the database is damaged"),
        (lambda path: os.truncate(path, path.stat().st_size // 2), "the database is damaged"),
        (lambda path: overwrite(path, 0, b"PK"), "not a tbsc database"),
        (lambda path: sql(path, "PRAGMA application_id = 7"), "it belongs to another program"),
        (lambda path: sql(path, "PRAGMA user_version = 1000"), "written by a newer tbsc"),
        (lambda path: sql(path, "DROP TABLE results"), "damaged (no table results)"),
        (lambda path: sql(path, "DROP TRIGGER run_added"), "damaged (no trigger run_added)"),
    ],
    ids=["page", "cut", "header", "foreign", "newer", "table", "trigger"],
)
def test_a_database_that_is_damaged_foreign_or_newer_is_refused_untouched(lab, spoil, message):
    lab.run("--local", "--db", lab.database, *QUICK)
    spoil(lab.database)
    before = lab.database.read_bytes()
    assert message in refused_start(lab)
    assert message in lab.tbsc("run", "--local", "--db", lab.database, status=2).stderr
    log = Path(f"{lab.database}-wal")
    assert lab.database.read_bytes() == before and not (log.exists() and log.stat().st_size)
    assert not lab.socket.exists()


def files_of(lab):
    paths = lab.database, Path(f"{lab.database}-wal")
    return [path.exists() and path.read_bytes() for path in paths]


def copy_backup_over(lab):
    lab.database.write_bytes((lab.folder / "backup.db").read_bytes())


def start_afresh(lab):
    for ending in "-wal", "-shm":
        os.unlink(f"{lab.database}{ending}")
    lab.start_daemon()


@pytest.mark.parametrize(
    "mishap, message, kept",
    [
        (lambda lab: lab.database.unlink(), "the file is missing, but its log", 0),
        (lambda lab: os.truncate(lab.database, 0), "the file is empty, but its log", 0),
        (copy_backup_over, "this is a backup, beside the log", 1),
    ],
    ids=["missing", "empty", "restored"],
)
def test_a_log_without_its_own_database_is_refused_untouched(bench, mishap, message, kept):
    bench.run(*QUICK)
    bench.tbsc("db", "backup", "backup.db")
    bench.run(*QUICK)
    bench.daemon.kill()
    bench.daemon.wait()
    mishap(bench)
    before = files_of(bench)
    (bench.folder / "alias.db").symlink_to(bench.database)
    for said in refused_start(bench), bench.tbsc("db", "check", "--db=alias.db", status=2).stderr:
        assert message in said and "-wal and -shm" in said
    assert files_of(bench) == before
    start_afresh(bench)
    assert bench.rpc("db.check") == {"ok": True, "runs": kept, "problems": []}


def test_after_a_clean_stop_the_file_alone_may_be_removed(lab):
    for _ in range(2):
        assert lab.run("--local", "--db", lab.database, *QUICK)["id"] == 1
        lab.database.unlink()


def test_a_backup_copied_over_a_daemon_at_work_ends_its_writes_and_stays_sound(bench):
    first = bench.run(*QUICK)
    bench.tbsc("db", "backup", "backup.db")
    bench.run(*QUICK)
    copy_backup_over(bench)
    assert "copied over" in bench.run(*QUICK, status=3)["storage_error"]
    bench.daemon.terminate()
    assert bench.daemon.wait(PATIENCE_S) == 3
    start_afresh(bench)
    assert bench.json("history") == [first]


def until_checkpoint(lab):
    """Makes runs until the daemon has moved its log into the main file."""
    size = lab.database.stat().st_size
    while lab.database.stat().st_size == size:
        lab.rpc("run.wait", id=lab.rpc("run.start", clock="fast", phy="ideal", frames=512)["id"])


@pytest.mark.parametrize("old_is", ["earlier", "diverged", "unrelated"])
def test_a_history_copied_over_a_daemon_at_work_ends_its_writes_and_stays_sound(lab, old_is):
    old = lab.folder / "old.db"
    lab.run("--local", "--db", lab.database, *QUICK)
    if old_is != "unrelated":
        old.write_bytes(lab.database.read_bytes())
    if old_is != "earlier":
        lab.run("--local", "--db", old, *QUICK)
    lab.start_daemon()
    lab.start_peer()
    if old_is == "earlier":
        until_checkpoint(lab)
    for _ in range(3):
        lab.run(*QUICK)
    lab.database.write_bytes(old.read_bytes())
    assert "copied over" in lab.run(*QUICK, status=3)["storage_error"]
    lab.daemon.terminate()
    assert lab.daemon.wait(PATIENCE_S) == 3
    assert "copied over" in refused_start(lab)
    assert lab.database.read_bytes() == old.read_bytes()


def test_a_copy_from_before_half_a_checkpoint_is_noticed_too(bench):
    old = bench.database.read_bytes()
    for _ in range(8):
        bench.run(*QUICK)
    with closing(sqlite3.connect(f"file:{bench.database}?mode=ro", uri=True)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM runs").fetchall()
        bench.run(*QUICK)
        sql(bench.database, "PRAGMA wal_checkpoint(PASSIVE)")
        bench.run(*QUICK)
    assert bench.database.stat().st_size > len(old)
    bench.database.write_bytes(old)
    assert "copied over" in bench.run(*QUICK, status=3)["storage_error"]
    bench.daemon.terminate()
    assert bench.daemon.wait(PATIENCE_S) == 3


@pytest.mark.parametrize("kind", ["PASSIVE", "FULL", "RESTART", "TRUNCATE"])
def test_the_checkpoint_of_another_program_stops_no_write(bench, kind):
    for _ in range(2):
        bench.run(*QUICK)
        assert sql(bench.database, f"PRAGMA wal_checkpoint({kind})")[0][0] == 0
    bench.run(*QUICK)


@pytest.mark.parametrize("reader_ends", [True, False])
def test_a_writer_that_ends_waits_for_a_reader_or_says_that_the_log_is_left(lab, reader_ends):
    local = "run", "--local", "--db", lab.database, *QUICK
    lab.tbsc(*local)
    with closing(sqlite3.connect(f"file:{lab.database}?mode=ro", uri=True)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM runs").fetchall()
        writer = lab.start_client(*local)
        wait_for(lambda: lab.json("history", "--db", lab.database, "--status=complete")[1:])
        if reader_ends:
            reader.rollback()
        assert writer.wait(PATIENCE_S) == 0
    assert ("checkpoint did not finish" not in lab.log(writer)) == reader_ends
    (lab.folder / "copy.db").write_bytes(lab.database.read_bytes())
    assert len(lab.json("history", "--db", "copy.db")) == (2 if reader_ends else 1)


def test_damage_that_a_reader_finds_ends_the_writes(bench):
    # The writer never reads this table.
    sql(bench.database, "CREATE TABLE notes (text)")
    sql(bench.database, "PRAGMA wal_checkpoint(TRUNCATE)")
    bench.run(*QUICK)
    spoil_a_table(bench.database, "notes")
    assert not bench.rpc("db.check")["ok"]
    assert "damaged" in bench.run(*QUICK, status=3)["storage_error"]
    assert "damaged" in bench.rpc("status")["storage_error"]
    bench.daemon.terminate()
    assert bench.daemon.wait(PATIENCE_S) == 3


def test_a_log_that_is_cut_short_ends_the_writes_unless_a_checkpoint_did_it(bench):
    first = bench.run(*QUICK)
    assert sql(bench.database, "PRAGMA wal_checkpoint(TRUNCATE)") == [(0, 0, 0)]
    bench.run(*QUICK)
    os.truncate(f"{bench.database}-wal", 0)
    assert "-wal was cut short" in bench.run(*QUICK, status=3)["storage_error"]
    bench.daemon.terminate()
    assert bench.daemon.wait(PATIENCE_S) == 3
    bench.start_daemon()
    assert bench.json("history") == [first]


@pytest.mark.parametrize("ending", ["-wal", "-shm", "-lock", "-journal"])
def test_no_output_takes_the_place_of_a_file_of_the_database(lab, ending):
    lab.run("--local", "--db", lab.database, *QUICK)
    done = lab.tbsc("report", "--db", lab.database, "-o", f"{lab.database}{ending}", status=2)
    assert "belongs to a database" in done.stderr
    lab.tbsc("report", "--db", lab.database, "-o", f"page{ending}")
