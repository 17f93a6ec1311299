"""docs/daemon.md: what is past a limit is refused cheaply, and a bad client harms only itself."""

import json
import resource
import struct

import mso_peer
import pytest
from lab import (
    ESN,
    PATIENCE_S,
    RpcError,
    memory_kib,
    request_line,
    row,
    sanitized,
    wait_for,
)
from mso_peer import REGISTER, REGISTERED, Connection

# The sanitizers reserve terabytes, and hold on to what is freed.
MEMORY_COUNTS = not sanitized()
MIB = 1 << 20


def cap():
    """CPU time, unlike wall time, does not depend on what else the machine does."""
    resource.setrlimit(resource.RLIMIT_CPU, (5, 5))
    if MEMORY_COUNTS:
        resource.setrlimit(resource.RLIMIT_DATA, (64 * MIB, 64 * MIB))


def assert_small(lab, mib):
    assert not MEMORY_COUNTS or memory_kib(lab.daemon.pid, "VmHWM") < mib * 1024


def lines(pattern, count):
    return "".join(pattern.format(n) + "\n" for n in range(count))


def load(lab, kind, text, status):
    (lab.folder / "file.yaml").write_text(text)
    command = ("tbsc", "plan", "--local") if kind == "plan" else ("tbscd", "-c")
    checker = lab.spawn(*command, "file.yaml", "--check", preexec_fn=cap)
    assert checker.wait() == status, lab.log(checker)
    return lab.log(checker)


# Each makes a file with that many of something, and gives the limit and the refusal.
FILE_LIMITS = {
    "size": ("config", lambda n: "#" * n, MIB, "larger than 1024 KiB"),
    "text": ("config", lambda n: f"defaults: {{ebnt: '{3:>{n}}'}}", 4096, "at most 4096 bytes"),
    "allow": ("config", lambda n: "allow:\n" + "- 127.0.0.1\n" * n, 1024, "at most 1024 networks"),
    "profiles": (
        "config",
        lambda n: "profiles:\n" + lines(" p{}:", n),
        1024,
        "at most 1024 profiles",
    ),
    "profile": ("config", lambda n: f"profiles: {{{'p' * n}: }}", 64, "64"),
    "calls": ("config", "max-calls: {}".format, 10**6, "from 1 to 1000000"),
    "threads": ("config", "threads: {}".format, 256, "from 0 to 256"),
    "tags": (
        "config",
        lambda n: "defaults:\n tag:\n" + lines("  t{}: a", n),
        16,
        "at most 16 tags",
    ),
    "tag": ("config", lambda n: f"defaults: {{tag: {{{'t' * n}: a}}}}", 64, "up to 64 bytes"),
    "group": ("config", lambda n: f"defaults: {{group: {'g' * n}}}", 128, "up to 128 bytes"),
    "tests": ("plan", lambda n: lines("- {{name: t{}, run: }}", n), 1000, "at most 1000"),
    "name": ("plan", lambda n: f"- {{name: {'n' * n}, run: }}", 160, "1 to 160 bytes"),
    "points": ("plan", "- {{name: a, sweep: {{seed: '1:{}'}}}}".format, 1000, "at most 1000"),
}


