"""tbsc's command line, and the commands that need no daemon."""

import csv
import json
import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
TBSC = Path(os.environ.get("TBSC_BUILD", ROOT / "build")) / "tbsc"


def command_line(*arguments):
    return [str(TBSC), *map(str, arguments)]


def environment(**variables):
    """Never the default socket, where a real daemon may be."""
    return {**os.environ, "TBSC_SOCKET": "no-such-folder/control.sock", **variables}


def cli(*arguments, status=0, stdin="", stdout=subprocess.PIPE, **variables):
    done = subprocess.run(
        command_line(*arguments),
        input=stdin,
        stdout=stdout,
        stderr=subprocess.PIPE,
        env=environment(**variables),
        encoding="utf-8",
        timeout=60,
    )
    assert done.returncode == status, done.stderr
    return done


def objects(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def listed_commands():
    section = cli("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in section.splitlines()]


def test_every_command_has_help_that_fits_a_terminal():
    commands = listed_commands()
    assert {"run", "status", "peers", "calls", "stop", "history", "show", "gen"} < set(commands)
    for command in commands:
        text = cli(command, "--help").stdout
        assert text.startswith(f"usage: tbsc {command} ")
        assert f"tbsc {command}" in text.split("Examples:\n")[1]
        assert max(map(len, text.splitlines())) <= 80
        assert cli("help", command).stdout == cli("-h", command).stdout == text


@pytest.mark.parametrize("command", ["run", "history", "gen"])
def test_every_flag_is_in_the_guide(command):
    flags = re.findall(r"^  (?:-\w, )?(--[\w-]+)", cli(command, "--help").stdout, re.MULTILINE)
    guide = (ROOT / "docs/running.md").read_text()
    assert len(flags) > 5
    assert [flag for flag in flags if not re.search(f"`{flag}[ `]", guide)] == []


def test_version():
    assert re.fullmatch(r"tbsc \d+\.\d+\.\d+\n", cli("--version").stdout)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "no command given"),
        ("histroy", "did you mean history?"),
        ("run --ebtn 3", "did you mean --ebnt?"),
        ("run --loc", "unknown flag --loc"),
        ("run -ebnt 3", "did you mean --ebnt?"),
        ("--ebnt 3 run", "--ebnt goes after the command"),
        ("run --ebnt", "--ebnt needs a value"),
        ("run --ebnt --local", "--ebnt needs a value"),
        ("run --ebnt=loud", "--ebnt: expected"),
        ("run --local=yes", "--local takes no value"),
        ("run --local 3", 'unexpected argument "3"'),
        ("run --local --detach", "--detach needs the daemon"),
        ("run --esn 1", "--peer ESN"),
        ("run -c tbsc.yaml", "--config is for --local"),
        ("run --local -c missing.yaml", "missing.yaml"),
        ("run --local --count 0", "--count: expected"),
        ("run --local --count 2 --esn 0xffffffff", "would pass the last ESN"),
        ("run --local --peer 1 --esn 2", "either --peer, or --esn"),
        ("run --local --frames 512 --duration 10s", "not both"),
        ("run --local --rc 1/2", "does not pair"),
        ("show", "usage: tbsc show ID"),
        ("show latest", "expected a run's id"),
        ("stop 1 -2", "expected a run's id"),
        ("history --limit 0", "--limit: expected"),
        ("history --db missing.db", "missing.db"),
        ("gen --mux 3", "--mux: expected"),
        ("gen --link up", "expected forward or reverse"),
        ("gen --frame -1", "--frame: expected"),
        ("gen --esn 0x100000000", "--esn: expected"),
        ("decode signalling", "forward|reverse"),
        ("decode signalling sideways", "expected forward or reverse"),
    ],
)
def test_bad_usage_gets_one_line_and_status_2(line, message):
    done = cli(*line.split(), status=2)
    assert message in done.stderr
    assert done.stderr.count("\n") == 1
    assert done.stdout == ""


@pytest.mark.parametrize("command", ["status", "run", "history", "show 1", "stop all"])
def test_a_missing_daemon_is_status_3(command, tmp_path):
    done = cli(*command.split(), status=3, TBSC_SOCKET=str(tmp_path / "from-environment"))
    assert f"no daemon at {tmp_path}/from-environment; start tbscd" in done.stderr


def test_the_socket_flag_overrides_the_environment(tmp_path):
    for arguments in ["-s", tmp_path / "given", "peers"], ["peers", f"--socket={tmp_path}/given"]:
        assert f"{tmp_path}/given" in cli(*arguments, status=3).stderr


@pytest.mark.parametrize("line", ["--help", "gen --count 1e12", "run --local --frames 512 --json"])
def test_a_failed_write_is_an_error(line):
    with open("/dev/full", "w") as full:
        assert "cannot write the output" in cli(*line.split(), status=3, stdout=full).stderr


