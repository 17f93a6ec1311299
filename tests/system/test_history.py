"""history, show, replay and db."""

import csv
import io
import json
import os
import pty
import re
import shlex
import stat
from collections import Counter

import pytest
from lab import ESN, PATIENCE_S, SOURCE, RpcError, row, sql, wait_for

HOSTILE = ['it\'s "q", 1', "<script>alert(1)</script>", "=1+1", "a\nb", "\x1b[2J\x9b\u202e", "é%s"]


def store(lab, *flags, status=0):
    """Makes short local runs in the lab's database."""
    return lab.json("run", "--local", "--frames", 512, *flags, "--db", lab.database, status=status)


def read(lab, *arguments, **options):
    return lab.tbsc(*arguments, "--db", lab.database, **options)


def test_filters_give_the_same_from_the_file_and_from_the_daemon(lab):
    store(lab, "--tag", "build=1.4", "--tag", "nightly", "--max-fer", "5%")
    store(lab, "--tag", "build=1.40", "--rc", 2, "--esn", 0, "--group", "g")
    store(lab, "--tag", "build=1.4", "--rc", 2, "--erase", 0.5, "--max-fer", "1%", status=1)
    sql(lab.database, "UPDATE runs SET started_ms = 1700000000000 WHERE id = 1")  # 22:13 UTC
    lab.start_daemon()
    cases = {
        "--tag build=1.4": [3, 1],
        "--tag build --rc RC2": [3, 2],
        "--tag nightly --tag build=1.4": [1],
        "--tag nightly --rc 2": [],
        "--group g": [2],
        "--peer 0": [2],
        "--verdict FAIL": [3],
        "--service MSO --bearer cdma --status complete --limit 2": [3, 2],
        "--status running": [],
        "--since 7d": [3, 2],
        "--since 2023-11-15 --until 2023-11-15": [1],
        "--until 14.11.2023": [],
        "--until 2023-11-14Z": [1],
    }
    for flags, ids in cases.items():
        for source in [], ["--db", lab.database]:
            runs = lab.json("history", *flags.split(), *source, env={**os.environ, "TZ": "JST-9"})
            assert [run["id"] for run in runs] == ids, flags
    assert [run["id"] for run in lab.rpc("history", tag={"build": 1.4}, rc=2)] == [3]
    assert [run["id"] for run in lab.rpc("history", tag={"nightly": {"any": True}})] == [1]


def test_the_control_methods_refuse_a_bad_or_empty_filter_and_name_it(lab):
    store(lab, "--tag", "build=1.4")
    lab.start_daemon()
    names = "peer", "service", "bearer", "rc", "verdict", "status", "tag", "group", "since", "until"
    tags = "build=", {}, {"build": ""}, {"build": None}, {"build": {"any": False}}, ["build"]
    bad = [(name, "") for name in names] + [("tag", tag) for tag in tags]
    bad += [("since", "soon"), ("until", "6M"), ("rc", {}), ("rc", "1/2"), ("before", "1")]
    for method, cases in ("history", bad), ("db.prune", bad + [(name, None) for name in names]):
        for key, value in cases:
            with pytest.raises(RpcError, match=f"^{key}: ") as refusal:
                lab.rpc(method, **{"status": "complete", key: value})
            assert refusal.value.data == {"cause": "invalid", "key": key}
    assert len(lab.rpc("history")) == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("history --since 01/02/2026", "write 2026-02-01 or 2026-01-02"),
        ("history --since 1d --until 2d", "nothing can match"),
        ("history --verdict passed", "--verdict: expected"),
        ("history --tag a=1 --tag a=2", "each name once"),
        ("history --csv --json", "not both"),
        ("run --local --tag =1", "expected NAME=VALUE"),
        ("run --local --group " + "x" * 129, "up to 128 bytes"),
        ("run --local " + " ".join(f"--tag t{i}" for i in range(17)), "at most 16 tags"),
        ("history --tag build=", "has an empty value"),
        ("history --verdict pass --verdict fail", "give each once"),
        ("db prune --yes --tag build=", "has an empty value"),
        ("db prune --yes --until 6M", "minutes or months"),
        ("db prune --yes --rc 4/3", "forward radio configuration alone"),
        ("sweep --local --ebnt 1,2 --seed 1 --shard 1/2", "needs --db FILE"),
        ("db prune", "say which runs"),
        ("db prune --until 1d --db missing.db", "no such database"),
        ("db backup", "usage: tbsc db backup FILE"),
        ("db backup x --rc 1", "takes no --rc"),
    ],
)
def test_bad_usage_is_explained(lab, line, message):
    assert message in lab.tbsc(*line.split(), status=2).stderr
    assert not list(lab.folder.iterdir())


