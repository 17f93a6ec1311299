"""tbsc on real runs, local and in the daemon."""

import fcntl
import os
import pty
import re
import select
import shlex
import signal
import struct
import termios

import pytest
from lab import PATIENCE_S, USER, json_lines, wait_for

QUICK = ("--phy", "ideal", "--frames", 512)
# Both sync frames of the default ESN are seconds after this frame.
FAR_FROM_SYNC = 0xAB89EFAD + 1


class Terminal:
    """tbsc with its stderr on a terminal."""

    def __init__(self, lab, arguments, columns):
        self.screen, device = pty.openpty()
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        self.process = lab.start_client(*arguments, stderr=device)
        os.close(device)
        self.text = ""

    def wait_for(self, pattern):
        while not re.search(pattern, self.text):
            assert select.select([self.screen], [], [], PATIENCE_S)[0], self.text
            self.text += os.read(self.screen, 65536).decode()

    def interrupt(self, number):
        self.process.send_signal(number)
        output = self.process.communicate(timeout=PATIENCE_S)[0]
        assert self.process.returncode == 3
        return output


@pytest.fixture
def on_terminal(lab):
    started = []

    def start(*arguments, columns=80):
        started.append(Terminal(lab, arguments, columns))
        return started[-1]

    yield start
    for terminal in started:
        os.close(terminal.screen)


def test_the_table_of_one_run(lab):
    done = lab.tbsc(
        "run", "--local", "--mode=full", "--erase-every=64", "--frames=1000", "--seed=5"
    )
    assert "1000 frames rounded up to 1024" in done.stderr
    # The interval was found apart from tbsc, by bisection on the binomial sums.
    assert done.stdout.splitlines() == [
        "Run         not stored",
        "Mobile      0x9f000307, built in",
        "Tested      No real mobile was tested: tbsc simulated both ends of the call.",
        f"Owner       {USER}",
        "Test        mso on cdma, RC1, full rate, coded PHY, 1024 frames on the fast clock",
        "Channel     no noise, one frame in 64 erased",
        "Seed        5",
        "Status      complete",
        "Audit       ok",
        "",
        "LINK     CHANNEL  RATE  FRAMES  ERRORS     FER  95 % INTERVAL",
        "forward  fch      all     1024      16  1.56 %  0.896 to 2.53 %",
        "reverse  fch      all     1024      16  1.56 %  0.896 to 2.53 %",
    ]


def test_many_runs_get_a_line_each(lab):
    done = lab.tbsc("run", "--local", "--esn", "0xfffffffd", "--count", 3, *QUICK)
    rows = [line.split() for line in done.stdout.splitlines()[-3:]]
    assert [(row[1], row[-1]) for row in rows] == [(f"0xfffffff{n}", "complete") for n in "def"]
    assert done.stderr == ""


def test_flags_override_the_profile_and_the_defaults(lab):
    config = lab.folder / "tbsc.yaml"
    config.write_text("defaults: {frames: 512, rc: 1}\nprofiles: {weak: {rc: 2, ebnt: 9}}\n")
    (run,) = lab.json("run", "--local", "-c", config, "--profile=weak", "--ebnt", -2)
    assert [run["options"][key] for key in ("frames", "rc", "ebnt", "clock")] == [
        512,
        2,
        -2,
        "fast",
    ]
    assert run["id"] is None


def test_history_and_show_give_back_what_run_printed(lab):
    database = ("--db", lab.folder / "runs.db")
    runs = lab.json(*database, "run", "--local", "--count", 120, *QUICK)
    assert lab.json("history", *database) == runs[::-1]
    assert lab.json("history", "--limit", 51, *database) == runs[:-52:-1]
    assert lab.json("show", 7, *database) == [runs[6]]
    table = lab.tbsc("history", *database).stdout.splitlines()
    assert [line.split()[0] for line in table] == ["ID", *map(str, range(120, 100, -1))]
    assert "no run 121" in lab.tbsc("show", 121, *database, status=2).stderr


@pytest.mark.parametrize(
    "flags",
    [
        "--ebnt 1.25 --rc 2 --esn 7",
        "--reverse-ebnt -0.5 --mode half --start-frame 0x100000000",
        "--ebnt 1 --link forward --erase 0.7% --erase-every 9",
    ],
)
def test_the_command_that_show_prints_repeats_the_run(lab, flags):
    database = ("--db", lab.folder / "runs.db")
    (first,) = lab.json("run", "--local", "--frames", 512, *flags.split(), *database)
    shown = lab.tbsc("show", 1, *database).stdout
    (again,) = lab.json(*shlex.split(shown.split("\nRepeat")[1])[1:])
    for key in "esn", "options", "counters":
        assert again[key] == first[key]


