"""tbsc against a scripted daemon, for answers that a healthy one does not give."""

import json
import signal
import socket
import subprocess

import pytest
from lab import PATIENCE_S

OPTIONS = {
    **{"service": "mso", "bearer": "cdma", "rc": 1, "mode": "variable", "link": "both"},
    **{"frames": 10240, "ebnt": 3.0, "phy": "coded", "clock": "fast", "seed": 7},
}
ROW = {
    **{
        "link": "forward",
        "channel": "fch",
        "rate": "all",
        "ebnt": 3.0,
        "frames": 10240,
        "errors": 31,
    },
    **{"fer": 0.003027, "ci_low": 0.002058, "ci_high": 0.004294, "measures": {}},
}
TIME = "2026-12-25T09:30:00.000Z"


def run_object(number, **changes):
    return {
        **{"id": number, "status": "complete", "audit": "ok", "esn": "0x9f000307"},
        **{"peer": "127.0.0.1:9", "options": OPTIONS, "snapshots": 1, "results": [ROW]},
        **{"uuid": "u", "version": "0.1.0", "model": 1, "started": TIME, "ended": TIME},
        **{"counters": {"bs": {}, "ms": {}}, "transport": {"resent": 0, "max_lag_ms": 0}},
        **dict.fromkeys(("reason", "verdict", "decided_by", "ended_by", "audit_detail")),
        "deciding_row": None,
        **changes,
    }


class Conversation:
    """A running tbsc, and the daemon's end of its connection."""

    def __init__(self, lab, arguments):
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(lab.socket))
            listener.listen()
            listener.settimeout(PATIENCE_S)
            self.process = lab.start_client(*arguments, encoding="utf-8")
            self.socket = listener.accept()[0]
        self.socket.settimeout(PATIENCE_S)
        self.lines = self.socket.makefile("rb")

    def expect(self, method):
        request = json.loads(self.lines.readline())
        assert request["method"] == method
        return request

    def answer(self, request, result=None, error=None):
        body = {"error": error} if error else {"result": result}
        message = {"jsonrpc": "2.0", "id": request["id"], **body}
        self.socket.sendall(json.dumps(message).encode() + b"\n")

    def start_runs(self, count):
        request = self.expect("run.start")
        ids = list(range(1, count + 1))
        self.answer(request, {"id": 1, "ids": ids, "options": OPTIONS, "asked_frames": 10240})
        return request["params"]

    def hang_up(self):
        self.lines.close()
        self.socket.close()

    def finish(self, status):
        output = self.process.communicate(timeout=PATIENCE_S)[0]
        errors = self.process.log.read_text()
        assert self.process.returncode == status, errors
        return output, errors


@pytest.fixture
def converse(lab):
    started = []

    def start(*arguments):
        started.append(Conversation(lab, arguments))
        return started[-1]

    yield start
    for conversation in started:
        conversation.hang_up()


def test_only_the_given_options_are_sent(converse):
    talk = converse("run", "--ebnt", "-2", "--mode=full", "--detach")
    assert talk.start_runs(2) == {"ebnt": "-2", "mode": "full", "queue": True}
    assert talk.finish(0) == ("1\n2\n", "")


def test_runs_are_printed_in_order_with_at_most_32_waits_open(converse):
    talk = converse("run", "--json")
    talk.start_runs(64)
    for _ in range(2):
        waits = [talk.expect("run.wait") for _ in range(32)]
        for request in reversed(waits[1:]):
            talk.answer(request, run_object(request["params"]["id"]))
        talk.socket.settimeout(0.2)
        with pytest.raises(TimeoutError):
            talk.socket.recv(1)
        talk.socket.settimeout(PATIENCE_S)
        talk.answer(waits[0], run_object(waits[0]["params"]["id"]))
    output, _ = talk.finish(0)
    assert [json.loads(line)["id"] for line in output.splitlines()] == list(range(1, 65))


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ([{}, {}], 0),
        ([{"verdict": "undecided"}, {"verdict": "pass"}], 4),
        ([{"verdict": "undecided"}, {"audit": "mismatch"}, {}], 1),
        ([{"verdict": "fail"}, {"verdict": "undecided"}], 1),
        ([{"audit": "mismatch"}, {"status": "interrupted"}, {"verdict": "fail"}], 3),
        ([{"status": "stopped", "verdict": "pass"}], 3),
    ],
)
def test_the_exit_status_over_several_runs(converse, changes, status):
    talk = converse("run")
    talk.start_runs(len(changes))
    for number, change in enumerate(changes, 1):
        talk.answer(talk.expect("run.wait"), run_object(number, **change))
    talk.finish(status)


@pytest.mark.parametrize(("code", "status"), [(-32602, 2), (1, 2), (2, 3), (3, 3), (-32601, 3)])
def test_a_refusal_is_passed_on(converse, code, status):
    talk = converse("run")
    talk.answer(talk.expect("run.start"), error={"code": code, "message": "the cause"})
    output, errors = talk.finish(status)
    assert output == ""
    assert errors == "tbsc: the cause; if tbsc has been upgraded, restart tbscd\n"


def test_a_run_that_was_not_stored_is_printed_and_is_status_3(converse):
    talk = converse("run")
    talk.start_runs(1)
    talk.answer(talk.expect("run.wait"), run_object(None, storage_error="the disk is full"))
    output, errors = talk.finish(3)
    assert "0.303 %" in output
    assert "not stored: the disk is full" in errors


