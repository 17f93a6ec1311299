"""Programs that die, stall, stop or start in any order."""

import fcntl
import json
import os
import signal
import sqlite3
import struct
import time
from contextlib import closing
from datetime import datetime, timedelta

import mso_peer
import pytest
from lab import (
    ENDLESS,
    ESN,
    PATIENCE_S,
    json_lines,
    request_line,
    row,
    sanitized,
    udp_socket,
    wait_for,
)

QUICK = ("--clock", "fast", "--frames", 512, "--erase-every", 64)


def assert_works(lab):
    run = lab.run(*QUICK)
    assert (run["audit"], row(run, "forward")["errors"]) == ("ok", 8)
    return run


def assert_interrupted(lab, run, seen, reason):
    """It has every snapshot that was seen, in the run object and in the database."""
    assert (run["status"], run["audit"]) == ("interrupted", "ok")
    assert reason in run["reason"]
    assert run["snapshots"] >= seen["snapshots"] > 0
    assert row(run, "forward")["frames"] == 512 * run["snapshots"]
    with closing(sqlite3.connect(f"file:{lab.database}?mode=ro", uri=True)) as database:
        query = "SELECT count(DISTINCT segment) FROM counter_history WHERE run_id = ?"
        assert database.execute(query, [run["id"]]).fetchone() == (run["snapshots"],)


def test_a_killed_peer_interrupts_its_run_and_can_come_back(lab):
    lab.start_daemon(peer_timeout="2s")
    peer = lab.start_peer()
    client = lab.start_client("--json", "run", *ENDLESS)
    seen = lab.wait_measuring()
    peer.kill()
    # The new one is turned away while the old one's call lasts, and keeps asking.
    lab.start_peer()
    assert_interrupted(lab, lab.finish(client, 3), seen, "did not answer for 2 s")
    assert_works(lab)


def test_a_peer_that_is_stopped_says_so(bench):
    client = bench.start_client("--json", "run", *ENDLESS)
    seen = bench.wait_measuring()
    bench.peer.terminate()
    assert bench.peer.wait(PATIENCE_S) == 0
    assert_interrupted(bench, bench.finish(client, 3), seen, "closed the connection")
    assert bench.rpc("peers") == []


def test_a_peer_that_stalls_is_dropped_and_registers_again(lab):
    lab.start_daemon(peer_timeout="2s")
    peer = lab.start_peer()
    peer.send_signal(signal.SIGSTOP)
    wait_for(lambda: lab.rpc("peers") == [])
    peer.send_signal(signal.SIGCONT)
    lab.wait_registered(peer, times=2)
    assert_works(lab)


def test_a_pause_of_the_daemon_and_steps_of_its_wall_clock_change_no_counter(lab):
    offset = lab.folder / "offset"

    def step_to(hours):
        (lab.folder / "next").symlink_to(str(hours * 3600))
        (lab.folder / "next").rename(offset)

    def calls_advance():
        before = lab.rpc("calls")[0]["frames_done"]
        wait_for(lambda: lab.rpc("calls")[0]["frames_done"] > before)

    faked = {**lab.preload("wall_clock"), "WALL_CLOCK_OFFSET": str(offset)}
    lab.start_daemon(faked, peer_timeout="2s")
    peer = lab.start_peer(count=3)
    # Frame 338 is this mobile's reverse sync frame, so the real-time run takes one segment's time.
    lab.rpc("run.start", peer=ESN, link="reverse", start_frame=338, frames=512, ebnt=1)
    calls_advance()
    lab.rpc("run.start", peer=ESN + 1, clock="fast", frames=2**40, ebnt=1)
    lab.wait_measuring(2)
    lab.daemon.send_signal(signal.SIGSTOP)
    step_to(24)
    time.sleep(3)
    lab.daemon.send_signal(signal.SIGCONT)
    lab.rpc("run.start", peer=ESN + 2, clock="fast", frames=512, ebnt=1)
    lab.rpc("run.stop", id=2)
    calls_advance()
    step_to(-24)
    paced, fast, late = (lab.rpc("run.wait", id=number) for number in (1, 2, 3))

    assert [run["status"] for run in (paced, fast, late)] == ["complete", "stopped", "complete"]
    for run in paced, fast, late:
        assert run["audit"] == "ok" and row(run, "reverse")["errors"] > 0
        assert lab.json("replay", run["id"])[-1]["same"]
    assert "lost the daemon" not in lab.log(peer)
    # The daemon did see the pause and both steps, and did not take a step for lag.
    assert 2900 < paced["transport"]["max_lag_ms"] < 3600_000
    started = [datetime.fromisoformat(run["started"]) for run in (paced, late)]
    assert started[1] - started[0] > timedelta(hours=24)
    assert paced["ended"] == paced["started"]


