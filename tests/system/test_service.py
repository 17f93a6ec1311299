"""tbscd as a service: what it tells systemd, the socket that it is given, reloading, the units."""

import json
import os
import re
import select
import shlex
import shutil
import signal
import socket
import stat
import subprocess
import zoneinfo
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from lab import BUILD, ENDLESS, ESN, PATIENCE_S, SOURCE, RpcError, wait_for

# On the real clock a call costs next to nothing.
LONG = ("--phy", "ideal", "--duration", "1h")


class Manager:
    """The socket on which systemd hears from its service."""

    def __init__(self, lab, **variables):
        self.socket = lab.keep(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self.socket.bind(str(lab.folder / "notify"))
        self.socket.settimeout(PATIENCE_S)
        self.environment = {**os.environ, "NOTIFY_SOCKET": str(lab.folder / "notify"), **variables}

    def hear(self, pattern):
        """Returns the lines up to one that matches."""
        lines = []
        while not any(re.fullmatch(pattern, line) for line in lines):
            lines += self.socket.recv(4096).decode().split("\n")
        return lines


def test_systemd_hears_of_readiness_the_status_and_the_stop(lab):
    manager = Manager(lab)
    daemon = lab.spawn("tbscd", "-c", lab.write_config(), env=manager.environment)
    heard = manager.hear("READY=1")
    assert heard == ["READY=1", f"STATUS=0 mobiles and 0 calls on {lab.rpc('status')['listen']}"]
    assert stat.S_IMODE(lab.socket.stat().st_mode) == 0o660
    lab.write_config(database="other.db")
    lab.tbsc("reload")
    heard += manager.hear("STATUS=.*; a restart is needed for database")
    daemon.terminate()
    assert "WATCHDOG=1" not in heard + manager.hear("STOPPING=1")
    assert daemon.wait(PATIENCE_S) == 0


def test_the_watchdog_is_fed_and_the_status_follows_the_calls(lab):
    manager = Manager(lab, WATCHDOG_USEC="200000")
    # Once the socket is full, the daemon waits for it to be read.
    with ThreadPoolExecutor() as pool:
        heard = pool.submit(manager.hear, "STATUS=1 mobile and 1 call on .*")
        lab.start_daemon(env=manager.environment)
        lab.start_peer()
        lab.tbsc("run", "--detach", *LONG)
        heard.result()
    for _ in range(3):
        manager.hear("WATCHDOG=1")
    manager.socket.close()


def test_a_start_that_fails_leaves_its_reason_in_the_status(lab):
    manager = Manager(lab)
    daemon = lab.spawn("tbscd", "-c", lab.write_config(lisen=1), env=manager.environment)
    assert "READY=1" not in manager.hear("STATUS=.*tbscd.yaml:4: lisen: unknown key.*")
    assert daemon.wait(PATIENCE_S) == 2


def activate(lab, listener, **keys):
    """Starts the daemon as a socket unit does: with descriptor 3, which blocks."""
    script = 'exec 3<&0 </dev/null; LISTEN_FDS=1 LISTEN_PID=$$ exec "$0" -c "$1"'
    config = lab.write_config(**keys)
    return lab.spawn(shutil.which("sh"), "-c", script, BUILD / "tbscd", config, stdin=listener)


def test_a_passed_socket_is_served_and_outlives_the_daemon(lab):
    listener = lab.keep(socket.socket(socket.AF_UNIX))
    listener.bind(str(lab.socket))
    listener.listen()
    for control in lab.socket, "unused.sock":
        with lab.connect() as early, early.makefile() as lines:
            early.sendall(b'{"jsonrpc": "2.0", "id": 1, "method": "calls"}\n')
            daemon = activate(lab, listener, control=control)
            assert json.loads(lines.readline())["result"] == []
        assert lab.rpc("peers") == []
        daemon.terminate()
        assert daemon.wait(PATIENCE_S) == 0 and lab.socket.exists()
        assert ("is not used" in lab.log(daemon)) == (control != lab.socket)
    assert not (lab.folder / "unused.sock").exists()


@pytest.mark.parametrize(
    "keys, cause", [({"lisen": 1}, "lisen: unknown key"), ({"database": "no/h.db"}, "no/h.db")]
)
def test_a_client_that_waits_for_a_failing_start_is_told_why(lab, keys, cause):
    listener = lab.keep(socket.socket(socket.AF_UNIX))
    listener.bind(str(lab.socket))
    listener.listen()
    client = lab.start_client("status")
    assert select.select([listener], [], [], PATIENCE_S)[0]
    assert activate(lab, listener, **keys).wait(PATIENCE_S) in (2, 3)
    assert client.wait(PATIENCE_S) == 3
    assert "the daemon cannot start: " in lab.log(client) and cause in lab.log(client)


def test_a_passed_socket_of_another_kind_is_refused(lab):
    daemon = activate(lab, lab.keep(socket.create_server(("127.0.0.1", 0))))
    assert daemon.wait(PATIENCE_S) == 2 and "one Unix stream socket" in lab.log(daemon)


def test_a_reload_applies_the_file_and_changes_no_counter(lab):
    lab.start_daemon(peer_timeout="1h")
    peer = lab.start_peer()
    flags = ("--ebnt", 2, "--seed", 1, "--frames", 512, "--clock", "fast")
    # The call cannot end while its peer is stopped.
    peer.send_signal(signal.SIGSTOP)
    lab.tbsc("run", "--detach", *flags)
    config = lab.write_config(peer_timeout="2h", max_calls=7, profiles={"short": {"frames": 1024}})
    assert lab.json("reload") == [{"file": str(config), "needs_restart": []}]
    assert [lab.rpc("status")[key] for key in ("max_calls", "calls")] == [7, 1]
    peer.send_signal(signal.SIGCONT)
    run = lab.rpc("run.wait", id=1)
    assert (run["status"], run["counters"]) == ("complete", lab.run("--local", *flags)["counters"])
    assert lab.run("--profile", "short", "--clock", "fast")["options"]["frames"] == 1024


def test_a_bad_file_is_refused_whole_and_sighup_reloads_too(bench):
    bench.tbsc("run", "--detach", *LONG)
    config = bench.write_config(max_calls=7, peer_timeout="soon")
    assert "tbscd.yaml:5: peer-timeout: expected" in bench.tbsc("reload", status=2).stderr
    config.unlink()
    bench.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: "No such file" in bench.log(bench.daemon), "the refusal")
    os.mkfifo(config)
    assert "only a regular file" in bench.tbsc("reload", status=2).stderr
    config.unlink()
    assert bench.rpc("status")["max_calls"] == 4096
    bench.write_config(max_calls=7)
    bench.daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: bench.rpc("status")["max_calls"] == 7, "the reload")
    assert bench.rpc("run.stop", id=1)["status"] == "stopped"


