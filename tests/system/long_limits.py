"""The limits of docs/daemon.md that take seconds to reach."""

import signal
import socket
import struct
import time
from contextlib import suppress

import mso_peer
import pytest
from lab import ESN, PATIENCE_S, RpcError, request_line, sql, wait_for
from mso_peer import CLOSE, CONNECT, HELLO, REGISTER, WELCOME, Closed, Connection, datagram
from test_limits import MIB, assert_small, cap, register
from test_metrics import fetch, serve
from test_storage import moved_file


def test_connections_past_the_limit_are_told_so(lab):
    lab.start_daemon(peer_timeout="1d")
    caller = lab.dial()

    def connect(number):
        nonce = struct.pack(">Q", number)
        caller.send(datagram(HELLO, nonce, bytes(8)))
        caller.send(datagram(CONNECT, nonce, mso_peer.parse(caller.recv(2048)).body[:8]))
        return mso_peer.parse(caller.recv(2048))

    welcomes = [connect(number) for number in range(8192)]
    assert {answer.type for answer in welcomes} == {WELCOME}
    peer = lab.start_peer(wait=False)
    assert peer.wait(PATIENCE_S) == 3 and "refused the connection" in lab.log(peer)
    assert connect(8192)[::2] == (CLOSE, b"\x04")
    assert_small(lab, 64)
    caller.send(datagram(CLOSE, welcomes[0].body[:8], b"\x01"))
    assert connect(8192).type == WELCOME


def ask_without_listening(connection, octets):
    """Each 10 of them earn a refusal of 77."""
    refused = mso_peer.record(REGISTER, struct.pack(">IBB", ESN, 200, 0)) * 3000
    while connection.acked < octets:
        connection.output = connection.output or refused
        got = connection.exchange(connection.due(), float("inf"))
        while got:
            ack = max(struct.unpack_from(">QQ", got.body)[1], connection.acked)
            connection.output = connection.output[ack - connection.acked :]
            connection.acked = ack
            got = connection.output and connection.exchange([], float("inf"))


def test_a_peer_that_asks_and_never_listens_is_dropped(lab):
    lab.start_daemon(peer_timeout="1d")
    with pytest.raises(Closed, match="5"):
        ask_without_listening(Connection(lab.dial(), PATIENCE_S), 20 * MIB)
    assert_small(lab, 160)


def test_many_such_peers_share_one_limit_and_disturb_no_call(lab):
    lab.start_daemon(peer_timeout="1d")
    lab.start_peer()
    run_id = lab.rpc("run.start", duration="1d")["id"]
    # Each stays below the limit, and is the worst when the next one brings the total to it.
    for _ in range(6):
        ask_without_listening(Connection(lab.dial(), PATIENCE_S), 5 * MIB)
    assert_small(lab, 160)
    wait_for(lambda: lab.log(lab.daemon).count("does not take in what it is sent") == 5)
    assert lab.rpc("run.stop", id=run_id)["status"] == "stopped"


def test_runs_that_cannot_be_stored_are_limited_and_none_is_lost(lab):
    lab.start_daemon()
    lab.start_peer(count=1000)
    options = {"peer": "all", "clock": "fast", "phy": "ideal", "frames": 1024}
    with moved_file(lab) as cause:
        for _ in range(10):
            assert cause in lab.rpc("run.start", **options)["storage_error"]
            wait_for(lambda: lab.rpc("status")["calls"] == 0)
        with pytest.raises(RpcError, match=f"limit of 10000 runs that it cannot store: .*{cause}"):
            lab.rpc("run.start", **options)
    wait_for(lambda: lab.rpc("status")["unstored"] == 0)
    query = "SELECT status, frames, count(*) FROM fer_history WHERE rate = 'all' GROUP BY 1, 2"
    assert sql(lab.database, query) == [("complete", 1024, 2 * 10000)]
    # Past their own limit, runs kept only their latest snapshots.
    ((snapshots,),) = sql(lab.database, "SELECT count(*) FROM snapshots WHERE segment > 0")
    assert 16384 <= snapshots < 2 * 10000
    assert lab.rpc("db.check")["ok"] and len(lab.rpc("run.timeline", id=10000)) == 1
    assert_small(lab, 256)
    lab.rpc("run.start", **options)


