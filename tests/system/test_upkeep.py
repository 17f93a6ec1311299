"""Keeping the history in order: tag, void, prune by ids and merge, and what a result says."""

import gzip
import shutil

import pytest
from keep_history import FOLDER, VIEWS, read_view
from lab import RpcError, sql

FAILING = "--erase", 0.5, "--max-fer", "1%"


def store(lab, *flags, db=None, status=0):
    own = "--local", "--frames", 512, "--db", db or lab.database
    return lab.json("run", *own, *flags, status=status)


def ids(lab, *flags):
    return [run["id"] for run in lab.json("history", *flags)]


def unpack_first_release(path):
    path.write_bytes(gzip.decompress((FOLDER / "0.1.0.db.gz").read_bytes()))


def test_a_result_says_what_was_tested(lab):
    lab.start_daemon(defaults={"clock": "fast", "frames": 512}, profiles={"quiet": {"ebnt": 9}})
    lab.start_peer()
    lab.start_peer("--level", "symbols", esn=2)
    run = lab.rpc("run.wait", id=lab.rpc("run.start", peer="0x9f000307", profile="quiet")["id"])
    software = lab.rpc("peers")[0]["name"]
    assert software and (run["software"], run["profile"]) == (software, "quiet")
    assert "simulated its decoder" in run["tested"]
    text = " ".join(lab.tbsc("show", 1).stdout.split())
    for said in f"Software {software}", "Profile quiet", f"Tested {run['tested']}":
        assert said in text
    assert lab.run("--peer", 2)["tested"].startswith("The mobile's decoder")
    assert "simulated its decoder" in lab.run("--peer", 2, "--link", "reverse")["tested"]
    assert lab.run("--local", "--frames", 512)["tested"].startswith("No real mobile")
    assert ids(lab, "--profile", "quiet") == [1]


def test_a_failed_audit_is_a_failure_without_a_limit_too(lab):
    lab.start_daemon()
    lab.start_peer("--fault", "wrong-bit")
    run = lab.run("--clock", "fast", "--frames", 512, status=1)
    assert (run["verdict"], run["decided_by"]) == ("fail", "audit")
    assert ids(lab, "--verdict", "fail") == [1]

    old = lab.folder / "old.db"
    unpack_first_release(old)
    sql(old, "UPDATE runs SET audit = 'mismatch' WHERE id = 5")
    assert ids(lab, "--verdict", "fail", "--db", old) == [5, 3]
    lab.tbsc("tag", 1, "upgraded", "--db", old)
    assert ids(lab, "--verdict", "fail", "--db", old) == [5, 3]
    assert sql(old, "SELECT DISTINCT run_id FROM fer_history WHERE verdict = 'fail'") == [
        (3,),
        (5,),
    ]


def test_tags_can_be_added_replaced_and_removed(lab):
    store(lab, "--count", 3, "--tag", "site=a", "--tag", "draft")
    lab.start_daemon()
    lab.tbsc("tag", 1, 3, 'build=Zoë\'s "1"', "site=b", "--remove", "draft")
    assert lab.rpc("run.get", id=3)["options"]["tag"] == {"build": 'Zoë\'s "1"', "site": "b"}
    assert ids(lab, "--tag", 'build=Zoë\'s "1"') == ids(lab, "--tag", "site=b") == [3, 1]
    assert ids(lab, "--tag", "site=a") == ids(lab, "--tag", "draft") == [2]

    before = lab.json("history")
    for words, message in [
        ("2 9 a=1", "there is no run 9"),
        ("s1 a=1", "there is no study s1"),
        ("2", "say which tags"),
        ("a=1", "expected a run's id"),
        ("2 a=1 --remove a", "once"),
        ("2 " + " ".join(f"t{i}=1" for i in range(15)), "at most 16 tags"),
        ("2 a=1 --db missing.db", "no such database"),
    ]:
        assert message in lab.tbsc("tag", *words.split(), status=2).stderr
    assert lab.json("history") == before and lab.rpc("db.check")["ok"]


def test_what_is_running_cannot_be_changed(bench):
    bench.rpc("run.start", duration="1d")
    assert "has not ended" in bench.tbsc("tag", 1, "a=1", status=3).stderr
    assert "has not ended" in bench.tbsc("void", 1, "--why", "x", status=3).stderr
    assert "has not ended" in bench.tbsc("db", "prune", 1, "--yes", status=2).stderr


