"""tbsc sweep and search, and shards with db merge."""

import json
import os
import re
import signal
import subprocess

import pytest
from lab import BUILD, PATIENCE_S, SOURCE, RpcError, json_lines, row, sql, wait_for

GRID = ("--ebnt", "1:2:1", "--rc", "1,2", "--erase", "1%", "--seed", 5, "--frames", 2560)


def measured(runs):
    return [(r["options"]["rc"], r["options"]["ebnt"], r["results"], r["counters"]) for r in runs]


def groups(runs):
    return {run["options"]["group"] for run in runs}


def test_a_point_is_the_run_with_its_options_in_process_and_through_the_daemon(bench):
    flags = ("--seed", 3, "--frames", 512)
    remote = bench.json("sweep", "--ebnt", "-0.2:0.1:0.1", *flags)
    local = bench.json("sweep", "--ebnt", "-0.2:0.1:0.1", "--local", *flags)
    assert [run["options"]["ebnt"] for run in local] == [-0.2, -0.1, 0, 0.1]
    assert measured(remote) == measured(local)
    assert measured(local[3:]) == measured([bench.run("--local", "--ebnt", 0.1, *flags)])
    (group,) = groups(remote)
    assert len(bench.json("history", "--group", group)) == 4


def test_the_daemons_profiles_apply(lab):
    lab.start_daemon(profiles={"weak": {"rc": 2, "frames": 512}})
    lab.start_peer()
    runs = lab.json("sweep", "--profile", "weak", "--mode", "full,half")
    assert [(r["options"]["rc"], r["options"]["clock"]) for r in runs] == [(2, "fast")] * 2


