"""Several users of one daemon: the queue for its mobiles, owners, and notifications."""

import os
import signal
import socket
import struct

import mso_peer
import pytest
from lab import ENDLESS, ESN, PATIENCE_S, USER, RpcError, json_lines, wait_for

QUICK = {"clock": "fast", "phy": "ideal", "frames": 512}
FLAGS = [word for name, value in QUICK.items() for word in (f"--{name}", value)]
MAX_WAITING = 256


def wait_queue(lab, length):
    wait_for(lambda: len(lab.rpc("queue")) == length, f"{length} in the queue")


def occupy(lab, *flags):
    return int(lab.tbsc("run", "--detach", *ENDLESS, *flags).stdout)


def test_ten_sweeps_on_three_mobiles_complete_in_order_of_arrival(lab):
    lab.start_daemon(peer_timeout="10m")
    peer = lab.start_peer(count=3)
    peer.send_signal(signal.SIGSTOP)
    clients = []
    for count in range(1, 11):
        sweep = "--json", "sweep", "--peer", "any", "--ebnt", "1:4", "--frames", 512
        clients.append(lab.start_client(*sweep))
        wait_for(lambda n=count: len(lab.rpc("calls")) + len(lab.rpc("queue")) == n)
    assert [len(mobile["waiting"]) for mobile in lab.rpc("peers")] == [7] * 3
    peer.send_signal(signal.SIGCONT)
    sweeps = [json_lines(client.communicate(timeout=PATIENCE_S)[0]) for client in clients]
    assert [client.returncode for client in clients] == [0] * 10
    assert [(len(runs), len({run["esn"] for run in runs})) for runs in sweeps] == [(4, 1)] * 10
    firsts = [runs[0]["id"] for runs in sweeps]
    assert firsts == sorted(firsts)
    assert len({runs[0]["options"]["group"] for runs in sweeps}) == 10
    for esn in {runs[0]["esn"] for runs in sweeps}:
        turns = [run["study"] for run in lab.json("history", "--peer", esn, "--limit", 40)]
        assert turns == sorted(turns, reverse=True), "no two sweeps share a mobile at a time"


def test_a_run_does_not_get_in_between_the_points_of_a_sweep(bench):
    bench.peer.send_signal(signal.SIGSTOP)
    sweep = bench.start_client("sweep", "--ebnt", "1:13", "--frames", 512)
    wait_for(lambda: bench.rpc("calls"))
    run = bench.start_client("--json", "run", *FLAGS)
    wait_for(lambda: f"is busy with sweep s1 of {USER}" in bench.log(run))
    assert f"{USER} (s1)" in bench.tbsc("peers").stdout
    assert "busy with sweep s1" in bench.tbsc("calls").stdout
    bench.peer.send_signal(signal.SIGCONT)
    assert bench.finish(run, 0)["id"] == 14 and sweep.wait(PATIENCE_S) == 0


@pytest.mark.parametrize("command", [("run",), ("sweep", "--rc", "1,2"), ("conform",)])
def test_a_command_gives_up_its_place(bench, command):
    first = occupy(bench)
    assert "busy with run 1" in bench.tbsc(*command, "--no-wait", status=3).stderr
    for blow, status in (signal.SIGINT, 3), (signal.SIGKILL, -signal.SIGKILL):
        client = bench.start_client(*command)
        wait_for(lambda c=client: "waiting: " in bench.log(c))
        client.send_signal(blow)
        assert client.wait(PATIENCE_S) == status
        wait_queue(bench, 0)
    bench.rpc("run.stop", id=first)
    assert bench.run(*FLAGS)["id"] == 2


def test_any_takes_the_first_that_is_free_and_able(bench):
    bench.start_peer(esn=1, count=2)
    bench.start_peer("--level", "symbols", esn=3)
    occupy(bench, "--peer", 1)
    for command in "run", "sweep":
        for flags, esn in [
            (("--peer", "any"), 2),
            (("--peer", f"9,1,{ESN:#x},2"), ESN),
            (("--peer", "any", "--level", "symbols"), 3),
        ]:
            (run,) = bench.json(command, "--clock", "fast", "--frames", 512, *flags)
            assert int(run["esn"], 16) == esn
        for flags in ("--peer", "8,9"), ("--peer", "1,2", "--level", "symbols"):
            assert "no listed" in bench.tbsc(command, *flags, status=3).stderr