def test_calls_in_progress_count_towards_the_runs_that_cannot_be_stored(lab):
    lab.start_daemon(max_calls=20000, peer_timeout="1d")
    # A peer that answers no page keeps its calls in progress.
    assert register(Connection(lab.dial(), PATIENCE_S), range(10001)) == []
    with moved_file(lab):
        assert lab.rpc("run.start", peer=0)["storage_error"]
        lab.rpc("run.stop", id=1)
        with pytest.raises(RpcError, match="limit of 10000 runs"):
            lab.rpc("run.start", peer="all")
        assert lab.rpc("run.start", peer=0)["id"] == 2


def test_peers_that_leave_records_unfinished_share_one_limit(lab):
    lab.start_daemon(peer_timeout="1d")
    lab.start_peer()
    run_id = lab.rpc("run.start", duration="1d")["id"]
    most = mso_peer.record(REGISTER, bytes(256 << 10))[:-1]
    for _ in range(600):
        connection = Connection(lab.dial(), PATIENCE_S)
        with suppress(Closed):
            for at in range(0, len(most), 1164):
                body = mso_peer.data_body(at, 0, most[at : at + 1164])
                connection.socket.send(datagram(mso_peer.DATA, connection.token, body))
                if at % (32 * 1164) == 0:
                    connection.exchange([], float("inf"))
    assert_small(lab, 96)
    assert "does not finish what it sends" in lab.log(lab.daemon)
    assert lab.rpc("run.stop", id=run_id)["status"] == "stopped"


def test_peers_that_leave_gaps_share_that_limit(lab):
    lab.start_daemon(peer_timeout="1d")
    for _ in range(900):
        connection = Connection(lab.dial(), PATIENCE_S)
        with suppress(Closed):
            for at in range(1, 129):
                body = mso_peer.data_body(at, 0, bytes(1164))
                connection.socket.send(datagram(mso_peer.DATA, connection.token, body))
                if at % 32 == 0:
                    connection.exchange([], float("inf"))
    assert_small(lab, 96)
    assert "does not finish what it sends" in lab.log(lab.daemon)


def test_clients_that_never_read_share_one_limit(lab):
    lab.start_daemon(peer_timeout="1d")
    assert register(Connection(lab.dial(), PATIENCE_S), range(65536)) == []
    for _ in range(40):
        lab.keep(lab.connect()).sendall(request_line("peers"))
    assert len(lab.rpc("peers")) == 65536
    assert_small(lab, 192)
    assert "does not read its answers" in lab.log(lab.daemon)

    # A stop finds lists that wait their turn.
    for _ in range(8):
        lab.keep(lab.connect()).sendall(request_line("peers"))
    lab.rpc("status")


def test_a_client_says_that_a_stopped_daemon_is_not_answering(lab):
    lab.start_daemon().send_signal(signal.SIGSTOP)
    clients = [lab.start_client("status"), lab.start_client("db", "check")]
    wait_for(lambda: all("is not answering" in lab.log(client) for client in clients))
    lab.daemon.send_signal(signal.SIGCONT)
    assert [client.wait(PATIENCE_S) for client in clients] == [0, 0]


def test_a_side_of_a_comparison_is_limited(lab):
    lab.run("--local", "--frames", 512, "--group", "many", "--db", lab.database)
    names = ", ".join(column[1] for column in sql(lab.database, "PRAGMA table_info(runs)")[1:])
    sql(
        lab.database,
        f"""WITH RECURSIVE copies(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM copies LIMIT 20000)
        INSERT INTO runs ({names}) SELECT {names} FROM copies, runs WHERE id = 1""",
    )
    other = lab.run("--local", "--frames", 512, "--db", lab.database)["id"]
    done = lab.tbsc("compare", "--db", lab.database, other, "many", status=2, preexec_fn=cap)
    assert "more than 20000 runs" in done.stderr


def test_a_connection_for_metrics_does_not_last(lab):
    with socket.create_connection(serve(lab).metrics, PATIENCE_S) as idle:
        assert idle.recv(1) == b""


def test_new_connections_for_metrics_wait_their_turn_and_are_all_served(lab):
    serve(lab)
    start = time.monotonic()
    assert {fetch(lab)[0].status for _ in range(1000)} == {200}
    # A slow machine only adds to this.
    assert time.monotonic() - start > 3