def test_a_restarted_idle_peer_need_not_wait_for_the_timeout(lab):
    lab.start_daemon(peer_timeout="1d")
    old = lab.start_peer(count=100)
    old.send_signal(signal.SIGSTOP)
    # The example peer asks once, and gives up at a refusal.
    assert mso_peer.Connection(lab.dial(), PATIENCE_S).register(ESN)[0] == mso_peer.REGISTERED
    lab.start_peer(esn=ESN + 1, count=99)
    old.send_signal(signal.SIGCONT)
    assert old.wait(PATIENCE_S) == 3
    assert "another peer has registered this ESN" in lab.log(old)
    assert lab.run("--peer", hex(ESN + 99), *QUICK)["audit"] == "ok"


def test_a_peer_that_still_answers_keeps_its_esn(lab):
    lab.start_daemon(peer_timeout="1d")
    holder = lab.start_peer()
    before = lab.rpc("peers")
    kind, body = mso_peer.Connection(lab.dial(), PATIENCE_S).register(ESN)
    assert (kind, body[4]) == (mso_peer.UNREGISTERED, 1) and b"still answers" in body
    second = lab.start_peer(wait=False)
    wait_for(lambda: "still answers; trying again" in lab.log(second))
    assert lab.rpc("peers") == before
    assert lab.run(*QUICK)["peer"] == before[0]["address"]
    holder.terminate()
    lab.wait_registered(second)


def test_a_holder_that_only_acknowledges_keeps_its_esn(lab):
    lab.start_daemon(peer_timeout="1d")
    holder = mso_peer.Connection(lab.dial(), PATIENCE_S)
    holder.register(ESN)
    holder.socket.send(holder.due()[0])
    holder.socket.settimeout(PATIENCE_S)
    second = lab.start_peer(wait=False)
    last_octet = struct.pack(">Q", holder.received - 1)
    while not (probe := mso_peer.parse(holder.socket.recv(2048))).body.startswith(last_octet):
        assert "registered 1" not in lab.log(second)
    assert (probe.type, probe.body[20:]) == (mso_peer.DATA, bytes([ESN & 0xFF]))
    holder.socket.send(holder.due()[0])
    wait_for(lambda: "still answers" in lab.log(second))


def test_every_waiting_client_gets_its_whole_answer_at_a_stop(lab):
    lab.start_daemon()
    lab.start_peer(count=40)
    ids = lab.rpc(
        "run.start", peer="all", service="tdso", rc=3, channels="fch,dcch,sch0,sch1", phy="ideal"
    )["ids"]
    with lab.connect() as client, client.makefile() as lines:
        client.sendall(b"".join(request_line("run.wait", n, id=n) for n in ids))
        client.sendall(request_line("status", 0))
        assert json.loads(lines.readline())["id"] == 0
        lab.daemon.terminate()
        wait_for(lambda: lab.log(lab.daemon).count("interrupted") == 40)
        assert sorted(json.loads(line)["result"]["id"] for line in lines) == ids


def test_stop_all_ends_the_calls_of_a_silent_peer(lab):
    lab.start_daemon(peer_timeout="1h")
    peer = lab.start_peer(count=200)
    peer.send_signal(signal.SIGSTOP)
    lab.tbsc("run", "--detach", "--peer", "all", *ENDLESS)
    client = lab.start_client("--json", "stop", "all")
    runs = json_lines(client.communicate(timeout=PATIENCE_S)[0])
    assert [run["status"] for run in runs] == ["stopped"] * 200


