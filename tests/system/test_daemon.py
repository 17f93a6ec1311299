"""tbscd's configuration, its control socket and its life under systemd."""

import json
import os
import re
import shutil
import socket
import stat
import subprocess

import pytest
from lab import BUILD, ENDLESS, ESN, PATIENCE_S, RpcError, row


def refused_start(lab, *arguments):
    daemon = lab.spawn("tbscd", *arguments)
    return daemon.wait(PATIENCE_S), lab.log(daemon)


def test_check_accepts_a_good_file_and_opens_nothing(lab):
    checker = lab.spawn("tbscd", "-c", lab.write_config(), "--check", stdout=subprocess.PIPE)
    assert checker.communicate()[0].endswith("tbscd.yaml: ok\n") and checker.returncode == 0
    assert not lab.database.exists() and not lab.socket.exists()


@pytest.mark.parametrize(
    "line, message",
    [
        ("max-cals: 5", ':4: max-cals: unknown key; did you mean "max-calls"?'),
        ("peer-timeout: soon", ":4: peer-timeout: expected"),
        ("defaults:\n  rc: 1/2", ":5: rc: cdma2000 does not pair forward RC1 with reverse RC2"),
    ],
)
def test_a_bad_file_gets_its_name_line_and_key(lab, line, message):
    path = lab.write_config()
    path.write_text(f"{path.read_text()}{line}\n")
    for flags in ["--check"], []:
        status, log = refused_start(lab, "-c", path, *flags)
        assert status == 2 and f"{path}{message}" in log
    assert not lab.database.exists()


@pytest.mark.parametrize("shared", ["listen", "control", "database"])
def test_a_second_daemon_cannot_take_what_the_first_has(bench, shared):
    own = {"listen": "127.0.0.1:0", "control": "other.sock", "database": "other.db"}
    del own[shared]
    status, log = refused_start(bench, "-c", bench.write_config(**own))
    assert status == 3 and log
    assert bench.run("--clock", "fast", "--frames", 512)["id"] == 1


def test_systemd_is_told_when_it_is_ready_and_when_it_stops(lab):
    manager = lab.keep(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    manager.bind(str(lab.folder / "notify"))
    manager.settimeout(PATIENCE_S)
    environment = {**os.environ, "NOTIFY_SOCKET": str(lab.folder / "notify")}
    daemon = lab.spawn("tbscd", "-c", lab.write_config(), env=environment)
    assert b"READY=1" in manager.recv(4096).split(b"\n")
    assert lab.rpc("history") == []
    assert stat.S_IMODE(lab.socket.stat().st_mode) == 0o660
    daemon.terminate()
    assert b"STOPPING=1" in manager.recv(4096).split(b"\n")
    assert daemon.wait(PATIENCE_S) == 0


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_the_unit_is_valid_and_hardened(lab):
    built = (BUILD / "systemd/tbscd.service").read_text()
    # The check wants the program to exist, and nothing has been installed.
    text, count = re.subn(r"ExecStart=/.*/tbscd -c /", f'ExecStart="{BUILD}/tbscd" -c /', built)
    assert count == 1
    unit = lab.folder / "tbscd.service"
    unit.write_text(text)
    for check in (
        ["verify", "--recursive-errors=no"],
        ["security", "--offline=true", "--threshold=20"],
    ):
        subprocess.run(["systemd-analyze", *check, unit], check=True)


def request(method, params="{}"):
    return f'{{"jsonrpc": "2.0", "id": 1, "method": "{method}", "params": {params}}}'.encode()


BAD_REQUESTS = [
    (b"status", -32700),
    (b"\xff\xfe\x00", -32700),
    (b"[" * 60000, -32700),
    (request("status")[:-1], -32700),
    (request("run.get", '{"id": 1, "id": 2}'), -32700),
    (b"5", -32600),
    (b"[" + request("status") + b"]", -32600),
    (b'{"id": 1, "method": "status"}', -32600),
    (b'{"jsonrpc": "2.0", "id": {}, "method": "status"}', -32600),
    (request("reboot"), -32601),
    (request("status", "[1]"), -32602),
    (request("status", '{"all": true}'), -32602),
    (request("run.stop"), -32602),
    (request("run.stop", '{"id": "1"}'), -32602),
    (request("run.stop", '{"id": 4294967296}'), 1),
    (request("history", '{"limit": 1001}'), -32602),
    (request("run.start", '{"frames": -1}'), -32602),
    (request("run.start", '{"ebnt": [3]}'), -32602),
    (request("run.start", '{"rc": "1/2"}'), -32602),
    (request("run.start", '{"peer": 5}'), 2),
    (request("run.start"), 2),
]


def test_bad_requests_get_errors_and_disturb_no_call(bench):
    bench.tbsc("run", "--detach", *ENDLESS)
    with bench.connect() as client, client.makefile() as lines:
        for line, code in BAD_REQUESTS:
            client.sendall(line + b"\n")
            assert json.loads(lines.readline())["error"]["code"] == code, line[:80]
        client.sendall(b" " * 65537)
        assert "at most 65536" in json.loads(lines.readline())["error"]["message"]
        assert lines.readline() == ""
    assert bench.rpc("status")["requests"]["rejected"] == len(BAD_REQUESTS) + 1
    bench.wait_measuring()
    run = bench.rpc("run.stop", id=1)
    assert (run["status"], run["audit"], row(run, "forward")["errors"]) == ("stopped", "ok", 0)


def test_a_client_that_has_stopped_sending_gets_all_its_answers(lab):
    lab.start_daemon()
    with lab.connect() as client, client.makefile() as lines:
        unanswered = b'{"jsonrpc": "2.0", "method": "status"}\r\n\r\n'
        client.sendall(unanswered + b"\r\n".join([request("history")] * 200))
        client.shutdown(socket.SHUT_WR)
        assert [json.loads(line)["result"] for line in lines] == [[]] * 200


def test_a_client_that_never_reads_holds_up_nobody(bench):
    client = bench.keep(bench.connect())
    client.settimeout(0.3)
    with pytest.raises(TimeoutError):
        client.sendall((request("status") + b"\n") * 200000)
    assert bench.run("--clock", "fast", "--frames", 512)["audit"] == "ok"


def test_clients_past_the_limit_are_told_so(lab):
    lab.start_daemon()
    clients = [lab.keep(lab.connect()) for _ in range(257)]
    assert b"limit of 256 clients" in clients[-1].recv(4096)
    clients[0].close()
    assert lab.rpc("peers") == []


def test_max_calls_refuses_all_of_a_request_or_nothing(lab):
    lab.start_daemon(max_calls=2)
    lab.start_peer(count=3)
    assert "max-calls (2)" in lab.tbsc("run", "--peer", "all", status=3).stderr
    assert lab.rpc("calls") == []
    for esn in ESN, ESN + 1:
        lab.rpc("run.start", peer=esn)
    with pytest.raises(RpcError, match="max-calls"):
        lab.rpc("run.start", peer=ESN + 2)
    lab.rpc("run.stop", id=1)
    assert lab.rpc("run.start", peer=ESN + 2)["id"] == 3
    assert [peer["run"] for peer in lab.rpc("peers")] == [None, 2, 3]
