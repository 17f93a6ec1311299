"""Studies as the daemon runs them: their records, and how they stop and resume."""

import json
import resource
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from lab import ESN, PATIENCE_S, SOURCE, USER, RpcError, json_lines, sql, wait_for

# Its second point lasts until something ends it.
STUCK = ("sweep", "--phy", "ideal", "--frames", "512,1e12,1024")
# Half of its points wait while the second mobile is frozen.
HALVES = ("sweep", "--peer", f"{ESN:#x};7", "--ebnt", "1,2", "--frames", 512)
PLAN = """
name: Nightly
defaults: {clock: fast, frames: 512, tag: {bench: 2}}
tests:
  - {name: First, run: {peer: 0x9f000307, ebnt: 0, max-fer: 1%}}
  - {name: Second, sweep: {peer: "0x9f000307;7", ebnt: [8, 9]}}
  - {name: Third, run: {peer: 7}}
"""


def studies(lab, *filters):
    return lab.json("history", "--studies", *filters)[::-1]


def statuses(lab):
    return [run["status"] for run in lab.json("history")[::-1]]


def wait_for_call(lab, run_id):
    wait_for(lambda: run_id in [call["id"] for call in lab.rpc("calls")], f"run {run_id}")


def restart(lab, blow, **keys):
    lab.daemon.send_signal(blow)
    lab.daemon.wait(PATIENCE_S)
    lab.start_daemon(**keys)


def rows(lab):
    suite = ElementTree.parse(lab.folder / "out.xml").find("testsuite")
    return [next((item.get("type") for item in case if item.get("type")), "good") for case in suite]


@pytest.fixture
def halted(lab):
    """Two mobiles, of which the second is frozen."""
    lab.start_daemon(peer_timeout="10m")
    lab.start_peer()
    lab.second = lab.start_peer(esn=7)
    lab.second.send_signal(signal.SIGSTOP)
    return lab


def test_a_script_starts_watches_and_fetches_a_study(halted):
    sweep = {"peer": f"{ESN:#x};7", "ebnt": [0, 9], "frames": 512, "max-fer": "1%"}
    started = halted.rpc("study.start", sweep=sweep, options={"tag": {"build": "<b>"}})
    assert (started["id"], started["kind"], started["owner"]) == (1, "sweep", USER)
    wait_for_call(halted, 3)
    assert halted.rpc("study.wait", id=1, timeout=0.01)["status"] == "running"
    watcher = halted.caller()
    assert watcher.call("study.watch", id=1)["runs"] == [1, 2, 3]
    halted.second.send_signal(signal.SIGCONT)
    assert [watcher.hear("study.run")["run"]["id"] for _ in range(4)] == [1, 2, 3, 4]
    ended = watcher.hear("study.ended")
    assert ended == halted.rpc("study.wait", id=1) == halted.rpc("study.stop", id=1)
    assert (ended["status"], ended["verdict"], ended["runs"]) == ("complete", "fail", [1, 2, 3, 4])
    assert ended["options"]["tag"] == {"build": "<b>"}


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({}, "give one of"),
        ({"sweep": {}, "search": {}}, "give one of"),
        ({"sweep": 3}, "expected run options"),
        ({"sweep": {"ebtn": 1}}, "did you mean"),
        ({"sweep": {"ebnt": json.loads("[" * 30 + "]" * 30)}}, "nested"),
        ({"sweep": {}, "attach": 1}, "true or false"),
        ({"sweep": {}, "options": []}, "expected run options"),
        ({"sweep": {"peer": 5}}, "no peer has registered"),
        ({"search": {}}, "target-fer"),
        ({"search": {"target-fer": "1%"}, "shard": "1/2"}, "only a sweep"),
        ({"conform": {"case": [7]}}, "there is no"),
        ({"compare": {"a": "x"}}, "give b"),
        ({"compare": {"a": "x", "b": "y", "filter": {"limit": 1}}}, "unknown filter"),
        ({"compare": {"a": "x", "b": "y"}}, "no run has"),
        ({"plan": True}, "not JSON"),
        ({"plan": [{"name": "A", "run": {"ebnt": 3, "phy": "ideal"}}]}, "A: ebnt: "),
    ],
)
def test_a_bad_request_is_refused_and_leaves_no_record(bench, params, message):
    with pytest.raises(RpcError, match=message):
        bench.rpc("study.start", **params)
    assert studies(bench) == []


