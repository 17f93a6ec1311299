"""The manual, the man pages and the completion have all that the programs take."""

import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from lab import BUILD, SOURCE
from options_page import PAGE, commands, help_of, options_page

BASH_COMPLETION = Path("/usr/share/bash-completion/bash_completion")
MANUAL = [page.resolve() for page in SOURCE.glob("docs/*.md")]
PAGES = [SOURCE / "README.md", SOURCE / "CHANGELOG.md", *MANUAL]


def output(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


@functools.cache
def flags_of(program, *command):
    text = help_of(program, *command)
    return set(re.findall(r"^ {2,6}(?:-\w, )?(--[\w-]+)", text, re.MULTILINE))


def first_column(page, heading):
    """The names in code type in the first cells of a section's tables."""
    section = (SOURCE / "docs" / page).read_text().split(f"## {heading}\n")[1].split("\n#")[0]
    cells = re.findall(r"^\|([^|]*)\|", section, re.MULTILINE)
    return set(re.findall(r"`(\w[\w.-]*)", " ".join(cells)))


def table_of(path, name):
    """The first text of each row of a table in the source."""
    table = (SOURCE / path).read_text().split(f" {name}[] = {{")[1].split("};")[0]
    return set(re.findall(r'\{ "([^"]+)"', table))


def man_page(name):
    return (BUILD / "man" / name).read_text().replace("\\-", "-")


def test_the_manual_lists_every_command_key_and_method():
    keys = table_of("config/config.c", "keys")
    example = (SOURCE / "config/tbscd.yaml").read_text()
    assert first_column("measuring.md", "Commands") == set(commands())
    methods = [
        table_of(path, name)
        for path in SOURCE.glob("daemon/*/*.c")
        for name in re.findall(r"const struct method (\w+)\[\] = ", path.read_text())
    ]
    assert first_column("control.md", "Methods") == set().union(*methods)
    assert first_column("configuration.md", "Keys") == keys
    assert first_column("configuration.md", "Reloading") == keys
    assert set(re.findall(r"^#([\w-]+):", example, re.MULTILINE)) == keys
    assert all(f".TP\n\\fB{key}\\fR\n" in man_page("tbscd.yaml.5") for key in keys)


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_somewhere():
    anchors = {page: anchors_of(page) for page in PAGES}
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
            target = (page.parent / name).resolve() if name else page
            if not target.exists() or (anchor and anchor not in anchors[target]):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_no_link_breaks_when_the_manual_is_installed(tmp_path):
    output("make", "-C", BUILD, "install-data-hook", f"DESTDIR={tmp_path}")
    pages = list(tmp_path.rglob("*.md"))
    assert len(pages) == len(PAGES)
    for page in pages:
        names = re.findall(r"\]\((?!https?:)([^)#]+)", prose_of(page))
        assert [name for name in names if not (page.parent / name).exists()] == []


def test_the_readme_lists_every_page():
    table = PAGES[0].read_text().split("## Documentation\n")[1]
    assert set(re.findall(r"\(docs/(.*?)\)", table)) == {page.name for page in MANUAL}


def test_the_options_page_is_current():
    assert PAGE.read_text() == options_page(), "run: python3 -B tests/system/options_page.py"


def test_the_options_page_has_every_flag():
    flags = flags_of("tbscd").union(
        flags_of("tbsc-peer"), *(flags_of("tbsc", c) for c in commands())
    )
    assert flags - set(re.findall(r"--[a-z][\w-]*", PAGE.read_text())) == set()


@pytest.mark.parametrize(
    ("heading", "path", "prefix"),
    [
        ("Measures", "engines/measure/result.c", "MEASURE_"),
        ("Counters", "engines/link/link_counters.c", "LINK_"),
    ],
)
def test_the_manual_lists_every_measure_and_link_counter(heading, path, prefix):
    names = re.findall(rf'\[{prefix}\w+\] = "(\w+)"', (SOURCE / path).read_text())
    assert first_column("results.md", heading) == set(names)


def test_the_man_pages_have_every_command_and_flag():
    def described(page):
        return set(re.findall(r"^\.TP\n\.B (?:-\w, )?(--[\w-]+)", man_page(page), re.MULTILINE))

    assert re.findall(r'^\.SS "([\w-]+):', man_page("tbsc.1"), re.MULTILINE) == commands()
    assert described("tbsc.1") == set().union(*(flags_of("tbsc", name) for name in commands()))
    assert ".B --seed N\n" in man_page("tbsc.1").split('SH "RUN OPTIONS"')[1]
    assert man_page("tbsc.1").count(".B -s, --socket") == 1
    assert described("tbscd.8") == flags_of("tbscd")
    assert described("tbsc-peer.1") == flags_of("tbsc-peer")


@pytest.mark.skipif(not shutil.which("groff"), reason="groff is not installed")
def test_the_man_pages_format_without_a_warning():
    for name in "tbsc.1", "tbsc-peer.1", "tbscd.yaml.5", "tbscd.8":
        command = ["groff", "-man", "-Tutf8", "-ww", "-z", BUILD / "man" / name]
        assert subprocess.run(command, capture_output=True, text=True).stderr == ""


def test_the_package_has_the_version_of_the_programs():
    version = output(BUILD / "tbsc", "--version").split()[1]
    assert (SOURCE / "debian/changelog").read_text().startswith(f"tbsc ({version}) ")


@pytest.mark.skipif(not BASH_COMPLETION.exists(), reason="bash-completion is not installed")
def test_bash_completes_commands_flags_values_and_files(lab):
    (lab.folder / "night.yaml").touch()
    expected = {
        "tbsc ": " ".join(commands()),
        "tbsc -s run sw": "sweep",
        "tbsc run --": " ".join(flags_of("tbsc", "run")),
        "tbsc run --mode ": "variable full half quarter eighth",
        "tbsc run --service=ms": "mso mso+tdso",
        "tbsc run --sch-rate 1": "1x 16x",
        "tbsc run --bearer gmr1-tch6 --bearer-rate ": "4k8 2k4",
        "tbsc run --bearer cdma --bearer-rate ": "",
        "tbsc run --bearer=gsm-rlp --bearer-rate 5": "57600",
        "tbsc run --bearer-rate 5": "56000 57600",
        "tbsc run --frames ": "auto",
        "tbsc run --group ": "",
        "tbsc history --verdict ": "pass fail undecided",
        "tbsc history --service t": "tdso",
        "tbsc history --since ": "",
        "tbsc db ": "backup check merge prune",
        "tbsc encode is95-rev": "is95-rev-rc1 is95-rev-rc2",
        "tbsc decode c2k-rev-rc": "c2k-rev-rc3 c2k-rev-rc4 c2k-rev-rc5 c2k-rev-rc6",
        "tbsc run --burst ": "",
        "tbsc plan --local ni": "night.yaml",
        "tbsc --db ni": "night.yaml",
        "tbscd --c": "--config --check",
        "tbscd -c ni": "night.yaml",
        "tbsc-peer --level ": "frames symbols samples",
        "tbsc-peer --fault li": "list",
        "tbsc-peer --esn ": "",
    }
    script = """
        . "$0"; . "$1"; shift
        for COMP_LINE; do
            COMP_POINT=${#COMP_LINE} COMPREPLY=()
            read -ra COMP_WORDS <<<"${COMP_LINE//=/ = }"
            [[ $COMP_LINE != *' ' ]] || COMP_WORDS+=('')
            COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
            read -r _ _ function _ < <(complete -p "${COMP_WORDS[0]}")
            "$function"
            echo "${COMPREPLY[*]}"
        done"""
    environment = {"PATH": f"{BUILD}:{os.environ['PATH']}", "BASH_COMPLETION_COMPAT_DIR": "/none"}
    arguments = (script, BASH_COMPLETION, SOURCE / "daemon/cli/completion.bash", *expected)
    lines = output("bash", "-c", *arguments, env=environment, cwd=lab.folder).splitlines()
    for (typed, words), line in zip(expected.items(), lines, strict=True):
        assert set(line.split()) == set(words.split()), typed