def test_one_that_needs_all_mobiles_is_not_starved(lab):
    lab.start_daemon()
    lab.start_peer(esn=1, count=2)
    first = occupy(lab, "--peer", 1)
    everyone, later = lab.caller(), lab.caller()
    everyone.send("run.start", peer="all", queue=True, **QUICK)
    everyone.hear("run.waiting")
    with pytest.raises(RpcError, match="kept for an earlier command") as refusal:
        lab.rpc("run.start", peer=2, **QUICK)
    assert (refusal.value.code, refusal.value.data["key"]) == (2, "queue")
    later.send("run.start", peer=2, queue=True, **QUICK)
    later.hear("run.waiting")
    lab.rpc("run.stop", id=first)
    assert (everyone.answer()["ids"], later.answer()["ids"]) == ([2, 3], [4])


def test_the_queue_has_a_limit_and_a_stop_leaves_nobody_hanging(bench):
    occupy(bench)
    sweep = bench.start_client("sweep", "--rc", "1,2")
    run = bench.start_client("run")
    callers = [bench.caller() for _ in range(8)]
    for number in range(MAX_WAITING - 2):
        callers[number % 8].send("run.start", queue=True)
    wait_queue(bench, MAX_WAITING)
    for command in ("run",), ("sweep", "--rc", "1,2"):
        assert f"limit of {MAX_WAITING}" in bench.tbsc(*command, status=3).stderr
    bench.daemon.terminate()
    assert run.wait(PATIENCE_S) == sweep.wait(PATIENCE_S) == 3
    for caller in callers:
        with pytest.raises(RpcError, match="the daemon is stopping"):
            caller.answer()


def another_user(lab):
    if os.geteuid() != 0:
        pytest.skip("it takes root to be another user")
    lab.folder.chmod(0o711)
    lab.socket.chmod(0o666)
    os.seteuid(54321)
    try:
        return lab.caller()
    finally:
        os.seteuid(0)


def test_the_same_command_does_not_take_over_another_users_sweep(bench):
    other = another_user(bench)
    sweep = {"phy": "ideal", "frames": "1e12,2e9"}
    other.call("study.start", sweep=sweep)
    other.call("study.stop", id=1)
    assert bench.rpc("study.start", sweep=sweep)["id"] == 2
    bench.rpc("study.stop", id=2)
    assert other.call("study.start", sweep=sweep)["id"] == 1


@pytest.mark.parametrize("peers", ["[1, 2]", "'1,2'", "'1;2'"])
def test_a_sweep_in_a_plan_measures_each_mobile_of_its_list(lab, peers):
    lab.start_daemon()
    lab.start_peer(esn=1)
    lab.start_peer("--fault", "miscount", esn=2)
    (lab.folder / "plan.yaml").write_text(f"[{{name: Both, sweep: {{peer: {peers}}}}}]")
    runs = lab.json("plan", "plan.yaml", *FLAGS, status=1)
    assert [run["audit"] for run in runs] == ["ok", "mismatch"]


def test_a_sweep_says_that_its_flag_chooses_one_mobile(bench):
    result = bench.tbsc("--json", "sweep", "--peer", f"9,{ESN:#x}", "--seed", "1,2", *FLAGS)
    assert len(json_lines(result.stdout)) == 2 and "'A;B'" in result.stderr


def test_a_mobile_that_registers_again_gets_its_new_name(lab):
    lab.start_daemon(peer_timeout="10m")
    connection = mso_peer.Connection(lab.dial(), PATIENCE_S)
    for name in b"1.3", b"1.4":
        body = struct.pack(">IBB", ESN, 0, len(name)) + name
        connection.send(mso_peer.record(mso_peer.REGISTER, body))
        assert connection.receive()[0] == mso_peer.REGISTERED
    assert [mobile["name"] for mobile in lab.rpc("peers")] == ["1.4"]


def test_stop_all_stops_ones_own(lab):
    lab.start_daemon()
    lab.start_peer(esn=1, count=2)
    other = another_user(lab)
    other.call("study.start", sweep={"peer": 1, "phy": "ideal", "frames": "1e12,2e9"})
    wait_for(lambda: lab.rpc("calls"))
    own = occupy(lab, "--peer", 2)
    waiting = lab.start_client("run", "--peer", 1)
    wait_for(lambda: "sweep s1 of 54321" in lab.log(waiting))
    assert [(run["id"], run["owner"]) for run in lab.json("stop", "all")] == [(own, "root")]
    assert waiting.wait(PATIENCE_S) == 3
    assert [call["owner"] for call in lab.rpc("calls")] == ["54321"]
    assert "--everyone" in lab.tbsc("stop", "all").stdout
    lab.tbsc("stop", "all", "--everyone")
    study = lab.rpc("study.get", id=1)
    assert (study["status"], study["owner"], lab.rpc("calls")) == ("stopped", "54321", [])


