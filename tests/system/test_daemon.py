"""tbscd's configuration and its control socket."""

import json
import socket
import subprocess

import pytest
from lab import ENDLESS, ESN, PATIENCE_S, USER, RpcError, request_line, row, wait_for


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


@pytest.mark.parametrize(
    "shared, message",
    [
        ("listen", "already in use"),
        ("control", "another daemon is using"),
        ("database", "another tbscd is using this database"),
    ],
)
def test_a_second_daemon_cannot_take_what_the_first_has(bench, shared, message):
    own = {"listen": "127.0.0.1:0", "control": "other.sock", "database": "other.db"}
    del own[shared]
    status, log = refused_start(bench, "-c", bench.write_config(**own))
    assert status == 3 and message in log
    assert bench.run("--clock", "fast", "--frames", 512)["id"] == 1


def test_a_stale_socket_is_replaced_and_any_other_file_is_kept(lab):
    lab.socket.write_text("notes")
    status, log = refused_start(lab, "-c", lab.write_config())
    assert status == 3 and "is not a socket" in log and lab.socket.read_text() == "notes"
    lab.socket.unlink()
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(lab.socket))
    lab.start_daemon()
    assert lab.rpc("peers") == []


def test_a_stale_socket_that_cannot_be_replaced_gets_the_real_cause(lab):
    lab.obey_permissions()
    folder = lab.folder / "run"
    folder.mkdir()
    config = lab.write_config(control=folder / "s")
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(folder / "s"))
    folder.chmod(0o555)
    assert "cannot remove the stale socket" in refused_start(lab, "-c", config)[1]
    folder.chmod(0o755)
    (folder / "s").chmod(0)
    assert "is in use: Permission denied; remove it" in refused_start(lab, "-c", config)[1]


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
    (request("status\\u0000"), -32600),
    (request("status", '{"\\u0000": 1}'), -32600),
    (request("reboot"), -32601),
    (request("history", '{"group": "a\\u0000b"}'), -32602),
    (request("history", f'{{"limit": {2**63}}}'), -32602),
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


def test_any_id_that_json_allows_comes_back_as_it_was(lab):
    lab.start_daemon()
    with lab.connect() as client, client.makefile() as lines:
        for given in 2**63, 2**64 - 1, -(10**30), "a\0b":
            client.sendall(request_line("calls", given))
            assert json.loads(lines.readline()) == {"jsonrpc": "2.0", "id": given, "result": []}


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
    assert lab.tbsc("run", "--peer", "all", status=3).stderr.endswith("max-calls (2)\n")
    assert "'tbsc peers' lists" in lab.tbsc("run", "--peer", 5, status=3).stderr
    assert lab.rpc("calls") == []
    for esn in ESN, ESN + 1:
        lab.rpc("run.start", peer=esn)
    with pytest.raises(RpcError, match="max-calls"):
        lab.rpc("run.start", peer=ESN + 2)
    lab.rpc("run.stop", id=1)
    assert lab.rpc("run.start", peer=ESN + 2)["id"] == 3
    assert [peer["run"] for peer in lab.rpc("peers")] == [None, 2, 3]


def test_a_run_takes_two_short_lines_of_the_log(bench):
    bench.run("--clock", "fast", "--phy", "ideal", "--frames", 512)
    wait_for(lambda: ": complete" in bench.log(bench.daemon))
    head = f"tbscd: run 1 ({ESN:#x}): "
    lines = [line for line in bench.log(bench.daemon).splitlines() if line.startswith(head)]
    assert lines == [f"{head}started by {USER}", f"{head}complete"]