def test_tags_of_the_configuration_and_of_the_flags_add_up(lab):
    config = lab.folder / "tags.yaml"
    config.write_text("defaults:\n  tag: {site: a, build: 1.10}\nprofiles:\n  p: {tag: site=b}\n")
    (run,) = store(lab, "-c", config, "--profile", "p", "--tag", "by=me")
    assert run["options"]["tag"] == {"build": "1.10", "by": "me", "site": "b"}


def test_csv_is_the_view_fer_history(lab):
    store(
        lab, "--forward-ebnt", -1.5, "--count", 60, "--mode", "full", "--tag", "a=b", "--group", "g"
    )
    text = read(lab, "history", "--csv", text=False, input=b"").stdout.decode()
    header, *lines = csv.reader(io.StringIO(text, newline=""), strict=True)
    assert text.count("\r\n") == text.count("\n") == len(lines) + 1
    assert header == [c[1] for c in sql(lab.database, "PRAGMA table_info(fer_history)")]
    rows = sql(lab.database, "SELECT * FROM fer_history ORDER BY run_id DESC")
    for line, values in zip(lines, rows, strict=True):
        for name, cell, value in zip(header, line, values, strict=True):
            if name in ("measures", "tags"):
                assert json.loads(cell) == json.loads(value)
            elif isinstance(value, float):
                # SQLite may read a number in JSON wrong by its last bit.
                assert float(cell) == pytest.approx(value, rel=1e-15, abs=0)
            else:
                assert cell == ("" if value is None else str(value))


@pytest.mark.parametrize("text", HOSTILE)
def test_labels_stay_text(bench, text):
    flags = "--group", text, "--tag", f"note={text}"
    printed = bench.tbsc("run", "--clock", "fast", "--frames", 512, *flags).stdout
    (run,) = bench.json("history", *flags)
    assert (run["options"]["group"], run["options"]["tag"]) == (text, {"note": text})
    query = "SELECT DISTINCT group_name, json_extract(tags, '$.note') FROM fer_history"
    assert sql(bench.database, query) == [(text, text)]
    table = bench.tbsc("history").stdout
    assert len(table.splitlines()) == 2
    exported = bench.tbsc("history", "--csv").stdout
    other = "--clock", "fast", "--frames", 512
    for output in (
        printed,
        table,
        exported,
        bench.tbsc("show", 1).stdout,
        bench.tbsc("history", "--json").stdout,
        bench.tbsc("compare", f"group:{text}", bench.run(*other)["id"]).stdout,
        bench.tbsc("compare", 2, f"note={text}").stdout,
        bench.tbsc("compare", 1, f"no{text}", status=2).stderr,
        bench.log(bench.daemon),
    ):
        assert output.replace("\n", "").isprintable()
    cells = next(csv.DictReader(io.StringIO(exported)))
    assert json.loads(cells["tags"]) == {"note": text}
    expected = {"=1+1": "'=1+1", HOSTILE[4]: r"\x1b[2J\xc2\x9b\xe2\x80\xae"}
    assert cells["group_name"] == expected.get(text, text)