def test_a_wait_can_time_out(bench):
    first = occupy(bench)
    for timeout in 0, 0.01:
        assert bench.rpc("run.wait", id=first, timeout=timeout)["status"] == "running"
    for timeout in -1, "1s", 1e300:
        with pytest.raises(RpcError, match="timeout: expected"):
            bench.rpc("run.wait", id=first, timeout=timeout)
    patient = bench.caller()
    patient.send("run.wait", id=first, timeout=1e6)
    stopped = bench.rpc("run.stop", id=first)
    assert patient.answer() == stopped == bench.rpc("run.wait", id=first, timeout=0)


def test_a_subscriber_hears_of_mobiles_runs_and_studies(lab):
    lab.start_daemon()
    every, few = lab.caller(), lab.caller()
    assert every.call("subscribe") == ["runs", "studies", "mobiles"]
    with pytest.raises(RpcError, match="to: "):
        few.call("subscribe", to=["weather"])
    few.call("subscribe", to=["mobiles"])
    # As nc -N does.
    every.socket.shutdown(socket.SHUT_WR)
    peer = lab.start_peer()
    (run,) = lab.json("sweep", *FLAGS)
    peer.terminate()
    assert every.hear("run.progress")["id"] == 1 and every.hear("run.ended") == run
    assert every.hear("study.progress")["study"] == 1
    assert every.hear("study.ended") == lab.rpc("study.get", id=1)
    assert few.hear("mobile.registered") == few.hear("mobile.left") == every.hear("mobile.left")
    assert few.news == []


@pytest.mark.heavy
def test_subscribers_that_never_read_disturb_no_one(lab):
    lab.start_daemon()
    lab.start_peer(count=100)
    reader, *deaf = (lab.caller() for _ in range(100))
    for caller in reader, *deaf:
        caller.call("subscribe", to=["runs"])
    tags = {f"{n}" * 30: "é" * 64 for n in range(16)}
    while "a control client is dropped" not in lab.log(lab.daemon):
        ids = reader.call("run.start", peer="all", queue=True, tag=tags, **QUICK)["ids"]
        assert sorted(reader.hear("run.ended")["id"] for _ in ids) == ids and ids[0] < 300


def test_a_study_in_the_queue_outlasts_a_restart_of_its_peer(lab):
    lab.start_daemon()
    peer = lab.start_peer()
    occupy(lab)
    lab.rpc("study.start", sweep={"seed": "1,2", **QUICK})
    behind = lab.caller()
    behind.send("run.start", queue=True, **QUICK)
    wait_queue(lab, 2)
    peer.terminate()
    wait_for(lambda: not lab.rpc("peers"))
    lab.start_peer()
    assert lab.rpc("study.wait", id=1)["status"] == "complete"
    assert behind.answer()["id"] == 4


def lose_peer_under_a_queue(lab, choice):
    """Queues a run, a sweep and another run, and returns the clients of the runs."""
    lab.start_daemon()
    peer = lab.start_peer()
    occupy(lab)
    first, last = lab.caller(), lab.caller()
    first.send("run.start", queue=True, peer=choice, **QUICK)
    first.hear("run.waiting")
    lab.rpc("study.start", sweep={"seed": "1,2", **QUICK}, options={"peer": choice})
    last.send("run.start", queue=True, peer=choice, **QUICK)
    wait_queue(lab, 3)
    peer.terminate()
    wait_for(lambda: not lab.rpc("peers"))
    return first, last


@pytest.mark.parametrize("choice", ["any", f"9,{ESN:#x}", f"{ESN:#x}"])
def test_the_queue_keeps_its_order_through_a_restart_of_its_only_peer(lab, choice):
    first, last = lose_peer_under_a_queue(lab, choice)
    lab.start_peer()
    assert (first.answer()["id"], last.answer()["id"]) == (2, 5)
    assert lab.rpc("study.wait", id=1)["status"] == "complete"


def test_the_queue_gives_up_on_a_peer_that_stays_away(lab):
    for caller in lose_peer_under_a_queue(lab, "any"):
        with pytest.raises(RpcError, match="no peer is registered"):
            caller.answer()
    assert lab.rpc("study.wait", id=1)["outcome"] == "fault"


def test_an_ended_run_does_not_stop_another_users_study(bench):
    another_user(bench).call("study.start", sweep={"phy": "ideal", "frames": "512,1e12"})
    wait_for(lambda: [call["id"] for call in bench.rpc("calls")] == [2])
    assert bench.rpc("run.stop", id=1)["status"] == "complete"
    assert bench.rpc("study.wait", id=1, timeout=0.2)["status"] == "running"
    bench.rpc("run.stop", id=2)
    assert bench.rpc("study.wait", id=1)["reason"] == "stopped on request of root"


def test_a_suite_takes_a_mobile_from_a_list(bench):
    suite = {"case": "mso-connect", "peer": ["9", f"{ESN:#x}"]}
    bench.rpc("study.start", conform=suite)
    assert bench.rpc("study.wait", id=1)["verdict"] == "pass"
