"""The database of each release, as keep_history.py kept it, opens whole."""

import csv
import gzip
import itertools
import json
import signal

import pytest
from keep_history import FOLDER, VIEWS, read_view
from lab import PATIENCE_S, row, sql

RELEASES = sorted(path.name.removesuffix(".db.gz") for path in FOLDER.glob("*.db.gz"))


def narrowed(new, old):
    """Without the keys that later releases have added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: narrowed(new[key], old[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(narrowed, new, old))
    return new


def rows_of(view, before):
    rows = (dict(zip(view["columns"], values, strict=True)) for values in view["rows"])
    # Release 0.1.0 wrote escapes in the tags for all that is not ASCII.
    return [
        {**named, "tags": json.loads(named.get("tags", "{}"))}
        for named in rows
        if (named["run_id"] or 0) < before
    ]


def unpack(lab, release):
    """Makes it the lab's database, and returns what the release read from it."""
    for path in lab.folder.glob(f"{lab.database.name}*"):
        path.unlink()
    lab.database.write_bytes(gzip.decompress((FOLDER / f"{release}.db.gz").read_bytes()))
    return json.loads(gzip.decompress((FOLDER / f"{release}.json.gz").read_bytes()))


def test_this_release_has_its_database(lab):
    assert lab.tbsc("--version").stdout.split()[-1] in RELEASES, "run keep_history.py"


@pytest.mark.parametrize("release", RELEASES)
def test_the_database_of_a_release_opens_whole(lab, release):
    kept = unpack(lab, release)
    *ended, running = kept["runs"]
    lab.start_daemon()
    assert lab.rpc("db.check") == {"ok": True, "runs": running["id"], "problems": []}

    *runs, last = lab.json("history")[::-1]
    assert narrowed(runs, ended) == ended
    assert (last["status"], last["counters"]) == ("interrupted", running["counters"])
    messages = [lab.rpc("run.messages", id=run["id"]) for run in runs]
    assert narrowed(messages, kept["messages"]) == kept["messages"]
    studies = kept.get("studies", [])
    assert narrowed(lab.json("history", "--studies"), studies) == studies
    for view in kept.keys() & VIEWS:
        old = rows_of(kept[view], last["id"])
        assert old and narrowed(rows_of(read_view(lab.database, view), last["id"]), old) == old

    # What follows from the options alone: every 64th of 1024 frames was wiped.
    (first,) = lab.json("history", "--tag", "site=Zürich", "--group", "first")
    assert (row(first, "forward")["frames"], row(first, "forward")["errors"]) == (1024, 16)
    stretches = lab.rpc("run.timeline", id=first["id"])
    assert [row(stretch, "reverse")["errors"] for stretch in stretches] == [8, 8]
    assert lab.json("replay", first["id"])[-1]["same"]
    lab.tbsc("report", "-o", "report.html", "--details", len(runs))

    lab.start_peer()
    assert lab.run("--clock", "fast", "--frames", 512)["id"] == last["id"] + 1


@pytest.mark.parametrize("release", [name for name in RELEASES if name != "0.1.0"])
def test_a_later_release_kept_its_studies_and_what_users_changed(lab, release):
    unpack(lab, release)
    lab.start_daemon()
    studies = lab.json("history", "--studies")
    assert {s["kind"] for s in studies} == {"plan", "run", "sweep", "search", "conform", "compare"}
    assert [study["kind"] for study in studies if study["status"] == "void"] == ["sweep"]
    (void,) = lab.json("history", "--status", "void")
    assert "a loose cable" in void["reason"]
    tagged = lab.json("history", "--tag", "bench=2")
    assert tagged and tagged == lab.json("history", "--tag", "build=1")

    runs = lab.json("history")
    assert all(run["owner"] for run in runs) and any(run["probe"] for run in runs)
    assert {run["options"]["level"] for run in runs} >= {"symbols", "samples"}
    assert any(run["lost_frames"] and run["lost_frames"]["numbers"] for run in runs)
    limited = "SELECT DISTINCT figure FROM study_history WHERE limit_max IS NOT NULL"
    assert set(sql(lab.database, limited)) >= {("loss_db",), ("ebnt",), ("fer",)}