def test_show_puts_each_counter_in_its_place(lab):
    (run,) = store(lab, "--ebnt", 0, "--seed", 1, "--link", "forward")
    shown = read(lab, "show", 1).stdout
    found = {}
    for block in shown.split("\n\n"):
        if block.startswith("Counters    forward fch, received by the mobile"):
            _, codes, _, *lines = (line.split() for line in block.splitlines())
            for expected, _, *values in lines:
                for code, value in zip(codes[1:], values, strict=True):
                    found[f"MSO_{expected}_{code}"] = int(value)
    received = {k: v for k, v in run["counters"]["ms"]["fch"].items() if v and "_R" in k}
    assert len(received) > 6
    assert {name: value for name, value in found.items() if value} == received


def test_the_timeline_is_bounded_and_adds_up(lab):
    (run,) = store(lab, "--frames", 512 * 101, "--phy", "ideal", "--erase-every", 1024)
    lines = read(lab, "show", 1).stdout.split("Over time   forward fch\n")[1].split("\n\n")[0]
    cells = [line.split()[:3] for line in lines.splitlines()[1:]]
    assert cells[0] == ["1-6", "3072", "3"] and cells[-1] == ["97-101", "2560", "2"]
    lab.start_daemon()
    stretches = lab.rpc("run.timeline", id=1, limit=1000)
    assert [row(s, "reverse")["errors"] for s in stretches] == [0, 1] * 50 + [0]
    assert sum(row(s, "reverse")["frames"] for s in stretches) == row(run, "reverse")["frames"]


def test_replay_confirms_runs_however_they_ended(bench):
    bench.run("--clock", "fast", "--ebnt", 2, "--max-fer", "70%", "--rc", 2)
    bench.rpc("run.start", clock="fast", ebnt=2, duration="30d")
    wait_for(lambda: bench.rpc("run.get", id=2)["snapshots"])
    bench.rpc("run.stop", id=2)
    for number in 1, 2:
        stored = bench.rpc("run.get", id=number)
        assert stored["snapshots"] * 512 < stored["options"]["frames"]
        (result,) = bench.json("replay", number)
        assert result["same"] and result["replay"]["counters"] == stored["counters"]
    assert len(bench.rpc("history")) == 2
    assert "the same counters" in bench.tbsc("replay", 1, "--with-peer").stdout
    assert bench.rpc("run.get", id=3)["options"]["tag"] == {"replay": "1"}


def test_replay_lists_the_frames_that_failed(lab):
    flags = "--mode half --erase-every 100 --max-fer 10% --frames 10240"
    assert store(lab, *flags.split())[0]["snapshots"] == 1
    *failed, _ = lab.json("replay", 1, "--failed-frames", "--db", lab.database)
    for link in "forward", "reverse":
        assert [f["number"] for f in failed if f["link"] == link] == [100, 200, 300, 400, 500]
    assert re.search(
        r"\nreverse +fch +0x\w+ +500 +half +erased +MSO_E2_RE\n",
        read(lab, "replay", 1, "--failed-frames").stdout,
    )


def test_each_channel_of_a_data_call_has_its_level_matrix_and_failed_frames(lab):
    flags = (
        "--service tdso --rc 3 --channels fch,sch0 --ebnt 1.5 --sch-ebnt 1 --on-off 3:1 --seed 1"
    )
    (run,) = store(lab, *flags.split())
    *failed, result = lab.json("replay", 1, "--failed-frames", "--db", lab.database)
    assert result["same"]
    totals = Counter(
        {(r["link"], r["channel"]): r["errors"] for r in run["results"] if r["rate"] == "all"}
    )
    assert Counter((f["link"], f["channel"]) for f in failed) == totals and len(+totals) == 4
    assert sql(lab.database, "SELECT DISTINCT channel, ebnt FROM fer_history") == [
        ("fch", 1.5),
        ("sch0", 1),
    ]
    lines = csv.DictReader(io.StringIO(read(lab, "history", "--csv").stdout))
    assert {(line["channel"], line["ebnt"]) for line in lines} == {("fch", "1.5"), ("sch0", "1.0")}
    shown = read(lab, "show", 1).stdout
    counters = run["counters"]["ms"]["sch0"]
    assert re.search(rf"ENx on +{counters['TDSO_ENx_RNx']} +0 +{counters['TDSO_ENx_RE']} ", shown)
    assert re.search(rf"TDSO_BITS_WRONG +{counters['TDSO_BITS_WRONG']}\n", shown)
    (again,) = lab.json(*shlex.split(shown.split("\nRepeat")[1])[1:])
    assert again["counters"] == run["counters"]