def test_a_reload_names_the_keys_that_wait_for_a_restart(lab):
    lab.start_daemon()
    before = lab.rpc("status")
    fixed = {"listen": "127.0.0.2:0", "control": "b.sock", "database": "b.db", "threads": 255}
    lab.write_config(**fixed, metrics="127.0.0.1:0", max_calls=7)
    for _ in range(2):
        assert "listen, control, database, threads, metrics, until" in lab.tbsc("reload").stdout
    after = lab.rpc("status")
    assert all(after[key] == before[key] for key in ("listen", "database", "threads", "metrics"))
    assert after["max_calls"] == 7
    lab.write_config(listen="127.0.0.1:0")
    assert lab.rpc("reload")["needs_restart"] == []


def test_reloads_that_come_together_are_all_answered(lab):
    lab.start_daemon()
    with lab.connect() as client, client.makefile() as lines:
        client.sendall(b'{"jsonrpc": "2.0", "id": 1, "method": "reload"}\n' * 20)
        assert all("result" in json.loads(lines.readline()) for _ in range(20))


def test_a_peer_that_is_no_longer_allowed_finishes_its_call(lab):
    lab.start_daemon()
    peer = lab.start_peer(count=2)
    lab.start_peer(esn=1)
    lab.tbsc("run", "--detach", "--peer", hex(ESN), *ENDLESS)
    lab.write_config(allow="127.0.0.2")
    lab.tbsc("reload")
    assert [int(mobile["esn"], 16) for mobile in lab.rpc("peers")] == [ESN, ESN + 1]
    with pytest.raises(RpcError, match="no longer in allow"):
        lab.rpc("run.start", peer=hex(ESN + 1))
    so_far = lab.rpc("run.get", id=1)["snapshots"]
    wait_for(lambda: lab.rpc("run.get", id=1)["snapshots"] > so_far + 1, "the call to go on")
    assert lab.rpc("run.stop", id=1)["status"] == "stopped"
    wait_for(lambda: not lab.rpc("peers"), "the peer to be dropped")
    lab.write_config()
    lab.tbsc("reload")
    lab.wait_registered(peer, times=2)