def test_gen_gives_every_row_of_annex_c():
    lines = (ROOT / "tests/data/mso-annex-c.tsv").read_text().splitlines()
    rows = list(csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t"))
    columns = ["frame", "rate", "bits", "data"]
    assert len(rows) == 132
    for row in rows:
        flags = [f"--{name}={row[name]}" for name in ("esn", "link", "mux", "frame")]
        done = cli("gen", "--service", "mso", "--mode", "variable", "--count", 1, *flags)
        assert done.stdout.splitlines() == ["\t".join(columns), "\t".join(map(row.get, columns))]


def test_gen_as_json():
    assert objects(cli("--json", "gen", "--count", 1)) == [
        {"frame": 0xAB89EFAD, "rate": "quarter", "bits": 40, "data": "7cfc767866"}
    ]


def test_gen_numbers_frames_on_both_sides_of_2_to_the_32():
    def frames(first, count):
        return cli("gen", "--frame", first, "--count", count).stdout.splitlines()[1:]

    across = frames(2**32 - 600, 1200)
    assert across[600].startswith("0x100000000\t")
    assert across[600:] == frames(2**32, 600)
    assert frames(5, 1)[0].startswith("0x00000005\t")
    # The generator sees only the low bits of System Time.
    assert frames(0x1AB89EFAD, 1) == ["0x1ab89efad\tquarter\t40\t7cfc767866"]


@pytest.mark.parametrize(("mux", "mode", "bits"), [(1, "half", 80), (2, "full", 266)])
def test_gen_at_a_fixed_rate(mux, mode, bits):
    frames = objects(cli("gen", "--json", "--mux", mux, "--mode", mode, "--count", 50))
    assert [(frame["rate"], frame["bits"]) for frame in frames] == [(mode, bits)] * 50


# From traces of real equipment, as quoted in the tests of chrismoos/1xbts (Apache-2.0). The first
# is whole; the lengths and CRCs of the others were computed from the quoted fields.
ACKNOWLEDGMENT = "0801E200400032B2"
SERVICE_CONNECT = "1F14E60000070F00010001F0F0010600000611048630130584400A080020B2"
COMPLETION = "060E22002723"


@pytest.mark.parametrize(
    ("link", "message", "fields"),
    [
        ("forward", ACKNOWLEDGMENT, {"MSG_TYPE": 1, "ACK_SEQ": 7, "ACK_REQ": 1, "ORDER": 16}),
        ("forward", SERVICE_CONNECT, {"SERVICE_OPTION": 6, "NN_BODY": "84400a0800"}),
        ("reverse", COMPLETION, {"MSG_TYPE": 14, "ACK_SEQ": 1, "SERV_CON_SEQ": 0}),
    ],
)
def test_decode_signalling(link, message, fields):
    (decoded,) = objects(cli("--json", "decode", "signalling", link, stdin=message))
    assert {name: decoded[name] for name in fields} == fields
    text = cli("decode", "signalling", link, stdin=message).stdout
    assert text.startswith(decoded["message"] + "\n")
    assert len(text.splitlines()) == len(decoded)


def test_decode_signalling_takes_lines_as_people_save_them():
    text = (
        "\ufeff0x0801e200400032b2\r\n\r\n# a comment\r\n"
        "  08 01 E2 00 40 00 32 B2  # another\r"
        "0x08, 0x01, 0xE2, 0x00, 0x40, 0x00, 0x32, 0xB2"
    )
    clean = cli("--json", "decode", "signalling", "forward", stdin=ACKNOWLEDGMENT).stdout
    assert cli("--json", "decode", "signalling", "forward", stdin=text).stdout == 3 * clean


def test_bad_lines_are_named_and_the_others_decoded():
    lines = [ACKNOWLEDGMENT[:-1] + "3", "", "08\x1b[2J", "080", ACKNOWLEDGMENT, "00" * 256, "0801"]
    done = cli("--json", "decode", "signalling", "forward", stdin="\r\n".join(lines), status=2)
    assert [message["ORDER"] for message in objects(done)] == [16]
    assert re.findall(r"line (\d)", done.stderr) == ["1", "3", "4", "6", "7"]
    assert "line 1: the CRC is wrong" in done.stderr
    assert "\x1b" not in done.stderr


@pytest.mark.parametrize(
    ("text", "cause"), [("0\0" * 8, "UTF-16"), ("0" * (2**20 + 1), "1 MiB")], ids=["wide", "long"]
)
def test_input_that_is_not_lines_is_refused(text, cause):
    assert cause in cli("decode", "signalling", "forward", stdin=text, status=2).stderr