def test_replay_names_the_first_difference_and_the_model(lab):
    store(lab, "--mode", "full")
    sql(lab.database, "UPDATE runs SET model = 99")
    assert re.search(r"model 99.*\nReplay +the same", read(lab, "replay", 1).stdout)
    sql(lab.database, "UPDATE runs SET options = json_set(options, '$.\"erase-every\"', 100)")
    assert "MSO_E1_R1 was 512 and is now 507" in read(lab, "replay", 1, status=1).stdout


@pytest.mark.heavy
def test_backup_check_and_prune_work_while_a_call_runs(lab):
    store(lab, "--count", 300, "--phy", "ideal", "--tag", "old")
    store(lab)
    lab.start_daemon()
    lab.start_peer()
    running = lab.rpc("run.start", clock="fast", duration="30d", tag="old")["id"]
    stored = lab.json("history", "--status", "complete")
    for name, source in ("streamed.db", []), ("it's:direct.db", ["--db", lab.database]):
        lab.tbsc("db", "backup", name, *source)
        assert lab.json("history", "--status", "complete", "--db", name) == stored
        assert lab.json("db", "check", "--db", name) == [{"ok": True, "runs": 302, "problems": []}]
        assert "exists already" in lab.tbsc("db", "backup", name, *source, status=2).stderr
    assert not [*lab.folder.glob("*.part"), *lab.folder.glob("*-copy")]
    for params in {}, {"tag": {}}, {"group": ""}, {"until": None}:
        with pytest.raises(RpcError):
            lab.rpc("db.prune", **params)
    assert lab.tbsc("db", "prune", "--tag", "old", "--dry-run").stdout == "Would remove 300 runs.\n"
    assert read(lab, "db", "prune", "--peer", ESN + 1, "--yes").stdout == "Removed 1 run.\n"
    assert lab.tbsc("db", "prune", "--tag", "old", "--yes").stdout == "Removed 299 runs.\n"
    assert [run["id"] for run in lab.json("history")] == [running, 301]
    assert lab.json("db", "check") == [{"ok": True, "runs": 2, "problems": []}]
    assert lab.rpc("run.stop", id=running)["status"] == "stopped"
    # The daemon has another file, so this one is pruned directly.
    assert "302" in lab.tbsc("db", "prune", "--peer", "all", "--yes", "--db=streamed.db").stdout
    assert len(lab.json("history")) == 2


