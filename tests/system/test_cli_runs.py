"""tbsc run, history and show on real runs."""

import fcntl
import os
import pty
import re
import select
import shlex
import signal
import struct
import subprocess
import termios

import pytest
from test_cli import cli, command_line, environment, objects

QUICK = ("--phy", "ideal", "--frames", 512)


class Terminal:
    """tbsc with its stderr on a terminal."""

    def __init__(self, arguments, columns):
        self.screen, device = pty.openpty()
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        self.process = subprocess.Popen(
            command_line(*arguments),
            stdout=subprocess.PIPE,
            stderr=device,
            env=environment(),
            encoding="utf-8",
        )
        os.close(device)
        self.text = ""

    def wait_for(self, pattern):
        while not re.search(pattern, self.text):
            assert select.select([self.screen], [], [], 30)[0], self.text
            self.text += os.read(self.screen, 65536).decode()

    def interrupt(self, number):
        self.process.send_signal(number)
        output = self.process.communicate(timeout=30)[0]
        assert self.process.returncode == 3
        return output


@pytest.fixture
def on_terminal():
    started = []

    def start(*arguments, columns=80):
        started.append(Terminal(arguments, columns))
        return started[-1]

    yield start
    for terminal in started:
        terminal.process.kill()
        terminal.process.wait()
        os.close(terminal.screen)


def test_the_table_of_one_run():
    done = cli("run", "--local", "--mode=full", "--erase-every=64", "--frames=1000", "--seed=5")
    assert "rounded up from 1000 to 1024 frames" in done.stderr
    # The interval was found apart from tbsc, by bisection on the binomial sums.
    assert done.stdout.splitlines() == [
        "Run         not stored",
        "Mobile      0x9f000307, built in",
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


def test_many_runs_get_a_line_each():
    done = cli("run", "--local", "--esn", "0xfffffffd", "--count", 3, *QUICK)
    rows = [line.split() for line in done.stdout.splitlines()[-3:]]
    assert [(row[1], row[-1]) for row in rows] == [(f"0xfffffff{n}", "complete") for n in "def"]
    assert done.stderr == ""


def test_flags_override_the_profile_and_the_defaults(tmp_path):
    config = tmp_path / "tbsc.yaml"
    config.write_text("defaults: {frames: 512, rc: 1}\nprofiles: {weak: {rc: 2, ebnt: 9}}\n")
    (run,) = objects(cli("--json", "run", "--local", "-c", config, "--profile=weak", "--ebnt", -2))
    assert [run["options"][key] for key in ("frames", "rc", "ebnt", "clock")] == [
        512,
        2,
        -2,
        "fast",
    ]
    assert run["id"] is None


def test_history_and_show_give_back_what_run_printed(tmp_path):
    database = ("--db", tmp_path / "runs.db")
    runs = objects(cli(*database, "--json", "run", "--local", "--count", 120, *QUICK))
    assert objects(cli("history", "--json", *database)) == runs[::-1]
    assert objects(cli("history", "--json", "--limit", 51, *database)) == runs[:-52:-1]
    assert objects(cli("show", 7, "--json", *database)) == [runs[6]]
    table = cli("history", *database).stdout.splitlines()
    assert [line.split()[0] for line in table] == ["ID", *map(str, range(120, 100, -1))]
    assert "no run 121" in cli("show", 121, *database, status=2).stderr


@pytest.mark.parametrize(
    "flags",
    [
        "--ebnt 1.25 --rc 2 --esn 7",
        "--reverse-ebnt -0.5 --mode half --start-frame 0x100000000",
        "--ebnt 1 --link forward --erase 0.7% --erase-every 9",
    ],
)
def test_the_command_that_show_prints_repeats_the_run(tmp_path, flags):
    database = ("--db", tmp_path / "runs.db")
    (first,) = objects(cli("run", "--local", "--json", "--frames", 512, *flags.split(), *database))
    shown = cli("show", 1, *database).stdout
    (again,) = objects(cli(*shlex.split(shown.split("\nRepeat")[1])[1:], "--json"))
    for key in "esn", "options", "counters":
        assert again[key] == first[key]
    for name, value in first["counters"]["ms"]["fch"].items():
        assert not value or re.search(rf"{name} +{value}\b", shown)


def test_a_real_time_run_says_what_it_waits_for_without_a_terminal():
    with subprocess.Popen(
        command_line("run", "--local", "--clock", "real"),
        stderr=subprocess.PIPE,
        env=environment(),
        encoding="utf-8",
    ) as process:
        line = process.stderr.readline()
        process.kill()
    assert line == (
        "tbsc: waiting for a sync frame (up to 10.24 s), then measuring for 3 min 25 s\n"
    )


@pytest.mark.parametrize("columns", [40, 80, 160])
def test_the_progress_line_fits_the_terminal(on_terminal, columns):
    terminal = on_terminal("run", "--local", "--erase-every=4", "--frames=1e11", columns=columns)
    terminal.wait_for(r"\] 0%.* left")
    output = terminal.interrupt(signal.SIGINT)
    assert max(map(len, terminal.text.split("\r"))) < columns
    assert ("FER fwd 25.0 % rev 25.0 %" in terminal.text) == (columns > 40)
    assert re.search(r"^Status +stopped", output, re.MULTILINE)
    assert re.search(r"^forward +fch +all .* 25.0 %", output, re.MULTILINE)