def test_a_daemon_that_dies_loses_no_answer_that_it_gave(converse):
    talk = converse("run", "--json")
    talk.start_runs(2)
    talk.expect("run.wait")
    talk.answer(talk.expect("run.wait"), run_object(2))
    talk.hang_up()
    output, errors = talk.finish(3)
    assert json.loads(output)["id"] == 2
    assert "went away" in errors
    assert "tbsc show 1" in errors


def test_a_socket_that_speaks_something_else(converse):
    talk = converse("status")
    talk.socket.sendall(b"220 ready\r\n")
    assert "does not answer in JSON-RPC" in talk.finish(3)[1]


def test_a_second_signal_leaves_without_waiting(converse):
    talk = converse("run")
    talk.start_runs(1)
    talk.expect("run.wait")
    talk.process.send_signal(signal.SIGINT)
    assert talk.expect("run.stop")["params"] == {"id": 1}
    with pytest.raises(subprocess.TimeoutExpired):
        talk.process.wait(0.3)
    talk.process.send_signal(signal.SIGINT)
    assert talk.finish(3)[0] == ""


@pytest.mark.parametrize(
    ("figures", "text"),
    [
        ((0.003027, 0.002058, 0.004294), "0.303 % 0.206 to 0.429 %"),
        ((0, 0, 0.00036), "0 % 0 to 0.0360 %"),
        ((1e-9, 2.53e-11, 5.57e-9), "0.000000100 % 0.00000000253 to 0.000000557 %"),
        ((0.009999, 0.0082, 0.1234), "1.00 % 0.820 to 12.3 %"),
        ((0.99988, 0.9995, 0.999998), "99.99 % 99.95 to 99.9998 %"),
        ((1, 0.9928, 1), "100 % 99.3 to 100 %"),
    ],
)
def test_percentages_keep_their_digits(converse, figures, text):
    talk = converse("show", 1)
    row = {**ROW, **dict(zip(("fer", "ci_low", "ci_high"), figures, strict=True))}
    row |= {"frames": 10**9, "errors": round(10**9 * row["fer"])}
    talk.answer(talk.expect("run.get"), run_object(1, results=[row]))
    (line,) = [line for line in talk.finish(0)[0].splitlines() if line.startswith("forward")]
    assert " ".join(line.split()[5:]) == text


NASTY = "a\x1b[2J\n\x7f\x9b\u202e'é"
PEER = {"esn": "0x00000001", "address": "a", "level": "frames", "registered": TIME, "run": None}
PEER |= {"study": None, "owner": None, "waiting": []}
STATUS = {
    **dict.fromkeys(("version", "listen", "database", "simd"), "a"),
    **dict.fromkeys(("model", "uptime_s", "unstored", "threads", "peers", "calls", "max_calls"), 1),
    **{"datagrams": {}, "requests": {}, "metrics": None, "storage_error": None, "cells": []},
    "scpi": None,
}


@pytest.mark.parametrize("flags", [[], ["--json"]])
@pytest.mark.parametrize(
    ("command", "method", "result"),
    [
        ("peers", "peers", [{**PEER, "name": NASTY}]),
        ("status", "status", {**STATUS, "storage_error": NASTY}),
        ("show 1", "run.get", run_object(1, reason=NASTY, options={"group": NASTY})),
    ],
)
def test_text_from_outside_cannot_steer_the_terminal(converse, command, method, result, flags):
    talk = converse(*command.split(), *flags)
    talk.answer(talk.expect(method), result)
    output, _ = talk.finish(0)
    assert output.replace("\n", "").isprintable()
    if flags:
        assert json.loads(output) == (result[0] if command == "peers" else result)
    else:
        assert r"a\x1b[2J\x0a\x7f\xc2\x9b\xe2\x80\xae'é" in output


def test_the_repeat_command_quotes_what_a_shell_would_act_on(converse):
    talk = converse("show", 1)
    talk.answer(talk.expect("run.get"), run_object(1, peer="file:a'; $(b)"))
    assert "tbsc iq measure 'a'\\''; $(b)' --esn" in talk.finish(0)[0]


@pytest.mark.parametrize(
    ("command", "method", "result", "key"),
    [
        ("show 1", "run.get", run_object(1, results=[{**ROW, "errors": None}]), "errors"),
        ("show 1", "run.get", run_object(1, options={"mode": NASTY}), "mode"),
        ("history", "history", [run_object(1, verdict="maybe")], "verdict"),
        ("status", "status", {**STATUS, "calls": "1"}, "calls"),
        ("peers", "peers", [PEER], "name"),
        ("calls", "calls", [{"id": 1}], "esn"),
        ("stop all", "stop", {"studies": [], "waiting": 0, "held": 0}, "runs"),
        ("reload", "reload", {"needs_restart": []}, "file"),
    ],
)
def test_an_answer_without_a_key_is_an_error_and_no_zero(converse, command, method, result, key):
    talk = converse(*command.split())
    talk.answer(talk.expect(method), result)
    output, errors = talk.finish(3)
    assert "cannot read" in errors and f" {key}: expected" in errors
    assert output == "" and errors.strip().isprintable()