@pytest.mark.parametrize("columns", [40, 80, 160])
def test_the_progress_line_fits_the_terminal(on_terminal, columns):
    terminal = on_terminal("run", "--local", "--erase-every=4", "--frames=1e11", columns=columns)
    terminal.wait_for(r"\] 0%.* left")
    output = terminal.interrupt(signal.SIGINT)
    assert max(map(len, terminal.text.split("\r"))) < columns
    assert ("FER fwd 25.0 % rev 25.0 %" in terminal.text) == (columns > 40)
    assert re.search(r"^Status +stopped", output, re.MULTILINE)
    assert re.search(r"^forward +fch +all .* 25.0 %", output, re.MULTILINE)


def test_one_progress_line_stands_for_the_calls_of_its_own_command(bench, on_terminal):
    bench.start_peer(esn=1, count=2)
    endless = ("--clock=fast", "--phy=ideal", "--frames=1e11")
    terminal = on_terminal("run", "--peer=all", "--erase-every=2", *endless, columns=120)
    terminal.wait_for("3 calls .*/300000000000 frames")
    bench.start_peer(esn=9)
    bench.tbsc("run", "--peer=9", "--detach", *endless)
    wait_for(lambda: bench.rpc("calls")[3]["frames_done"] > 10000)
    termios.tcflush(terminal.screen, termios.TCIFLUSH)
    terminal.text = ""
    terminal.wait_for("3 calls .* FER fwd 50.0 % rev 50.0 %")
    assert terminal.interrupt(signal.SIGTERM).count("stopped on request") == 3
    assert [call["id"] for call in bench.json("calls")] == [4]


def test_the_wait_for_a_sync_frame_on_a_terminal(bench, on_terminal):
    terminal = on_terminal("run", "--start-frame", FAR_FROM_SYNC)
    terminal.wait_for(r"waiting for a sync frame \(\d+ s\) +3 min \d+ s left")
    assert "No result" in terminal.interrupt(signal.SIGINT)


def test_the_wait_for_a_sync_frame_without_a_terminal(bench):
    client = bench.start_client("run")
    assert wait_for(lambda: bench.log(client).endswith("\n") and bench.log(client)) == (
        "tbsc: waiting for a sync frame (up to 10.24 s), then measuring for 3 min 25 s\n"
    )


def test_looking_at_the_daemon_and_stopping_its_runs(lab):
    lab.start_daemon()
    assert "tbsc-peer" in lab.tbsc("run", status=3).stderr
    for command in "peers", "calls", "history":
        assert lab.tbsc(command).stdout.startswith("No ")
        assert lab.json(command) == []
    lab.start_peer(esn=1, count=100)
    assert "--peer: 100 mobiles" in lab.tbsc("run", status=2).stderr
    started = lab.json("run", "--peer=all", "--detach")
    assert [(run["id"], run["status"]) for run in started] == [
        (n, "running") for n in range(1, 101)
    ]
    assert lab.json("status")[0]["calls"] == 100
    assert "100 in progress" in lab.tbsc("status").stdout
    for command in "peers", "calls":
        assert len(lab.json(command)) == 100
        assert "0x00000064" in lab.tbsc(command).stdout.splitlines()[100]

    done = lab.tbsc("stop", 7, 999, 3, "--json", status=2)
    assert [run["id"] for run in json_lines(done.stdout)] == [7, 3]
    assert "999" in done.stderr
    assert [run["status"] for run in lab.json("stop", "all")] == ["stopped"] * 98
    assert lab.json("history") == lab.json("history", "--db", lab.database)
    assert len(lab.json("history")) == 100
    assert "\nStatus      stopped" in lab.tbsc("show", 7).stdout


def test_a_run_in_the_daemon_is_repeated_whatever_its_defaults(lab):
    lab.start_daemon(defaults={"ebnt": -5, "erase": 0.5, "rc": 2})
    lab.start_peer()
    first = lab.run("--clock=fast", "--frames=512", "--ebnt=none", "--erase=0", "--rc=1")
    again = lab.run(*shlex.split(lab.tbsc("show", 1).stdout.split("\nRepeat")[1])[2:])
    assert (again["options"], again["counters"]) == (first["options"], first["counters"])