def test_an_interrupt_ends_local_calls_without_stepping_each(lab):
    # To release them in order would take several times this much CPU time.
    lab.launcher = ["prlimit", "--cpu=10"]
    flags = ("--local", "--count", 300, "--phy", "chips", "--ebnt", 5, "--threads", 1)
    client = lab.start_client("--json", "run", *flags, "--db", "x.db")
    wait_for(lambda: lab.tbsc("--db", "x.db", "show", 1, status=None).returncode == 0)
    client.send_signal(signal.SIGINT)
    runs = json_lines(client.communicate(timeout=PATIENCE_S)[0])
    assert client.returncode == 3 and [run["status"] for run in runs] == ["stopped"] * 300


def test_a_log_that_nobody_reads_does_not_keep_the_daemon_alive(lab):
    reader, writer = os.pipe()
    with open(reader, "rb"), open(writer, "wb", buffering=0) as pipe:
        pipe.write(bytes(fcntl.fcntl(pipe, fcntl.F_GETPIPE_SZ)))
        daemon = lab.spawn("tbscd", "-c", lab.write_config(), stderr=pipe)
        wait_for(lab.socket.exists)
        daemon.terminate()
        assert daemon.wait(PATIENCE_S) == 0


@pytest.mark.skipif(sanitized(), reason="the sanitizer needs terabytes of address space")
@pytest.mark.parametrize(
    "limits, resource",
    [
        (["--as=100000000", "--stack=1000000"], "memory"),
        (["--as=100000000", "--stack=200000000"], "threads"),
        (["--nofile=6"], "file descriptors"),
    ],
)
def test_running_out_is_told_and_exits_3(lab, limits, resource):
    lab.launcher = ["prlimit", *limits]
    client = lab.start_client("run", "--local", "--count", 10000, "--threads", 2)
    assert client.wait(PATIENCE_S) == 3 and f"tbsc: out of {resource}" in lab.log(client)


def test_a_peer_tries_each_address_of_a_name_and_looks_it_up_again(lab):
    lab.start_daemon(listen="[::1]:0")
    hosts = lab.folder / "addresses"
    hosts.write_text("127.0.0.2")
    name = f"bench.invalid:{lab.address[1]}"
    peer = lab.spawn("tbsc-peer", "--bsc", name, env=lab.preload("listed_names"))
    wait_for(lambda: "no answer from bench.invalid" in lab.log(peer))
    hosts.write_text("127.0.0.2 ::1 127.0.0.3")
    lab.wait_registered(peer)
    assert_works(lab)


def test_the_peer_may_start_first(lab):
    with udp_socket() as placeholder:
        lab.listen = "{}:{}".format(*placeholder.getsockname())
        peer = lab.start_peer(wait=False)
        assert mso_peer.parse(placeholder.recv(2048)).type == mso_peer.HELLO
    lab.start_daemon()
    lab.wait_registered(peer)
    assert_works(lab)


def test_those_who_wait_for_a_local_writer_say_so_and_can_be_ended(lab):
    writer = lab.start_client("run", "--local", "--clock", "real", "--db", lab.database)
    wait_for(lambda: "waiting for a sync frame" in lab.log(writer))
    wait_for(lambda: lab.tbsc("--db", lab.database, "show", 1, status=None).returncode == 0)
    daemon = lab.spawn("tbscd", "-c", lab.write_config())
    wait_for(lambda: "to finish writing" in lab.log(daemon))
    daemon.terminate()
    assert daemon.wait(PATIENCE_S) == -signal.SIGTERM
    second = lab.start_client("--json", "run", "--local", *QUICK, "--db", lab.database)
    wait_for(lambda: "to finish writing" in lab.log(second))
    writer.terminate()
    assert lab.finish(second, 0)["id"] == 2


def test_what_was_announced_survives_kill_9(bench):
    announced = [assert_works(bench) for _ in range(3)]
    bench.daemon.kill()
    bench.daemon.wait()
    bench.start_daemon()
    assert bench.json("history") == announced[::-1]
    bench.wait_registered(bench.peer, times=2)
    assert assert_works(bench)["id"] == 4


