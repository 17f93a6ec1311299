"""Starts the built programs in a scratch folder, on loopback, and talks to them."""

import contextlib
import functools
import json
import os
import pwd
import signal
import socket
import sqlite3
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TBSC_BUILD", SOURCE / "build")).resolve()
ESN = 0x9F000307
USER = next((u.pw_name for u in pwd.getpwall() if u.pw_uid == os.geteuid()), str(os.geteuid()))
LINKS = ("forward", "reverse")
RATES = ("full", "half", "quarter", "eighth")
# The flags of a run that ends only when something ends it.
ENDLESS = ("--clock", "fast", "--phy", "ideal", "--frames", 2**40)


@functools.cache
def sanitized() -> bool:
    program = (BUILD / "tbscd").read_bytes()
    return b"__asan_init" in program or b"__tsan_init" in program


# Only a hang takes this long; no test depends on how fast anything is. Under the sanitizers a
# waveform takes some twenty times as long.
PATIENCE_S = 900 if sanitized() else 120


def wait_for(condition: Callable[[], Any], what: str = "the condition") -> Any:
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value


def udp_socket(host="127.0.0.1"):
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind((host, 0))
    made.settimeout(PATIENCE_S)
    return made


def json_lines(text: str) -> list[Any]:
    return [json.loads(line) for line in text.splitlines()]


def row(run, link, rate="all", channel="fch"):
    key = (link, channel, rate)
    (found,) = [r for r in run["results"] if (r["link"], r["channel"], r["rate"]) == key]
    return found


