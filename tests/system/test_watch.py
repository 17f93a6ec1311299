"""tbsc watch."""

import fcntl
import json
import os
import pty
import signal
import struct
import termios

from lab import PATIENCE_S

LONG_RUN = ["run", "--detach", "--duration", "1h"]


def test_json_follows_a_call_to_its_end(bench):
    bench.tbsc(*LONG_RUN, "--max-fer", "1%", "--rule", "fixed")
    watch = bench.start_client("watch", 1, "--json", "--interval", "100ms")
    first = json.loads(watch.stdout.readline())
    assert (first["id"], first["esn"]) == (1, "0x9f000307") and first["state"] != "ended"
    bench.tbsc("stop", 1)
    last = json.loads(watch.stdout.readlines()[-1])
    assert (last["state"], last["status"], last["verdict"]) == ("ended", "stopped", "undecided")
    assert set(first) < set(last)
    assert watch.wait(PATIENCE_S) == 0


def test_a_run_that_has_ended_is_one_plain_line(bench):
    bench.tbsc("run", "--clock", "fast", "--erase-every", 8, "--max-fer", "1%", status=1)
    (line,) = bench.tbsc("watch", 1).stdout.splitlines()
    assert line.endswith("512/17408 frames  forward 12.5 %  reverse 12.5 %  complete, fail")


def test_a_terminal_gets_a_table_that_fits(lab):
    lab.start_daemon()
    lab.start_peer(count=8)
    lab.tbsc(*LONG_RUN, "--peer", "all")
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 10, 80, 0, 0))
    flags = ["-s", lab.socket, "watch", "--count", 2, "--interval", "100ms"]
    watch = lab.spawn("tbsc", *flags, stdout=terminal, env={**os.environ, "TERM": "xterm"})
    assert watch.wait(PATIENCE_S) == 0
    text = ""
    while text.count("\033[?7h") < 2:
        text += os.read(screen, 65536).decode()
    os.close(terminal)
    os.close(screen)
    _, _, picture = text.split("\033[H\033[J")
    assert "8 in progress" in picture and "and 3 more" in picture
    assert picture.count("\n") == 9


def test_ctrl_c_leaves_the_calls_alone(bench):
    bench.tbsc(*LONG_RUN)
    watch = bench.start_client("watch", "--interval", "100ms")
    assert "run 1" in watch.stdout.readline()
    watch.send_signal(signal.SIGINT)
    assert watch.wait(PATIENCE_S) == 0
    assert bench.rpc("run.get", id=1)["status"] == "running"


def test_it_says_when_the_daemon_goes(bench):
    bench.tbsc(*LONG_RUN)
    watch = bench.start_client("watch", "--interval", "1h")
    watch.stdout.readline()
    bench.daemon.terminate()
    assert watch.wait(PATIENCE_S) == 3
    assert "has gone" in bench.log(watch)
    assert bench.daemon.wait(PATIENCE_S) == 0


def test_bad_requests_are_refused(bench):
    assert "7" in bench.tbsc("watch", 7, status=2).stderr
    assert "--interval" in bench.tbsc("watch", "--interval", "1ms", status=2).stderr


def test_a_detached_study_is_watched_to_its_end(bench):
    bench.peer.send_signal(signal.SIGSTOP)
    study = bench.tbsc("sweep", "--detach", "--seed", "1:3", "--frames", 512).stdout.strip()
    watch = bench.start_client("watch", study, "--json", "--interval", "100ms")
    assert json.loads(watch.stdout.readline())["id"] == 1
    bench.peer.send_signal(signal.SIGCONT)
    calls = [json.loads(line) for line in watch.stdout]
    assert [call["id"] for call in calls if call["state"] == "ended"] == [1, 2, 3]
    assert watch.wait() == 0
    assert "no study s9" in bench.tbsc("watch", "s9", status=2).stderr