def test_a_run_that_kill_9_cut_short_is_interrupted_at_the_next_start(bench):
    client = bench.start_client("run", *ENDLESS)
    (seen,) = wait_for(lambda: [run for run in bench.rpc("history") if run["snapshots"]])
    bench.daemon.kill()
    assert client.wait(PATIENCE_S) == 3
    bench.daemon.wait()
    bench.start_daemon()
    assert_interrupted(bench, bench.rpc("run.get", id=1), seen, "")
    bench.wait_registered(bench.peer, times=2)
    assert_works(bench)


def test_sigterm_stores_and_announces_the_runs_and_cleans_up(bench):
    bench.tbsc("run", "--detach", *ENDLESS)
    seen = bench.wait_measuring()
    with bench.connect() as client, client.makefile() as lines:
        # The answer to the second request shows that the first has been taken.
        client.sendall(
            b'{"jsonrpc": "2.0", "id": 1, "method": "run.wait", "params": {"id": 1}}\n'
            b'{"jsonrpc": "2.0", "id": 2, "method": "status"}\n'
        )
        lines.readline()
        bench.daemon.terminate()
        run = json.loads(lines.readline())["result"]
    assert bench.daemon.wait(PATIENCE_S) == 0
    assert not bench.socket.exists()
    assert_interrupted(bench, run, seen, "the daemon was stopped")
    assert bench.json("--db", bench.database, "show", 1) == [run]
    wait_for(lambda: "it is shutting down" in bench.log(bench.peer))


@pytest.mark.parametrize("victim", ["daemon", "peer"])
def test_sigterm_while_many_calls_start_leaves_none_running(lab, victim):
    lab.start_daemon()
    lab.peer = lab.start_peer(count=1000)
    client = lab.start_client("run", "--peer", "all", *ENDLESS)
    wait_for(lambda: lab.rpc("status")["calls"])
    getattr(lab, victim).terminate()
    client.communicate(timeout=PATIENCE_S)
    assert (client.returncode, getattr(lab, victim).wait(PATIENCE_S)) == (3, 0)
    with closing(sqlite3.connect(f"file:{lab.database}?mode=ro", uri=True)) as database:
        query = "SELECT status, count(DISTINCT run_id) FROM fer_history GROUP BY status"
        assert database.execute(query).fetchall() == [("interrupted", 1000)]


def test_stop_keeps_the_snapshots_and_frees_the_mobile(bench):
    client = bench.start_client("--json", "run", *ENDLESS)
    seen = bench.wait_measuring()
    (run,) = bench.json("stop", 1)
    assert bench.finish(client, 3) == run
    assert run["status"] == "stopped" and run["snapshots"] >= seen["snapshots"]
    assert_works(bench)


def test_stop_does_not_wait_out_a_long_timeout_for_a_dead_peer(lab):
    lab.start_daemon(peer_timeout="1d")
    peer = lab.start_peer()
    lab.tbsc("run", "--detach", *ENDLESS)
    seen = lab.wait_measuring()
    peer.kill()
    peer.wait()
    (run,) = lab.json("stop", 1)
    assert run["status"] == "stopped" and run["snapshots"] >= seen["snapshots"]
    lab.start_peer()
    assert_works(lab)


def test_a_real_time_run_shows_its_wait_and_stops_without_a_result(bench):
    # Just after a reverse sync frame, so that the wait is the longest.
    bench.rpc("run.start", start_frame=339, link="reverse")
    (call,) = wait_for(lambda: [c for c in bench.rpc("calls") if c["state"] == "waiting-for-sync"])
    assert call["clock"] == "real" and 0 < call["frames_to_sync"] <= 511
    run = bench.rpc("run.stop", id=1)
    assert (run["status"], run["audit"], row(run, "reverse")["fer"]) == ("stopped", None, None)
    assert_works(bench)


def test_a_note_for_a_closed_stderr_does_not_go_to_the_daemon(bench):
    run = bench.run("--clock", "fast", "--frames", 1, preexec_fn=lambda: os.close(2))
    assert run["status"] == "complete" and bench.rpc("status")["requests"]["rejected"] == 0


def test_a_run_can_be_stopped_at_any_moment(bench):
    for _ in range(30):
        started = bench.rpc("run.start", clock="fast", phy="ideal", frames=2**40)
        assert bench.rpc("run.stop", id=started["id"])["status"] == "stopped"
    assert_works(bench)