def sql(path: Path, statement: str) -> list[Any]:
    """Runs it as another program would."""
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def memory_kib(pid: int, key: str) -> int:
    """VmRSS is the resident memory now, and VmHWM its peak."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{key}:"))


def has_ended(process: "subprocess.Popen[Any]") -> bool:
    """Wakes it if a test has stopped it. A SIGCONT at any other time can hang LeakSanitizer."""
    if process.poll() is not None:
        return True
    if "\nState:\tT" in Path(f"/proc/{process.pid}/status").read_text():
        process.send_signal(signal.SIGCONT)
    return False


def request_line(method: str, number: int = 1, /, **params: object) -> bytes:
    """Parameters are named with _ for -."""
    params = {key.replace("_", "-"): value for key, value in params.items()}
    request = {"jsonrpc": "2.0", "id": number, "method": method, "params": params}
    return json.dumps(request).encode() + b"\n"


class RpcError(Exception):
    def __init__(self, error):
        super().__init__(error["message"])
        self.code = error["code"]
        self.data = error["data"]


class Caller:
    """One connection to the control socket, which keeps its notifications."""

    def __init__(self, client: socket.socket) -> None:
        self.socket = client
        self.lines = client.makefile()
        self.news = []

    def send(self, method, **params):
        self.socket.sendall(request_line(method, **params))

    def answer(self):
        while "method" in (message := json.loads(self.lines.readline())):
            self.news.append((message["method"], message["params"]))
        if "error" in message:
            raise RpcError(message["error"])
        return message["result"]

    def call(self, method, **params):
        self.send(method, **params)
        return self.answer()

    def hear(self, method):
        """The parameters of the first such notification that it has not given yet."""
        while method not in (names := [name for name, _ in self.news]):
            message = json.loads(self.lines.readline())
            self.news.append((message["method"], message["params"]))
        return self.news.pop(names.index(method))[1]

    def close(self):
        self.lines.close()
        self.socket.close()


class Lab:
    """One daemon, its peers and its clients. Whatever it started ends with it."""

    def __init__(self, folder: str | Path, build: Path = BUILD) -> None:
        self.folder = Path(folder)
        self.build = build
        self.socket = self.folder / "control.sock"
        self.database = self.folder / "history.db"
        self.listen = "127.0.0.1:0"
        self.launcher = []  # a command through which spawn() starts programs
        self.daemon = None
        self.processes = []
        self.kept = contextlib.ExitStack()

    def keep(self, resource):
        """Closes a socket or a proxy when the lab closes."""
        return self.kept.enter_context(contextlib.closing(resource))

    def spawn(self, program: str, *arguments: object, **options: Any) -> subprocess.Popen[str]:
        """Starts a program. Unless told otherwise, its stderr goes to log(process)."""
        path = self.folder / f"{Path(program).name}-{len(self.processes)}.log"
        with path.open("w") as log:
            process = subprocess.Popen(
                [*self.launcher, self.build / program, *map(str, arguments)],
                **{"stdin": subprocess.DEVNULL, "stderr": log, "text": True, **options},
                cwd=self.folder,
            )
        process.log = path
        self.processes.append(process)
        return process

    def obey_permissions(self):
        """Even for root, in what is spawned from now on."""
        if os.geteuid() == 0:
            self.launcher = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]

    def preload(self, name):
        """The environment for a program that takes functions from a C file of this folder."""
        library, source = self.folder / f"{name}.so", SOURCE / f"tests/system/{name}.c"
        command = ["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, source]
        subprocess.run(command, check=True)
        sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
        return {**os.environ, "LD_PRELOAD": str(library), "ASAN_OPTIONS": sanitizer}

    @staticmethod
    def log(process):
        return process.log.read_text()

    def write_config(self, **keys):
        """Keys are those of the file, with _ for -. JSON is YAML."""
        keys = {"listen": self.listen, "control": self.socket, "database": self.database, **keys}
        lines = [f"{k.replace('_', '-')}: {json.dumps(v, default=str)}\n" for k, v in keys.items()]
        path = self.folder / "tbscd.yaml"
        path.write_text("".join(lines))
        return path

    def start_daemon(self, env: Any = None, **keys: object) -> subprocess.Popen[str]:
        """A second start takes the port of the first."""
        self.daemon = self.spawn("tbscd", "-c", self.write_config(**keys), env=env)

        def status():
            assert self.daemon.poll() is None, self.log(self.daemon)
            try:
                return self.rpc("status")
            except (FileNotFoundError, ConnectionError):
                return None

        self.listen = wait_for(status, "the daemon")["listen"]
        return self.daemon

    @property
    def address(self):
        host, port = self.listen.rsplit(":", 1)
        return host.strip("[]"), int(port)

    def start_peer(
        self,
        *flags: object,
        esn: int = ESN,
        count: int = 1,
        bsc: str | None = None,
        wait: bool = True,
    ) -> subprocess.Popen[str]:
        peer = self.spawn(
            "tbsc-peer", "--bsc", bsc or self.listen, "--esn", hex(esn), "--count", count, *flags
        )
        if wait:
            self.wait_registered(peer)
        return peer

    def wait_registered(self, peer, times=1):
        wait_for(lambda: self.log(peer).count("tbsc-peer: registered ") >= times, "registration")

    def dial(self, address=None, host="127.0.0.1"):
        """A socket for a connection of the example peer."""
        made = self.keep(udp_socket(host))
        made.connect(address or self.address)
        return made

    def connect(self) -> socket.socket:
        client = socket.socket(socket.AF_UNIX)
        client.settimeout(PATIENCE_S)
        try:
            client.connect(str(self.socket))
        except OSError:
            client.close()
            raise
        return client

    def rpc(self, method: str, **params: object) -> Any:
        with contextlib.closing(Caller(self.connect())) as caller:
            return caller.call(method, **params)

    def caller(self) -> Caller:
        return self.keep(Caller(self.connect()))

    def tbsc(
        self, *arguments: object, status: int | None = 0, **options: Any
    ) -> subprocess.CompletedProcess[str]:
        """Runs the client to its end, and checks its exit status unless that is None."""
        result = subprocess.run(
            [self.build / "tbsc", "-s", self.socket, *map(str, arguments)],
            **{"input": "", "capture_output": True, "text": True, **options},
            cwd=self.folder,
            timeout=PATIENCE_S,
        )
        assert status in (None, result.returncode), f"exit {result.returncode}: {result.stderr}"
        return result

    def json(self, *arguments, **options):
        return json_lines(self.tbsc("--json", *arguments, **options).stdout)

    def run(self, *flags, **options):
        """The one run object of `tbsc run`."""
        (run,) = self.json("run", *flags, **options)
        return run

    def start_client(self, *arguments: object, **options: Any) -> subprocess.Popen[str]:
        return self.spawn("tbsc", "-s", self.socket, *arguments, stdout=subprocess.PIPE, **options)

    def finish(self, client: subprocess.Popen[str], status: int) -> Any:
        """The run object of a client that was started with --json."""
        output = client.communicate(timeout=PATIENCE_S)[0]
        assert client.returncode == status, self.log(client)
        return json.loads(output)

    def wait_measuring(self, run_id=1):
        """Returns the run object once it has a snapshot."""
        wait_for(lambda: run_id in [call["id"] for call in self.rpc("calls")], "the call")
        wait_for(lambda: self.rpc("run.get", id=run_id)["snapshots"], "a snapshot")
        return self.rpc("run.get", id=run_id)

    def close(self):
        """Stops what still runs. A sanitizer's report, or a daemon's bad exit, fails the test."""
        running = [p for p in reversed(self.processes) if p.poll() is None]
        for process in running:
            process.terminate()
        for process in self.processes:
            try:
                wait_for(functools.partial(has_ended, process), f"the end of {process.args}")
            finally:
                process.kill()
                if process.stdout:
                    process.stdout.close()
        self.kept.close()
        for process in self.processes:
            log = self.log(process)
            assert "Sanitizer" not in log and "runtime error" not in log, log
            assert process.returncode not in (-signal.SIGABRT, -signal.SIGSEGV), log
        if self.daemon in running:
            assert self.daemon.returncode == 0, self.log(self.daemon)
