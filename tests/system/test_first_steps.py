"""The commands of the README, the pages for newcomers and some others print what is shown."""

import contextlib
import os
import re
import signal
import subprocess

import pytest
from lab import BUILD, PATIENCE_S, SOURCE, udp_socket

NEXT = "next command"


def examples_of(page):
    """Each command of the console blocks, with the lines under it."""
    blocks = re.findall(r"^```console\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    parts = re.split(r"^\$ ", "".join(blocks).replace("\\\n", ""), flags=re.MULTILINE)[1:]
    return [part.split("\n", 1) for part in parts]


def typed(lab, commands):
    """What each command prints, in one shell that ends at the first failure."""
    with udp_socket() as spare:
        port = spare.getsockname()[1]
    script = "".join(f"{command}\necho {NEXT}\n" for command in commands) + "wait\n"
    (lab.folder / "build").symlink_to(BUILD)
    shell = subprocess.Popen(
        ["bash", "-ec", "exec >printed\n" + script.replace(":5454", f":{port}")],
        cwd=lab.folder,
        env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "TBSC_SOCKET": "none"},
        start_new_session=True,
    )
    try:
        assert shell.wait(PATIENCE_S) == 0
    except BaseException:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        raise
    return (lab.folder / "printed").read_text().split(f"{NEXT}\n")[:-1]


def is_shown_by(printed, shown):
    """A line of three dots stands for any lines."""
    pieces = map(re.escape, re.split(r"^\.\.\.\n", shown, flags=re.MULTILINE))
    return re.fullmatch(r"(?:.*\n)*".join(pieces), printed)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/concepts.md",
        "docs/measuring.md",
        "docs/results.md",
        "docs/bearers.md",
        "docs/coding.md",
        "docs/architecture.md",
        "docs/configuration.md",
        pytest.param("docs/recordings.md", marks=pytest.mark.heavy),
        pytest.param("docs/first-measurement.md", marks=pytest.mark.heavy),
    ],
)
def test_the_examples_print_what_the_page_shows(lab, page):
    examples = examples_of(SOURCE / page)
    assert examples
    outputs = typed(lab, [command for command, _ in examples])
    for (command, shown), printed in zip(examples, outputs, strict=True):
        assert is_shown_by(printed, shown), f"$ {command}\n{printed}"


@pytest.mark.heavy
def test_the_cell_s_first_call_prints_what_its_page_shows(lab):
    command, shown = examples_of(SOURCE / "docs/cell.md")[0]
    [printed] = typed(lab, [command])
    assert is_shown_by(printed, shown), printed


@pytest.mark.heavy
def test_each_question_of_the_readme_gets_an_answer(lab):
    commands = re.findall(r"`(tbsc [^`]+)`", (SOURCE / "README.md").read_text())
    assert len(commands) > 5
    seeded = [re.sub(r"^tbsc (run|sweep|search|iq export)", r"\g<0> --seed 1", c) for c in commands]
    assert all(typed(lab, seeded))