@pytest.mark.parametrize("release", RELEASES)
def test_a_reader_takes_the_database_of_a_release_as_it_is(lab, release):
    kept = unpack(lab, release)
    runs, studies = kept["runs"], kept.get("studies", [])
    before = lab.database.read_bytes()
    lab.database.chmod(0o444)
    own = "--db", lab.database
    assert narrowed(lab.json("history", *own)[::-1], runs) == runs
    assert narrowed(lab.json("history", "--studies", *own), studies) == studies
    assert lab.json("db", "check", *own)[0]["ok"]
    assert lab.json("db", "prune", "--dry-run", "--group", "first", *own)[0]["removed"] == 1
    lab.tbsc("report", "-o", "report.html", *own)

    # Options are decoded by today's rules, and must still read as they were stored.
    columns = "run_id", "link", "channel", "rate", "rc", "ebnt", "max_fer", "fading", "ci_high"
    table = csv.DictReader(lab.tbsc("history", "--csv", *own).stdout.splitlines())
    stored = sql(lab.database, f"SELECT {', '.join(columns)} FROM fer_history")
    assert sorted([line[name] for name in columns] for line in table) == sorted(
        ["" if value is None else str(value) for value in values] for values in stored
    )
    assert lab.database.read_bytes() == before

    # So a backup is the way back to that release.
    lab.tbsc("db", "backup", "backup.db", *own)
    for query in "PRAGMA user_version", "SELECT name, sql FROM sqlite_schema ORDER BY name":
        assert sql(lab.folder / "backup.db", query) == sql(lab.database, query)


@pytest.mark.heavy
def test_replay_names_the_runs_of_the_first_release_that_it_cannot_repeat_and_only_those(lab):
    for run in unpack(lab, "0.1.0")["runs"][:15]:
        said = lab.tbsc("replay", run["id"], "--db", lab.database, status=None)
        changed = run["options"]["phy"] == "chips" or run["options"]["bearer"] == "gsm-rlp"
        assert ("can no longer repeat" in said.stdout) == changed, run["id"]
        assert changed or said.returncode == 0, said.stdout


def test_the_shards_of_the_first_release_merge_as_they_did(lab):
    """tbsc 0.1.0 made them with --ebnt 1,2 --frames 1024 --seed 1, and merged them too."""
    for packed in (FOLDER.parent / "shards-0.1.0").glob("*.gz"):
        (lab.folder / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    old = lab.json("--db", "merged.db", "history")[::-1]
    new = lab.json("--db", "new.db", "db", "merge", "1.db", "2.db")
    assert len(old) == 2 and [run["counters"] for run in new] == [run["counters"] for run in old]
    again = lab.tbsc("--db", "merged.db", "db", "merge", "1.db", "2.db")
    assert "Runs added: 0. Already there: 2." in again.stdout and "upgraded" in again.stderr
    assert sql(lab.folder / "1.db", "PRAGMA user_version") == [(1,)]


@pytest.mark.heavy
@pytest.mark.parametrize("fault, status", [("KILL", -signal.SIGKILL), ("FULL", 2)])
def test_an_upgrade_that_is_cut_short_at_any_write_loses_nothing(lab, fault, status):
    environment = lab.preload("failing_disk")
    write = "db", "prune", "--yes", "--group", "none", "--db", lab.database
    statuses = []
    for good_writes in itertools.count(0, 3):
        unpack(lab, "0.1.0")
        results = "SELECT run_id, link, channel, rate, frames, errors FROM fer_history"
        before = sql(lab.database, results)
        faulty = {**environment, f"DISK_{fault}_AFTER": str(good_writes)}
        writer = lab.start_client(*write, env=faulty)
        statuses.append(writer.wait(PATIENCE_S))
        lab.tbsc(*write)
        assert lab.json("db", "check", "--db", lab.database)[0]["ok"]
        assert sql(lab.database, results) == before
        if statuses[-1] == 0:
            break
    assert statuses.count(status) > 5