def test_a_plans_status_text_xml_and_history_agree(bench):
    (bench.folder / "plan.yaml").write_text("""
        defaults: {clock: fast, mode: full, link: forward, seed: 1}
        tests:
          - {name: Level, search: {target-fer: 10%, tolerance: 0.5, max-ebnt: -1}}
          - {name: Point, run: {ebnt: 1, frames: 512, group: new}}
          - {name: Cases, conform: {case: [mso-connect, mso-clear]}}
          - {name: Change, compare: {a: old, b: new}}
    """)
    bench.run("--clock=fast", "--mode=full", "--link=forward", "--ebnt=1", "--group=old")
    text = bench.tbsc("plan", "plan.yaml", "--junit", "out.xml", "--tag", "b=1", status=1).stdout
    plan, *tests = studies(bench, "--tag", "b=1")
    outcomes = [answer["outcome"] for test in tests for answer in test["answers"]]
    assert outcomes == ["fail", "measured", "pass", "pass", "pass", "measured"]
    assert [w for line in text.splitlines() if (w := line[:9].strip()).islower()] == outcomes
    assert rows(bench) == ["fail", *["good"] * 5]
    assert [test["kind"] for test in tests] == ["search", "run", "conform", "compare"]
    assert {test["parent"] for test in tests} == {plan["id"]}
    assert [s["name"] for s in studies(bench, "--verdict", "fail")] == ["plan.yaml", "Level"]
    probes = [run["id"] for run in bench.json("history", "--limit", 99)[::-1] if run["probe"]]
    assert probes == tests[0]["runs"]


@pytest.mark.parametrize("command", ["sweep", "plan"])
def test_an_audit_mismatch_fails_a_study_that_has_no_limit(lab, command):
    lab.start_daemon()
    lab.start_peer("--fault", "miscount")
    (lab.folder / "plan.yaml").write_text("[{name: A, run: {}}]")
    words = ["plan.yaml"] * (command == "plan")
    lab.tbsc(command, *words, "--clock", "fast", "--frames", 512, status=1)
    assert {study["verdict"] for study in studies(lab)} == {"fail"}


def test_a_comparison_is_stored_where_that_disturbs_nothing(lab):
    for ebnt in 1, 1.01:
        lab.run("--local", "--db", "x.db", "--ebnt", ebnt, "--frames", 512, "--seed", 1)
    first = lab.json("--db", "x.db", "compare", 1, 2, "--junit", "out.xml")
    assert rows(lab) == ["good"] * len(first)
    writer = lab.start_client("run", "--local", "--db", "x.db", "--frames", "1e12")
    wait_for(lambda: len(lab.json("--db", "x.db", "history")) == 3)
    assert lab.json("--db", "x.db", "compare", 1, 2) == first
    writer.terminate()
    (study,) = lab.json("--db", "x.db", "history", "--studies")
    assert (study["kind"], study["verdict"], study["runs"]) == ("compare", "pass", [1, 2])


@pytest.mark.parametrize("words", [("stop", 2), ("stop", 1), ("stop", "s1"), ("stop", "all")])
def test_stopping_a_point_stops_its_study(bench, words):
    client = bench.start_client(*STUCK)
    wait_for_call(bench, 2)
    bench.tbsc(*words)
    assert client.wait(PATIENCE_S) == 3 and "1 of 3 points are done" in bench.log(client)
    assert statuses(bench) == ["complete", "stopped"]
    assert [study["status"] for study in studies(bench)] == ["stopped"]


def test_a_study_ends_with_its_client(bench):
    client = bench.start_client(*STUCK)
    wait_for_call(bench, 2)
    client.kill()
    assert bench.rpc("study.wait", id=1)["reason"] == "its client has gone"
    assert statuses(bench) == ["complete", "stopped"]