@pytest.mark.parametrize("name", FILE_LIMITS)
def test_a_file_may_reach_each_limit_and_not_pass_it(lab, name):
    kind, make, limit, message = FILE_LIMITS[name]
    load(lab, kind, make(limit), 0)
    assert message in load(lab, kind, make(limit + 1), 2)


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(30))
AXES = "seed: '1:999', erase-every: '2:999', min-errors: '1:999', start-frame: '1:999'"
BOMBS = {
    "aliases": (LAUGHS, "the aliases (*name) stand for more than 1024 KiB"),
    "merges": (
        "- &a\n" + lines("  k{}: 1", 40000) + "- <<: [" + "*a," * 100000 + "]",
        "the aliases (*name) stand for more than 1024 KiB",
    ),
    "cycle": ("&a [*a]", "needs a whole value with &name before it"),
    "chain": (
        "- &a0 []\n" + "".join(f"- &a{n + 1} [*a{n}]\n" for n in range(99)),
        "nested more than 16 deep",
    ),
    "late directives": ("a\n...\n" + lines("%TAG !{}! p", 60000) + "---", "%TAG directives"),
    "prefix": (f"%TAG ! {'p' * 500000}\n--- [{'!a a,' * 100000}]", "%TAG directives are refused"),
    "directives": (lines("%TAG !{}! p", 60000) + "---", "%TAG directives are refused"),
    "brackets": ("[" * MIB, "nested more than 16 deep"),
    "dashes": ("- " * (MIB // 2), "nested more than 16 deep"),
    "items": ("[" + "a," * (MIB // 2 - 1) + "]", "expected a test"),
    "range": ("- {name: a, sweep: {seed: '1:1e15'}}", "and a sweep at most 1000"),
    "grids": (
        lines(f"- {{{{name: t{{}}, sweep: {{{{{AXES}}}}}}}}}", 1000),
        "sweep has at most 1000",
    ),
    "sweeps": (lines("- {{name: t{}, sweep: {{seed: '1:1000'}}}}", 1000), "at most 100000 points"),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_cannot_blow_up(lab, name):
    text, message = BOMBS[name]
    assert message in load(lab, "plan", text, 2)


@pytest.mark.parametrize(
    "line, message",
    [
        ("plan --local /dev/zero", "larger than 1024 KiB"),
        ("sweep --local --ebnt 0:100:1e-12", "and a sweep at most 1000"),
        ("sweep --local --ebnt 1:3 --seed 1 --shard 1/1001", "1000"),
        (
            "sweep --local --ebnt 1:2 --seed 1:2 --rc 1:2 --frames 1:2 --erase 0:1 --min-errors 1:2"
            " --erase-every 2:3",
            "at most 6 options",
        ),
        ("run --local --count 10001", "from 1 to 10000"),
        ("report -o - --limit 5001", "from 1 to 5000"),
        ("report -o - --details 201", "to 200"),
    ],
)
def test_a_command_past_a_limit_is_refused(lab, line, message):
    assert message in lab.tbsc(*line.split(), status=2, preexec_fn=cap).stderr


def test_a_request_may_have_64_kib(lab):
    lab.start_daemon()
    with lab.connect() as client, client.makefile() as answers:
        client.sendall(request_line("peers").rjust(65536 + 1))
        assert json.loads(answers.readline())["result"] == []
        client.sendall(request_line("peers").rjust(65537 + 1))
        assert "at most 65536 octets" in answers.readline()


def test_bad_clients_cost_only_their_own_connections(lab):
    lab.run("--local", "--frames", 512, "--db", lab.database)
    lab.json(
        "run", "--local", "--phy", "ideal", "--frames", 512, "--count", 99, "--db", lab.database
    )
    lab.start_daemon()
    lab.start_peer()
    run_id = lab.rpc("run.start", duration="1d")["id"]
    page = request_line("history", limit=100)  # more than a socket's buffer holds
    before = lab.rpc("status")["requests"]["received"]

    deaf = lab.keep(lab.connect())
    deaf.sendall(page * 100)
    for request in page, request_line("run.wait", id=run_id):
        with lab.connect() as hasty:
            hasty.sendall(request_line("status") + request)
            hasty.recv(1)
    with lab.connect() as hasty:
        hasty.sendall(page)
        assert hasty.recv(1000).startswith(b'{"jsonrpc"')
    with lab.connect() as endless, pytest.raises(ConnectionError):
        for _ in range(1000):
            endless.sendall(b"[" * MIB)

    assert len(lab.rpc("history")) == 20
    run = lab.rpc("run.stop", id=run_id)
    assert run["status"] == "stopped" and row(run, "forward")["errors"] == 0
    # Of the deaf client's requests, only those for its first MiB were carried out.
    assert lab.rpc("status")["requests"]["received"] - before < 20
    assert_small(lab, 32)


def test_a_client_with_64_requests_open_is_heard_again_when_one_ends(bench):
    bench.tbsc("run", "--detach", "--duration", "1d")
    before = bench.rpc("status")["requests"]["received"]
    polls = []

    def taken():
        polls.append(bench.rpc("status")["requests"]["received"])
        return polls[-1] - before - len(polls)

    with bench.connect() as client, client.makefile() as answers:
        client.sendall(request_line("run.wait", id=1) * 70)
        wait_for(lambda: taken() >= 64)
        assert [taken() for _ in range(10)] == [64] * 10
        bench.rpc("run.stop", id=1)
        assert {json.loads(answers.readline())["result"]["status"] for _ in range(70)} == {
            "stopped"
        }


def test_captures_past_the_limit_are_refused(lab):
    lab.start_daemon()
    lab.start_peer(count=9)
    for mobile in range(8):
        lab.rpc("run.capture", peer=ESN + mobile)
    with pytest.raises(RpcError, match="limit of 8 captures"):
        lab.rpc("run.capture", peer=ESN + 8)


def register(connection, esns):
    """The daemon's reasons for those that it refuses."""
    reasons = []
    for at in range(0, len(esns), 4096):
        some = esns[at:][:4096]
        connection.send(b"".join(mso_peer.record(REGISTER, struct.pack(">IH", n, 0)) for n in some))
        answers = (connection.receive() for _ in some)
        reasons += [body[6:].decode() for kind, body in answers if kind != REGISTERED]
    return reasons


def test_mobiles_and_their_registrations_a_second_are_limited(lab):
    lab.start_daemon(peer_timeout="1d")
    mobiles = range(65536)
    first = Connection(lab.dial(), PATIENCE_S)
    assert register(first, mobiles) == []
    assert register(first, [65536]) == ["the daemon holds its limit of 65536 mobiles"]

    def churn():
        """A new connection takes all of them over, as a peer in a restart loop would."""
        connection = Connection(lab.dial(), PATIENCE_S)
        return next(filter(None, (register(connection, mobiles[n::32]) for n in range(32))), None)

    assert set(wait_for(churn)) == {"the daemon takes at most 5000 registrations a second"}
    lab.start_peer(esn=65535)  # asks again until it is let in
    assert lab.rpc("status")["peers"] == 65536
    assert_small(lab, 32)
