"""tbsc's command line, and the commands that need no daemon."""

import csv
import os
import re
import subprocess

import pytest
from lab import BUILD, SOURCE, json_lines


def listed_commands(lab):
    section = lab.tbsc("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in section.splitlines()]


def test_every_command_has_help_that_fits_a_terminal(lab):
    commands = listed_commands(lab)
    assert {"run", "status", "peers", "calls", "stop", "history", "show", "gen"} < set(commands)
    for command in commands:
        text = lab.tbsc(command, "--help").stdout
        assert text.startswith(f"usage: tbsc {command} ")
        assert f"tbsc {command}" in text.split("Examples:\n")[1]
        assert max(map(len, text.splitlines())) <= 80
        assert lab.tbsc("help", command).stdout == lab.tbsc("-h", command).stdout == text


def offered(lab, *words):
    return re.findall(r"^  (?:-\w, )?(--[\w-]+)", lab.tbsc(*words).stdout, re.MULTILINE)


def test_help_has_the_common_options_and_the_rest_by_topic(lab):
    brief, whole = offered(lab, "run", "--help"), offered(lab, "run", "--help", "all")
    known = subprocess.check_output([BUILD / "tbsc", "--complete", "run", "-"], text=True)
    assert "--ebnt" in brief and "--skew-ms" not in brief and len(brief) < 30
    assert sorted(whole) == sorted(known.split())
    section = lab.tbsc("run", "--help").stdout.split("'--help all':\n")[1].split("\n\n")[0]
    names = [line.split()[0] for line in section.splitlines()]
    topics = {name: offered(lab, "run", "--help", name) for name in names}
    assert set(brief).union(*topics.values()) == set(whole)
    assert "--skew-ms" in topics["gsm"] and "--antennas" in topics["fading"]
    assert {"--origin", "--frames", "--duration", "--level"} <= set(topics["call"])
    assert {"--impair", "--handoff", "--revision"} <= set(topics["cell"])
    assert max(map(len, lab.tbsc("run", "--help", "all").stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    "flags",
    [
        "--max-fer 1%",
        "--rule fixed",
        "--forward-ebnt 3",
        "--power-control on --phy chips",
        "--test-change 512:mode=half",
        "--sch-change 512:4x --service tdso --rc 3 --channels fch,sch0",
    ],
)
def test_the_help_of_search_leaves_out_what_it_refuses(lab, flags):
    lab.tbsc("search", "--local", "--target-fer", "1%", *flags.split(), status=2)
    assert flags.split()[0] not in offered(lab, "search", "--help", "all")


def test_the_help_of_search_gives_frames_as_a_cap(lab):
    for topic in (), ("call",), ("all",):
        text = " ".join(lab.tbsc("search", "--help", *topic).stdout.split())
        assert "--frames N the most frames of a probe" in text and "10240" not in text
    assert "10240" in lab.tbsc("run", "--help").stdout


def test_the_help_of_iq_heads_the_flags_that_one_action_alone_takes(lab):
    text = lab.tbsc("iq", "--help").stdout
    groups = dict(re.findall(r"^Flags for (\w+) alone:\n(.*?)\n\n", text, re.MULTILINE | re.DOTALL))
    assert set(groups) == {"measure", "cell", "scan"}
    for flag, value in re.findall(
        r"^  (?:-\w, )?(--[\w-]+)( \w)?", "\n".join(groups.values()), re.M
    ):
        assert flag in lab.tbsc("iq", "export", "x", flag, *value.split(), status=2).stderr


def test_version(lab):
    assert re.fullmatch(r"tbsc \d+\.\d+\.\d+\n", lab.tbsc("--version").stdout)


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
        ("decode signalling sideways", "expected forward, reverse, sync, paging or access"),
    ],
)
def test_bad_usage_gets_one_line_and_status_2(lab, line, message):
    done = lab.tbsc(*line.split(), status=2)
    assert message in done.stderr
    assert done.stderr.count("\n") == 1
    assert done.stdout == ""


@pytest.mark.parametrize("command", ["status", "run", "history", "show 1", "stop all"])
def test_a_missing_daemon_is_status_3(lab, command):
    assert f"no daemon at {lab.socket}; start tbscd" in lab.tbsc(*command.split(), status=3).stderr


@pytest.mark.parametrize(
    ("line", "path"), [("peers", "set"), ("-s given peers", "given"), ("peers --socket=it", "it")]
)
def test_the_socket_flag_overrides_the_environment(lab, line, path):
    client = lab.spawn("tbsc", *line.split(), env={**os.environ, "TBSC_SOCKET": "set"})
    assert client.wait() == 3
    assert f"no daemon at {path};" in lab.log(client)