@pytest.mark.parametrize("blow", [signal.SIGTERM, signal.SIGKILL])
def test_a_detached_sweep_resumes_after_a_restart_with_the_options_it_had(halted, blow):
    assert halted.tbsc(*HALVES, "--detach").stdout == "s1\n"
    (waiting,) = halted.json("sweep", "--peer", "any", "--frames", "512,1024", "--detach")
    assert waiting["status"] == "waiting"
    wait_for_call(halted, 3)
    announced = [halted.rpc("run.wait", id=number) for number in (1, 2)]
    restart(halted, blow, defaults={"rc": 2})
    halted.second.send_signal(signal.SIGCONT)
    first, second = (halted.rpc("study.wait", id=number) for number in (1, 2))
    assert first["status"] == second["status"] == "complete"
    runs = [halted.rpc("run.get", id=answer["run"]) for answer in first["answers"]]
    assert runs[:2] == announced
    assert len({run["options"]["seed"] for run in runs}) == 1
    assert {run["options"]["rc"] for run in halted.json("history")} == {1}
    restart(halted, blow)
    assert studies(halted) == [first, second]


def test_the_same_command_joins_a_sweep_that_the_daemon_has_resumed(bench):
    bench.tbsc(*STUCK, "--detach")
    wait_for_call(bench, 2)
    restart(bench, signal.SIGTERM)
    wait_for_call(bench, 3)
    client = bench.start_client("--json", *STUCK)
    assert json.loads(client.stdout.readline())["id"] == 1
    client.send_signal(signal.SIGINT)
    assert client.wait(PATIENCE_S) == 3
    assert [study["status"] for study in studies(bench)] == ["stopped"]


def test_a_plan_goes_on_if_its_daemon_comes_back_at_once(halted):
    (halted.folder / "plan.yaml").write_text(PLAN)
    client = halted.start_client("--json", "plan", "plan.yaml", "--junit", "out.xml")
    announced = json_lines("".join(client.stdout.readline() for _ in range(3)))
    # It looks for the daemon only once it wakes, however long the restart takes.
    client.send_signal(signal.SIGSTOP)
    restart(halted, signal.SIGKILL)
    for process in client, halted.second:
        process.send_signal(signal.SIGCONT)
    later = json_lines(client.stdout.read())
    assert client.wait() == 1, halted.log(client)
    assert [halted.rpc("run.get", id=run["id"]) for run in announced] == announced
    assert len(later) == 3 and rows(halted) == ["fail", *["good"] * 5]
    assert [study["status"] for study in studies(halted)] == ["complete"] * 4


def test_a_plan_whose_daemon_stays_away_keeps_what_it_announced(halted):
    (halted.folder / "plan.yaml").write_text(PLAN)
    client = halted.start_client("plan", "plan.yaml", "--junit", "out.xml")
    wait_for_call(halted, 4)
    halted.daemon.kill()
    assert client.wait(PATIENCE_S) == 3 and rows(halted) == ["fail", "fault", "fault"]
    halted.start_daemon()
    found = [(study["status"], study["outcome"]) for study in studies(halted)]
    assert found == [("interrupted", "fault"), ("complete", "fail"), ("interrupted", "fault")]


def test_a_drop_that_the_channel_caused_is_a_finished_point(lab):
    sweep = ("sweep", "--local", "--db", "x.db", "--signalling", "in-band", "--ebnt", "-6,6")
    first, again = (lab.json(*sweep, "--frames", 512, status=3) for _ in range(2))
    assert [run["status"] for run in first] == ["interrupted", "complete"]
    assert [run["id"] for run in again] == [3, 4]


def test_a_finished_sweep_is_not_resumed_after_pruning(bench):
    sweep = ("sweep", "--ebnt", "0,9", "--max-fer", "1%")
    bench.tbsc(*sweep, status=1)
    bench.tbsc("db", "prune", "--verdict", "pass", "--yes")
    assert [run["id"] for run in bench.json(*sweep, status=1)] == [3, 4]