def test_a_void_run_keeps_its_counters_and_counts_nowhere(lab):
    store(lab, "--group", "a", "--seed", 1)
    store(lab, "--group", "b", "--seed", 2)
    (bad,) = store(lab, "--group", "b", *FAILING, status=1)
    lab.start_daemon()
    assert "--why" in lab.tbsc("void", 3, status=2).stderr
    assert "why" in lab.tbsc("void", 3, "--why", " ", status=2).stderr
    lab.tbsc("void", 3, "--why", "first thought")
    assert lab.tbsc("void", 3, "--why", "<i>loose cable").stdout == "Now void: run 3.\n"

    changed = {"status": "void", "reason": "<i>loose cable", "verdict": None}
    assert lab.rpc("run.get", id=3) == {**bad, **changed}
    assert "void: <i>loose cable" in lab.tbsc("history").stdout
    assert ids(lab, "--status", "void") == [3] and not ids(lab, "--verdict", "fail")
    counts = lab.rpc("db.count")
    assert (counts["measured"], counts["fail"], counts["fault"]) == (2, 0, 0)
    assert "group b (1 run)" in lab.tbsc("compare", "a", "b").stdout
    assert "loose cable" not in lab.tbsc("report", "-o", "-").stdout
    query = "SELECT DISTINCT status, verdict, reason FROM fer_history WHERE run_id = 3"
    assert sql(lab.database, query) == [("void", None, "<i>loose cable")]

    lab.tbsc("void", 3, "--undo")
    assert lab.json("history", "--verdict", "fail") == [bad]
    assert "not void" in lab.tbsc("void", 3, "--undo").stdout


def test_prune_takes_ids(lab):
    store(lab, "--count", 4)
    prune = "db", "prune", "--db", lab.database
    assert "there is no run 9" in lab.tbsc(*prune, 1, 9, "--yes", status=2).stderr
    assert "not both" in lab.tbsc(*prune, 1, "--rc", 1, "--yes", status=2).stderr
    assert "would remove 2 runs" in lab.tbsc(*prune, 1, 3, 3, status=2).stderr
    assert lab.tbsc(*prune, 1, 3, "--yes").stdout == "Removed 2 runs.\n"
    assert ids(lab, "--db", lab.database) == [4, 2]


def test_merge_takes_the_first_releases_history_whole_and_once(lab):
    store(lab)
    old, upgraded = lab.folder / "old.db", lab.folder / "upgraded.db"
    unpack_first_release(old)
    unpack_first_release(upgraded)
    lab.tbsc("db", "prune", "--yes", "--group", "none", "--db", upgraded)
    before = old.read_bytes()
    lab.start_daemon()
    assert lab.tbsc("db", "merge", old).stdout == "Runs added: 18. Already there: 0.\n"
    assert lab.tbsc("db", "merge", old, upgraded).stdout == "Runs added: 0. Already there: 36.\n"
    assert old.read_bytes() == before and lab.rpc("db.check")["ok"]

    originals = lab.json("history", "--db", upgraded)
    assert lab.json("history")[:-1] == [{**run, "id": run["id"] + 1} for run in originals]
    for view in VIEWS:
        moved = [[id - 1, *rest] for id, *rest in read_view(lab.database, view)["rows"] if id > 1]
        assert moved == list(map(list, read_view(upgraded, view)["rows"]))
    ladder = lab.json("show", 1, "--messages", "--db", old)
    assert ladder and lab.rpc("run.messages", id=2) == ladder
    lab.start_peer()
    assert lab.run("--clock", "fast", "--frames", 512)["id"] == 20


def test_merge_brings_the_rest_of_a_run_that_had_not_ended(lab):
    (run,) = store(lab, "--phy", "ideal", "--frames", 512 * 300, db="whole.db")
    shutil.copy(lab.folder / "whole.db", lab.folder / "early.db")
    sql(lab.folder / "early.db", "DELETE FROM snapshots WHERE segment > 2")
    sql(lab.folder / "early.db", "UPDATE runs SET status = 'running', segments = 2")
    lab.start_daemon()
    assert [run["status"] for run in lab.json("db", "merge", "early.db")] == ["interrupted"]
    assert lab.json("db", "merge", "early.db") == []
    assert lab.json("db", "merge", "whole.db", "early.db") == [run]
    count = "SELECT count(*), sum(value) FROM counter_history"
    assert sql(lab.database, count) == sql(lab.folder / "whole.db", count)


def test_merge_lets_in_nothing_that_cannot_be_read(lab):
    store(lab, db="bad.db")
    sql(lab.folder / "bad.db", "UPDATE results SET link = 'sideways'")
    (lab.folder / "notes.txt").write_text("no history\n" * 100)
    lab.start_daemon()
    assert "damaged" in lab.tbsc("db", "merge", "bad.db", status=2).stderr
    assert "not a tbsc database" in lab.tbsc("db", "merge", "notes.txt", status=2).stderr
    run = ["run", "u", "complete", 0, None, 1, "local", "9", 1, 1, "{}", None, None, None, 0]
    result = ["result", "u", 0, "sideways", "fch", "all", 1, 0, 0.0, 1.0, "{}", 0, None]
    with pytest.raises(RpcError, match="damaged"):
        lab.rpc("db.merge", rows=[run, result])
    for rows in None, [[]], [["run"]], [["table", "x"]], [["run", "x", 1]], [["layout", "["]]:
        with pytest.raises(RpcError):
            lab.rpc("db.merge", rows=rows)
    assert lab.rpc("history") == [] and lab.rpc("db.check")["ok"]