@pytest.mark.parametrize("since", [[], ["--since", "2026-07-01"], ["--since", "2026-01-01"]])
def test_a_local_time_that_occurs_twice_is_refused(lab, since):
    berlin = {**os.environ, "TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}
    done = lab.tbsc("history", *since, "--until", "2026-10-25 02:30", env=berlin, status=2)
    assert "add the zone, +0200 or +0100" in done.stderr


def test_prune_says_what_it_would_remove_and_asks(lab):
    store(lab, "--count", 3, "--phy", "ideal")
    sql(lab.database, "UPDATE runs SET started_ms = 1700000000000 + id * 86400000")
    prune = "db", "prune", "--peer", "all", "--db", lab.database
    utc = {**os.environ, "TZ": "UTC"}
    said = lab.tbsc(*prune, input="y\n", env=utc, status=2).stderr
    assert "3 runs, started from 2023-11-15 22:13 to 2023-11-17 22:13" in said and "--yes" in said

    keyboard, terminal = (lab.keep(os.fdopen(end, "wb", 0)) for end in pty.openpty())
    for answer in b"\n", b"n\n", b"yesterday\n", b"\x04":
        keyboard.write(answer)
        assert lab.start_client(*prune, stdin=terminal).wait(PATIENCE_S) == 2
    client = lab.start_client(*prune, stdin=terminal)
    wait_for(lambda: "[y/N]" in lab.log(client))
    late = store(lab)
    keyboard.write(b"Y\n")
    assert client.communicate(timeout=PATIENCE_S)[0] == "Removed 3 runs.\n"
    assert lab.json("history", "--db", lab.database) == late


def test_prune_keeps_a_run_that_ends_while_it_asks(lab):
    store(lab, "--count", 2, "--phy", "ideal")
    sql(lab.database, "UPDATE runs SET status = 'running' WHERE id = 1")
    keyboard, terminal = (lab.keep(os.fdopen(end, "wb", 0)) for end in pty.openpty())
    client = lab.start_client("db", "prune", "--peer", "all", "--db", lab.database, stdin=terminal)
    wait_for(lambda: "[y/N]" in lab.log(client))
    sql(lab.database, "UPDATE runs SET status = 'complete'")
    keyboard.write(b"yes\n")
    assert client.wait(PATIENCE_S) == 2 and len(lab.json("history", "--db", lab.database)) == 2


def test_db_names_the_daemons_file_by_any_path_and_no_other_file(lab):
    lab.start_daemon(database="history.db")
    lab.start_peer()
    quick = "--clock", "fast", "--frames", 512
    for command in ["run"], ["sweep", "--ebnt", "1,2"], ["search", "--target-fer", "1%"]:
        done = lab.tbsc(*command, *quick, "--db", "mine.db", status=2)
        assert "leave out --db, or add --local" in done.stderr
    assert lab.run(*quick, "--db", "history.db")["id"] == 1
    done = lab.tbsc("--db", "history.db", "db", "prune", "--peer", "all", "--yes")
    assert done.stdout == "Removed 1 run.\n"


@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_a_backup_is_as_private_as_the_history(lab, mode):
    store(lab)
    lab.database.chmod(mode)
    lab.start_daemon()
    for name, source in ("streamed.db", []), ("direct.db", ["--db", lab.database]):
        lab.tbsc("db", "backup", name, *source, umask=0o022)
        assert stat.S_IMODE((lab.folder / name).stat().st_mode) == mode


def test_a_backup_that_is_overtaken_fails_rather_than_mixing_two_copies(lab):
    lab.start_daemon()
    first = lab.rpc("db.backup")
    second = lab.rpc("db.backup")
    with pytest.raises(RpcError, match="another backup"):
        lab.rpc("db.read", copy=first["copy"], offset=0)
    piece = lab.rpc("db.read", copy=second["copy"], offset=0)
    assert bytes.fromhex(piece["data"]).startswith(b"SQLite format 3")


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        ("DELETE FROM snapshots", "run 1 lacks its last snapshot"),
        ("UPDATE snapshots SET counters = '[1'", "snapshot 1 of run 1 is damaged"),
        ("UPDATE results SET errors = frames + 1", "run 1 has impossible results"),
        ("DELETE FROM marks", "filters cannot find run 1"),
        (None, "malformed"),
    ],
)
def test_check_finds_damage(lab, damage, problem):
    store(lab)
    if damage:
        sql(lab.database, damage)
    else:
        ((page,),) = sql(lab.database, "SELECT rootpage FROM sqlite_schema WHERE name = 'results'")
        with lab.database.open("r+b") as file:
            file.seek((page - 1) * 4096)
            file.write(b"\xff" * 4096)
    assert problem in read(lab, "db", "check", status=2).stdout


def test_every_query_in_the_guide_gives_rows(lab):
    for build in "1.3", "1.4":
        flags = "--tag", f"build={build}", "--group", "nightly"
        store(lab, "--ebnt", 1, "--max-fer", "1%", "--seed", 1, *flags, status=1)
    queries = re.findall(r"```sql\n(.*?)```", (SOURCE / "docs/history.md").read_text(), re.DOTALL)
    assert len(queries) > 2
    for query in queries:
        assert sql(lab.database, query), query