def test_a_shorter_timeout_holds_for_calls_and_spares_an_idle_peer(lab):
    lab.start_daemon(peer_timeout="1h")
    peer = lab.start_peer()
    peer.send_signal(signal.SIGSTOP)
    lab.write_config(peer_timeout="100ms")
    lab.tbsc("reload")
    assert "did not answer for 0.1 s" in lab.run(*LONG, status=3)["reason"]
    assert len(lab.rpc("peers")) == 1


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_the_units_are_valid_and_hardened(lab):
    services = list((BUILD / "systemd").glob("*.service"))
    others = [
        p for p in (SOURCE / "systemd").iterdir() if p.suffix in (".socket", ".timer", ".target")
    ]
    assert len(services) == 3 and len(others) == 3
    units = []
    for path in services + others:
        units.append(lab.folder / path.name.replace("@", "@1"))
        # The check wants the programs to exist, and nothing has been installed.
        units[-1].write_text(re.sub(r'="/[^"]*/bin/', f'="{BUILD}/', path.read_text()))
    for check in (
        ["verify", "--man=no", "--recursive-errors=no", *units],
        ["security", "--offline=true", "--threshold=20", *units[: len(services)]],
    ):
        result = subprocess.run(["systemd-analyze", *check], capture_output=True, text=True)
        assert (result.returncode, result.stderr) == (0, "")


def test_a_unit_takes_a_prefix_with_a_space(lab):
    rules = (SOURCE / "systemd/local.mk").read_text().replace("%D%", "systemd")
    (lab.folder / "Makefile").write_text(rules)
    places = [f"srcdir={SOURCE}", f"VPATH={SOURCE}", "bindir=/opt/my lab/bin", "sysconfdir=/my etc"]
    make = ["make", "-B", "MKDIR_P=mkdir -p", *places, "systemd/tbscd.service"]
    subprocess.run(make, cwd=lab.folder, check=True)
    command = re.search("ExecStart=(.*)", (lab.folder / "systemd/tbscd.service").read_text())[1]
    assert shlex.split(command) == ["/opt/my lab/bin/tbscd", "-c", "/my etc/tbsc/tbscd.yaml"]


@pytest.mark.parametrize(
    "name", ["Europe/Berlin", "Europe/Helsinki", "America/Santiago", "Pacific/Chatham"]
)
def test_the_nightly_hour_comes_once_in_every_night(name):
    hour = re.search(r"OnCalendar=(.*)", (SOURCE / "systemd/tbsc-nightly.timer").read_text())[1]
    first = datetime.fromisoformat(f"2026-01-01T{hour}").replace(tzinfo=zoneinfo.ZoneInfo(name))
    for night in (first + timedelta(days) for days in range(365)):
        # The two differ for a time that is skipped or comes twice.
        assert night.utcoffset() == night.replace(fold=1).utcoffset(), night


@pytest.mark.parametrize("unit", ["tbscd", "tbsc-peer@"])
def test_a_unit_outlasts_a_name_service_that_is_down(lab, unit):
    flags = ("-c", lab.write_config(listen="localhost:0"))
    flags = flags if unit == "tbscd" else ("--bsc", "localhost:0")
    program = lab.spawn(unit.rstrip("@"), *flags, env=lab.preload("no_names"))
    status = program.wait(PATIENCE_S)
    assert 'cannot look up "localhost" now' in lab.log(program)
    keys = dict(re.findall(r"(?m)^(\w+)=(.*)", (BUILD / f"systemd/{unit}.service").read_text()))
    assert status != 0 and str(status) not in keys["RestartPreventExitStatus"].split()
    starts = int(keys["StartLimitIntervalSec"]) / int(keys["RestartSec"]) + 1
    assert starts < int(keys.get("StartLimitBurst", 5))