def test_the_table_and_the_curve(lab):
    flags = ("--erase-every", "2,16,128,1024", "--frames", 512, "--link", "forward")
    lines = lab.tbsc("sweep", "--local", "--phy", "ideal", *flags).stdout.splitlines()
    assert ["16", "512", "6.25", "%"] in [line.split()[:4] for line in lines]
    curve = lines[lines.index("      FER") + 1 :]
    rows = {line.split()[0]: at for at, line in enumerate(curve) if "% +" in line}
    marks = [at for at, line in enumerate(curve[:-3]) if "f" in line]
    assert rows["100"] < marks[0] < rows["10"] < marks[1] < rows["1"] < marks[2]
    assert curve[-1].split(maxsplit=1) == ["v", "no errors: the FER lies below this"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--ebnt", "4:0:0.5"), "reversed"),
        (("--ebnt", "0:99:0.1", "--rc", "1,2"), "1982 points"),
        (("--ebnt", "none,3", "--phy", "ideal"), "at ebnt 3: ebnt: this has no effect"),
        (("--rc", "1,2", "--carrier-mhz", 900), "at rc 1: carrier-mhz: this has no effect"),
        (("--frames", "100,200"), "would be the same run"),
        (("--ebnt", "1,2", "--shard", "1/2"), "needs --seed"),
        (("--ebnt", "1,2", "--seed", 1, "--shard", "0/2"), "I from 1"),
        (("--ebnt", "1,2", "--seed", 1, "--shard", "1/2", "--min-errors", 9), "min-errors"),
        (("--ebnt", "1,2", "--seed", 1, "--shard", "1/2", "--max-fer", "1%"), "max-fer"),
        (("--erase-every", "4,7", "--seed", 1, "--shard", "1/2"), "erase-every"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(lab, flags, message):
    assert message in lab.tbsc("sweep", "--local", "--db", "x.db", *flags, status=2).stderr
    assert not (lab.folder / "x.db").exists()


def test_an_option_is_ignored_at_the_points_where_it_has_no_effect(lab):
    sweep = ("sweep", "--local", "--frames", 512, "--seed", 1, "--link", "forward")
    fading = (*sweep, "--fading", "none,cs0011-3", "--ebnt", "2,3", "--carrier-mhz")
    assert "carrier-mhz 1960, only at the points where" in lab.tbsc(*fading, 1960).stdout
    runs = lab.json(*fading, "900,1960")
    assert [run["options"].get("carrier-mhz") for run in runs] == [None, None, 900, 900, 1960, 1960]
    assert measured(runs[:1]) == measured([lab.run(*sweep[1:], "--ebnt", 2)])
    text = lab.tbsc(*fading, "900,1960").stdout
    assert ["none", "-", "3"] in [line.split()[:3] for line in text.splitlines()]
    assert "A  fading none, forward" in text and "C  fading cs0011-3, carrier-mhz 1960" in text
    text = lab.tbsc(*sweep, "--ebnt", 3, "--fading", "none,cs0011-3", "--carrier-mhz", "900,1960")
    assert ["900", "1960"] in [line.split() for line in text.stdout.splitlines()], "the axis"
    share = "--shard", "1/1", "--db", "1.db"
    shard = lab.tbsc(*sweep, "--phy", "ideal,coded", "--ebnt", "1,2", *share).stdout
    points = [line.split()[1:3] for line in shard.splitlines()[-3:]]
    assert points == [["ideal", "-"], ["coded", "1"], ["coded", "2"]]


def test_the_worst_verdict_is_the_exit_status(lab):
    runs = lab.json("sweep", "--local", "--ebnt", "0,9", "--max-fer", "1%", status=1)
    assert [run["verdict"] for run in runs] == ["fail", "pass"]


@pytest.mark.parametrize("flags", [(), ("--seed", 7), ("--group", "mine")])
def test_an_interrupted_sweep_resumes_and_a_finished_one_starts_again(bench, flags):
    # The second mobile does not answer at first, so its points are left for later.
    sweep = ("sweep", "--peer", "0x9f000307;7", "--ebnt", "1,2", "--frames", 512, *flags)
    second = bench.start_peer(esn=7)
    second.send_signal(signal.SIGSTOP)
    client = bench.start_client("--json", *sweep)
    first = json_lines(client.stdout.readline() + client.stdout.readline())
    wait_for(lambda: bench.rpc("calls"), "the third point")
    client.send_signal(signal.SIGINT)
    wait_for(lambda: [c["state"] for c in bench.rpc("calls")] in ([], ["releasing"]), "the stop")
    second.send_signal(signal.SIGCONT)
    assert client.wait() == 3
    resumed = bench.json(*sweep)
    assert resumed[:2] == first
    assert [run["id"] for run in resumed] == [1, 2, 4, 5]
    assert len({run["options"]["seed"] for run in resumed}) == len(groups(resumed)) == 1
    again = bench.json(*sweep)
    assert [run["id"] for run in again] == [6, 7, 8, 9]
    assert (groups(again) == groups(resumed)) == ("--group" in flags)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_local_sweep_keeps_its_finished_points(lab, stop):
    # The point on the real clock lasts until it is stopped.
    sweep = ("--json", "sweep", "--local", "--db", "x.db", "--clock", "fast,real")

    def interrupt(*more):
        client = lab.start_client(*sweep, *more)
        (run,) = json_lines(client.stdout.readline())
        client.send_signal(stop)
        assert client.wait() == (3 if stop == signal.SIGINT else -stop)
        return run

    first = interrupt()
    assert interrupt() == first
    assert interrupt("--fresh")["uuid"] != first["uuid"]


def test_no_point_starts_after_an_interruption(lab):
    flags = ("--local", "--db", "x.db", "--threads", 1, "--frames", "512,1e9,1024")
    client = lab.start_client("--json", "sweep", *flags)
    assert client.stdout.readline()
    wait_for(lambda: len(lab.json("--db", "x.db", "history")) == 2, "the second point")
    client.send_signal(signal.SIGINT)
    assert client.wait() == 3
    assert [run["status"] for run in lab.json("--db", "x.db", "history")] == ["stopped", "complete"]


@pytest.mark.parametrize("where", [["--local"], []])
def test_a_sweep_ends_when_its_reader_has_gone(bench, where):
    client = bench.start_client("--json", "sweep", *where, "--frames", "512,1e12,2e9")
    client.stdout.close()
    assert client.wait(PATIENCE_S) == 3 and "cannot write the output" in bench.log(client)
    assert bench.rpc("calls") == []


def shard(lab, index, count, *flags):
    path = f"{index}-of-{count}.db"
    lab.tbsc("sweep", "--local", "--shard", f"{index}/{count}", "--db", path, *flags)
    return path


@pytest.mark.parametrize("count", [1, 3, 9])
@pytest.mark.heavy
def test_merged_shards_are_the_unsharded_sweep(lab, count):
    whole = lab.json("sweep", "--local", "--db", "whole.db", *GRID)
    files = [shard(lab, index, count, *GRID) for index in range(count, 0, -1)]
    merged = lab.json("--db", "all.db", "db", "merge", *files)
    assert measured(merged) == measured(whole)
    for run, twin in zip(merged, whole, strict=True):
        assert {**run["options"], "group": None} == {**twin["options"], "group": None}
    snapshots = "SELECT * FROM counter_history ORDER BY 1, 2, 3, 4, 5"
    assert sql(lab.folder / "all.db", snapshots) == sql(lab.folder / "whole.db", snapshots)
    assert lab.json("--db", "all.db", "db", "merge", *files, *files) == merged
    assert lab.json("--db", "all.db", "history") == merged[::-1]


@pytest.mark.heavy
def test_shards_of_a_data_channel_add_up(lab):
    flags = ("--service", "tdso", "--rc", 3, "--channels", "fch;fch,sch0", "--on-off", "1:0,3:2")
    flags += ("--ebnt", 1, "--seed", 3, "--frames", 1536)
    files = [shard(lab, index, 2, *flags) for index in (1, 2)]
    merged = lab.json("--db", "all.db", "db", "merge", *files)
    assert len(merged) == 4
    for run, twin in zip(merged, lab.json("sweep", "--local", *flags), strict=True):
        assert (run["counters"], run["results"]) == (twin["counters"], twin["results"])
    assert row(merged[0], "forward")["measures"]["ber"] > 0


@pytest.mark.heavy
def test_a_merged_run_allows_for_a_burst_of_the_mobiles_own_decoder(lab):
    flags = "--level", "symbols", "--mode", "full", "--link", "forward", "--seed", 1
    flags += "--frames", 260 * 512  # More than one call of db.import.
    files = [shard(lab, index, 2, *flags) for index in (1, 2)]
    ((names,),) = sql(lab.folder / files[0], "SELECT names FROM layouts")
    good = f"'$[{json.loads(names).index(['ms', 'fch', 'MSO_E1_R1'])}]'"
    burst = f"json_set(counters, {good}, (counters ->> {good}) - 20)"
    sql(lab.folder / files[0], f"UPDATE snapshots SET counters = {burst}")
    (run,) = lab.json("--db", "all.db", "db", "merge", *files)
    assert row(run, "forward")["errors"] == 20
    assert row(run, "forward")["measures"]["burst_factor"] > 10


def test_a_search_does_not_mix_the_rates_of_an_sch(lab):
    flags = "--local --target-fer 1% --service tdso --rc 3 --channels sch0 --sch-change 512:16x"
    assert "each sch-rate" in lab.tbsc("search", *flags.split(), status=2).stderr


@pytest.mark.heavy
def test_shards_merge_into_the_history_of_a_daemon(lab):
    flags = ("--erase", "1%,2%", "--phy", "ideal", "--seed", 1, "--frames", 300 * 512)
    files = [shard(lab, index, 2, *flags) for index in (1, 2)]
    direct = lab.json("--db", "all.db", "db", "merge", *files)
    lab.start_daemon()
    lab.start_peer()
    own = ("--db", lab.database, "db")
    assert lab.json("db", "merge", *files) == direct
    assert lab.json(*own, "merge", *files) == direct
    assert lab.run("--clock", "fast", "--frames", 512)["id"] == 3
    snapshots = "SELECT * FROM snapshots WHERE run_id < 3 ORDER BY 1, 2"
    assert sql(lab.database, snapshots) == sql(lab.folder / "all.db", snapshots)
    assert lab.json(*own, "check") == [{"ok": True, "runs": 3, "problems": []}]
    lab.tbsc(*own, "backup", "copy.db")
    assert lab.json(*own, "prune", "--peer", "all", "--yes")[0]["removed"] == 3
    assert len(lab.json("--db", "copy.db", "history")) == 3


def test_merged_shards_keep_the_measures_of_the_daemons_own_mobile(lab):
    flags = ("--service", "tdso", "--rc", 3, "--on-off", "3:2", "--ebnt", 1, "--seed", 1)
    flags += ("--frames", 1536)
    lab.start_daemon()
    lab.start_peer("--level", "symbols")
    whole = lab.json("sweep", *flags)[0]
    for share in "1/2", "2/2":
        lab.tbsc("sweep", *flags, "--shard", share)
    (merged,) = lab.json("db", "merge", lab.database)
    assert merged["results"] == whole["results"]
    assert {"reference_fer", "mean_on_frames"} <= set(row(merged, "forward")["measures"])


def test_an_import_touches_no_other_run(lab):
    lab.start_daemon()
    lab.start_peer()
    first = lab.run("--clock", "fast", "--frames", 1024)
    run = {key: first[key] for key in ("uuid", "options", "peer", "version", "model")}
    run |= {"started_ms": 1, "ended_ms": 2, "resent": 0, "max_lag_ms": 0, "audit_detail": None}
    zeros = [0] * sum(len(end["fch"]) for end in first["counters"].values())
    for params, fault in (
        ({"id": 2, "run": run, "snapshots": [[2, 0, 0, False, zeros]]}, "id:"),
        ({"run": run, "snapshots": [[3, 0, 0, False, zeros]]}, "snapshots:"),
        ({"run": run, "snapshots": [[1, 0, 0, False, zeros[1:]]]}, "snapshots:"),
        ({"run": run}, "snapshots:"),
        ({}, "run:"),
    ):
        with pytest.raises(RpcError, match=fault):
            lab.rpc("db.import", **params)
    again = lab.rpc("db.import", run=run, snapshots=[[2, 0, 0, False, zeros]])
    assert again == {"id": 1, "already_stored": True}
    run["uuid"] = "0" * 36
    half = lab.rpc("db.import", run=run, snapshots=[[1, 0, 0, False, zeros]])
    assert lab.rpc("run.get", **half)["status"] == "interrupted"
    assert lab.rpc("run.get", id=1) == first


def test_merges_at_once_through_the_daemon_store_each_point_once(lab):
    flags = ("--erase", "1%:40%:1%", "--phy", "ideal", "--seed", 1, "--frames", 1024)
    files = [shard(lab, index, 2, *flags) for index in (1, 2)]
    lab.start_daemon()
    clients = [lab.start_client("db", "merge", *files) for _ in range(3)]
    said = "".join(client.communicate()[0] for client in clients)
    assert [client.returncode for client in clients] == [0] * 3
    assert sum(map(int, re.findall(r"Runs added: (\d+)", said))) == 40
    assert [run["status"] for run in lab.json("history")] == ["complete"] * 40


@pytest.mark.heavy
def test_a_point_too_long_for_one_transaction_merges_whole(lab):
    flags = ("--erase", "1%", "--phy", "ideal", "--seed", 1, "--frames", 1030 * 512)
    files = [shard(lab, index, 2, *flags) for index in (1, 2)]
    (merged,) = lab.json("--db", "all.db", "db", "merge", *files)
    (whole,) = lab.json("sweep", "--local", *flags)
    assert row(merged, "forward") == row(whole, "forward")
    assert [run["status"] for run in lab.json("--db", "all.db", "history")] == ["complete"]
    segments = "SELECT count(DISTINCT segment) FROM counter_history"
    assert sql(lab.folder / "all.db", segments) == [(1030,)]


def test_the_heading_of_a_sweep_gives_each_tag_a_line(lab):
    flags = ("--ebnt", "1,2", "--frames", 512, "--mode", "full", "--tag", 'a="b"\n', "--tag", "c")
    lines = lab.tbsc("sweep", "--local", *flags).stdout.splitlines()
    assert "Test        service mso, rc 1, mode full, frames 512" in lines
    assert [line[12:] for line in lines if line.startswith("Tag")] == ['a="b"\\x0a', "c"]


def test_an_empty_shard_is_not_missed(lab):
    flags = ("--ebnt", 1, "--seed", 1, "--frames", 512)
    files = [shard(lab, index, 3, *flags) for index in (1, 2, 3)]
    (run,) = lab.json("--db", "all.db", "db", "merge", *files)
    assert row(run, "forward")["frames"] == 512


def test_a_missing_shard_is_named_and_strangers_do_not_stand_in(lab):
    def merge(*files):
        result = lab.tbsc("--db", "all.db", "db", "merge", *files, status=3)
        assert lab.json("--db", "all.db", "history") == []
        return result.stderr

    flags = (*GRID, "--group", "same")
    one, two, three = (shard(lab, index, 3, *flags) for index in (1, 2, 3))
    assert "shard 2/3 of same" in merge(one, three)
    sql(lab.folder / two, "UPDATE runs SET model = model + 1")
    assert "shard 2/3 of same" in merge(one, two, three)
    shard(lab, 2, 3, *flags, "--seed", 6)
    assert "2/3" in merge(one, two, three)


@pytest.mark.heavy
def test_the_recipe_for_gnu_parallel(lab):
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "HOME": str(lab.folder)}
    flags = (*map(str, GRID), "--tag", "note=it's $HOME")
    for _ in range(2):
        subprocess.run(
            [SOURCE / "docs/examples/sweep-parallel.sh", "3", "two words", *flags],
            cwd=lab.folder,
            env=environment,
            check=True,
        )
    merged = lab.json("--db", "two words/all.db", "history")[::-1]
    assert measured(merged) == measured(lab.json("sweep", "--local", *GRID))
    assert merged[0]["options"]["tag"] == {"note": "it's $HOME"}
    assert len(lab.json("--db", "two words/shard-1.db", "history")) == 4


@pytest.mark.heavy
def test_the_search_finds_the_levels_of_an_ideal_decoder(lab):
    # Interpolated in the counts of a double-precision Viterbi decoder at rates 1/2 and 1/3.
    *probes, forward, reverse = lab.json(
        "search", "--local", "--target-fer", "1%", "--mode", "full", "--seed", 1
    )
    for answer, link, reference in (forward, "forward", 2.47), (reverse, "reverse", 2.20):
        assert list(answer) == ["link", "ebnt", "ci_low", "ci_high"]
        assert answer["link"] == link
        assert answer["ebnt"] == pytest.approx(reference, abs=0.05)
        assert 0 <= answer["ebnt"] - answer["ci_low"] <= 0.0505
        assert 0 <= answer["ci_high"] - answer["ebnt"] <= 0.0505
    assert len(groups(probes)) == 1
    assert len({run["options"]["seed"] for run in probes}) == len(probes)


def test_a_search_gives_the_same_through_the_daemon_and_judges_its_limit(bench):
    search = ("search", "--target-fer", "30%", "--link", "reverse", "--tolerance", 0.3, "--seed", 2)
    answer = bench.json(*search, "--max-ebnt", 3)[-1]
    assert answer == bench.json(*search, "--local", "--max-ebnt", -3, status=1)[-1]


def test_a_search_in_lab_units_states_ec_ior_and_ebnt(bench):
    search = ("search", "--target-fer", "30%", "--tolerance", 0.3, "--seed", 2, "--ior-ioc", -1)
    *probes, forward, reverse = bench.json(*search, "--ec-ior", "-25:-10")
    # 128 chips a bit are 21.072 dB.
    for key, lab_key in ("ebnt", "ec_ior"), ("ci_low", "ec_ior_low"), ("ci_high", "ec_ior_high"):
        assert forward[key] - forward[lab_key] == pytest.approx(20.072)
    assert "ec_ior" not in reverse
    above = [
        row(r, "forward", "full")
        for r in probes
        if r["options"].get("ec-ior") == forward["ec_ior_low"]
    ]
    assert above[-1]["ci_low"] > 0.3
    alone = (*search, "--local", "--link", "forward")
    assert ", which is Eb/Nt " in bench.tbsc(*alone).stdout
    assert "lower at Ec/Ior -9 dB" in bench.tbsc(*alone, "--ec-ior", "-9:-5", status=3).stdout
    assert "range is ec-ior" in bench.tbsc(*alone, "--ebnt", "0:6", status=2).stderr


def test_the_bounds_of_a_search_hold_at_the_confidence_asked_for(lab):
    search = "search --local --target-fer 30% --link forward --mode full --tolerance 0.3 --seed 2"
    *usual, _ = lab.json(*search.split())
    *probes, answer = lab.json(*search.split(), "--confidence", "99.9999%")
    assert sum(run["snapshots"] for run in probes) > sum(run["snapshots"] for run in usual)
    for bound, side in ("ci_low", 1), ("ci_high", -1):
        *_, proof = (row(r, "forward") for r in probes if r["options"]["ebnt"] == answer[bound])
        assert side * (proof["fer"] - 0.3) > 4.7 * (0.3 * 0.7 / proof["frames"]) ** 0.5


def test_a_search_holds_its_target_against_the_frames_that_were_sent(lab):
    search = "search --local --target-fer 30% --link forward --tolerance 0.5 --seed 2 --rc 3"
    search += " --service tdso --channels dcch --on-off 1:7 --max-ebnt -3"
    *probes, answer = lab.json(*search.split(), status=1)
    *_, proof = (run for run in probes if run["options"]["ebnt"] == answer["ci_low"])
    assert row(proof, "forward", "on", "dcch")["ci_low"] > 0.3


def test_a_search_that_falls_short_says_so(lab):
    search = ("search", "--local", "--target-fer", "1%", "--link", "forward", "--seed", 1)
    search += ("--mode", "full")
    floor = lab.tbsc("--json", *search, "--erase", "10%", status=3)
    assert "cannot bracket 1 %: the FER is still higher at 30 dB" in floor.stderr
    assert json_lines(floor.stdout)[-1]["ebnt"] is None
    assert "already lower at 6 dB" in lab.tbsc(*search, "--ebnt", "6:9", status=3).stdout
    assert "takes more frames" in lab.tbsc(*search, "--frames", 1024, status=4).stdout
    assert "reversed" in lab.tbsc(*search, "--ebnt", "9:6", status=2).stderr