@pytest.mark.parametrize("other", [("--fault", "no-clear"), ("--level", "symbols")])
def test_a_sweep_neither_goes_on_nor_resumes_with_another_program(halted, other):
    client = halted.start_client(*HALVES)
    wait_for_call(halted, 3)
    first = next(process for process in halted.processes if "tbsc-peer" in str(process.args[0]))
    (halted.folder / "plan.yaml").write_text(
        "[{name: A, run: {peer: 7}}, {name: B, run: {peer: 0x9f000307}}]"
    )
    client.send_signal(signal.SIGINT)
    halted.second.send_signal(signal.SIGCONT)
    client.wait(PATIENCE_S)
    halted.second.send_signal(signal.SIGSTOP)
    plan = halted.start_client("plan", "plan.yaml", "--clock", "fast", "--frames", 512)
    wait_for(lambda: halted.rpc("calls"))
    first.terminate()
    first.wait(PATIENCE_S)
    halted.start_peer(*other)
    halted.second.send_signal(signal.SIGCONT)
    assert plan.wait(PATIENCE_S) == 3 and "but the study began with" in halted.log(plan)
    again = halted.tbsc("--json", *HALVES, status=None)
    assert (
        "resuming" not in again.stderr and len({r["study"] for r in json_lines(again.stdout)}) == 1
    )


def test_a_reload_changes_no_point_of_a_sweep(halted):
    client = halted.start_client("--json", *HALVES)
    wait_for_call(halted, 3)
    halted.write_config(peer_timeout="10m", defaults={"rc": 2, "erase": "50%"})
    halted.rpc("reload")
    halted.second.send_signal(signal.SIGCONT)
    runs = json_lines(client.communicate(timeout=PATIENCE_S)[0])
    assert [(run["options"]["rc"], run["options"]["erase"]) for run in runs] == [(1, 0)] * 4


def test_a_plan_that_is_longer_than_a_request_reaches_the_daemon(bench):
    tests = [{"name": f'{n} "é" ' + "x" * 140, "run": {"ebnt": n % 9}} for n in range(600)]
    (bench.folder / "plan.yaml").write_text(json.dumps(tests))
    assert bench.json("plan", "plan.yaml", "--check") == [{"tests": 600, "points": 600}]
    assert sql(bench.database, "SELECT count(*) FROM study_history") == [(0,)]


def test_the_example_client_measures_a_curve(bench):
    command = sys.executable, "-B", SOURCE / "docs/examples/client.py", bench.socket, "0:9:9"
    lines = subprocess.check_output(command, text=True, timeout=PATIENCE_S).splitlines()
    runs = bench.json("history")[::-1]
    assert [float(line.split()[-1]) for line in lines[:2]] == [r["results"][0]["fer"] for r in runs]
    assert lines[2:] == ["s1 is complete"]


def test_a_plan_that_could_not_be_stored_is_a_fault_in_every_place(bench):
    (bench.folder / "plan.yaml").write_text("[{name: Suite, conform: {service: mso}}]")
    usual = resource.prlimit(bench.daemon.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(bench.daemon.pid, resource.RLIMIT_FSIZE, (4096, usual[1]))
    result = bench.tbsc("plan", "plan.yaml", "--junit", "out.xml", status=3)
    resource.prlimit(bench.daemon.pid, resource.RLIMIT_FSIZE, usual)
    wait_for(lambda: not bench.rpc("status")["storage_error"])
    assert "Result      fault" in result.stdout and rows(bench)[-1] == "fault"


def test_a_sweep_of_the_built_in_mobile_is_not_resumed_with_a_real_one(lab):
    client = lab.start_client("--json", *STUCK, "--local", "--db", lab.database)
    assert json.loads(client.stdout.readline())["status"] == "complete"
    client.kill()
    client.wait(PATIENCE_S)
    lab.start_daemon()
    lab.start_peer()
    with pytest.raises(RpcError, match="built-in"):
        lab.rpc("study.resume", id=1)
    assert lab.tbsc(*STUCK, "--detach").stdout == "s2\n"