@pytest.mark.parametrize("line", ["--help", "gen --count 1e12", "run --local --frames 512 --json"])
def test_a_failed_write_is_an_error(lab, line):
    with open("/dev/full", "w") as full:
        client = lab.spawn("tbsc", *line.split(), stdout=full)
    assert client.wait() == 3
    assert "cannot write the output" in lab.log(client)


@pytest.mark.heavy
def test_gen_gives_every_row_of_annex_c(lab):
    lines = (SOURCE / "tests/data/mso-annex-c.tsv").read_text().splitlines()
    rows = list(csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t"))
    columns = ["frame", "rate", "bits", "data"]
    assert len(rows) == 132
    for row in rows:
        flags = [f"--{name}={row[name]}" for name in ("esn", "link", "mux", "frame")]
        done = lab.tbsc("gen", "--service", "mso", "--mode", "variable", "--count", 1, *flags)
        assert done.stdout.splitlines() == ["\t".join(columns), "\t".join(map(row.get, columns))]


def test_gen_as_json(lab):
    assert lab.json("gen", "--count", 1) == [
        {"frame": 0xAB89EFAD, "rate": "quarter", "bits": 40, "data": "7cfc767866"}
    ]


def test_gen_numbers_frames_on_both_sides_of_2_to_the_32(lab):
    def frames(first, count):
        return lab.tbsc("gen", "--frame", first, "--count", count).stdout.splitlines()[1:]

    across = frames(2**32 - 600, 1200)
    assert across[600].startswith("0x100000000\t")
    assert across[600:] == frames(2**32, 600)
    assert frames(5, 1)[0].startswith("0x00000005\t")
    # The generator sees only the low bits of System Time.
    assert frames(0x1AB89EFAD, 1) == ["0x1ab89efad\tquarter\t40\t7cfc767866"]


@pytest.mark.parametrize(("mux", "mode", "bits"), [(1, "half", 80), (2, "full", 266)])
def test_gen_at_a_fixed_rate(lab, mux, mode, bits):
    frames = lab.json("gen", "--mux", mux, "--mode", mode, "--count", 50)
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
def test_decode_signalling(lab, link, message, fields):
    (decoded,) = lab.json("decode", "signalling", link, input=message)
    assert {name: decoded[name] for name in fields} == fields
    text = lab.tbsc("decode", "signalling", link, input=message).stdout
    assert text.startswith(decoded["message"] + "\n")
    assert len(text.splitlines()) == len(decoded)


def test_decode_signalling_takes_lines_as_people_save_them(lab):
    text = (
        "\ufeff0x0801e200400032b2\r\n\r\n# a comment\r\n"
        "  08 01 E2 00 40 00 32 B2  # another\r"
        "0x08, 0x01, 0xE2, 0x00, 0x40, 0x00, 0x32, 0xB2"
    )
    clean = lab.tbsc("--json", "decode", "signalling", "forward", input=ACKNOWLEDGMENT).stdout
    assert lab.tbsc("--json", "decode", "signalling", "forward", input=text).stdout == 3 * clean


def test_bad_lines_are_named_and_the_others_decoded(lab):
    lines = [ACKNOWLEDGMENT[:-1] + "3", "", "08\x1b[2J", "080", ACKNOWLEDGMENT, "00" * 256, "0801"]
    done = lab.tbsc("--json", "decode", "signalling", "forward", input="\r\n".join(lines), status=2)
    assert [message["ORDER"] for message in json_lines(done.stdout)] == [16]
    assert re.findall(r"line (\d)", done.stderr) == ["1", "3", "4", "6", "7"]
    assert "line 1: the CRC is wrong" in done.stderr
    assert "\x1b" not in done.stderr


@pytest.mark.parametrize(
    ("text", "cause"), [("0\0" * 8, "UTF-16"), ("0" * (2**20 + 1), "1 MiB")], ids=["wide", "long"]
)
def test_input_that_is_not_lines_is_refused(lab, text, cause):
    assert cause in lab.tbsc("decode", "signalling", "forward", input=text, status=2).stderr


def test_decode_signalling_reads_the_common_channels(lab):
    rows = [line.split("\t") for line in (SOURCE / "tests/data/cell.tsv").read_text().splitlines()]
    octets = {row[1]: row[3] for row in rows if len(row) > 3}
    for channel, name, title, field, value in [
        ("sync", "logged", "Sync Channel Message", "LC_STATE", 0x3B10F0437F3),
        ("paging", "neighbor-list", "Neighbor List Message", "NGHBR_PN_2", 300),
        ("access", "origination-rev6-so33", "Origination Message", "SERVICE_OPTION", 33),
    ]:
        (fields,) = lab.json("decode", "signalling", channel, input=octets[name])
        assert (fields["message"], fields[field]) == (title, value)
