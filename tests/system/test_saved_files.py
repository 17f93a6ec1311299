"""Configurations and plans as editors save them and people type them, and the examples."""

import re
import subprocess

import pytest
from lab import BUILD, SOURCE, json_lines

CONFIG = """\
# Zürich
defaults:
  mode: eighth
  frames: 512
  profile: weak
  tag:
    site: "Zürich 📶"
profiles:
  weak:
    forward-ebnt: 1.5
    erase: 1%
"""
PLAN = """\
defaults:
  seed: 1
  group: "Nacht"
tests:
  - name: "Übung"
    sweep:
      reverse-ebnt: 1:2:1
      clock: fast
"""
WORD = r'(?m)(?<=: )[^"\n]+$'
KEY = r"(?m)(?!site)\b[a-z-]+(?=:)"
FORMS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "notepad's unicode": lambda text: ("\ufeff" + text).replace("\n", "\r\n").encode("utf-16-le"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blanks and no last line end": lambda text: text.replace("\n", " \t\n").rstrip().encode(),
    "capital keys": lambda text: re.sub(KEY, lambda key: key[0].upper(), text).encode(),
    "capital values": lambda text: re.sub(WORD, lambda word: word[0].upper(), text).encode(),
    "quoted keys": lambda text: re.sub(KEY, r'"\g<0>"', text).encode(),
    "quoted values": lambda text: re.sub(WORD, r"'\g<0>'", text).encode(),
    "no quotes": lambda text: text.replace('"', "").encode(),
}


def run_plan(lab, save, plan=PLAN, status=0):
    (lab.folder / "config.yaml").write_bytes(save(CONFIG))
    (lab.folder / "plan.yaml").write_bytes(save(plan))
    line = "--json plan --local --config config.yaml plan.yaml"
    return lab.tbsc(*line.split(), status=status)


def test_every_form_gives_the_same_runs_and_the_same_line_for_a_mistake(lab):
    def measured(save):
        runs = json_lines(run_plan(lab, save).stdout)
        return [(run["options"], run["counters"]) for run in runs]

    clean = measured(str.encode)
    levels = [(options["forward-ebnt"], options["reverse-ebnt"]) for options, _ in clean]
    assert levels == [(1.5, 1), (1.5, 2)] and clean[0][0]["tag"] == {"site": "Zürich 📶"}
    for name, save in FORMS.items():
        assert save(PLAN) != PLAN.encode() and measured(save) == clean, name
    for name in "notepad's unicode", "cr":
        save = FORMS[name]
        message = run_plan(lab, save, PLAN.replace("      clock", "\tclock"), 2).stderr
        assert "plan.yaml:8: " in message and "indent with spaces" in message, name


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-32"])
def test_an_encoding_is_not_guessed_at(lab, encoding):
    message = run_plan(lab, lambda text: text.encode(encoding, "ignore"), status=2).stderr
    assert re.search(r"\.yaml:[15]: .*save the file as UTF-8", message)


# As PyYAML's dump() writes two tests that share a dict and a list, and a third by a person.
SHARING = """\
defaults: &short
  frames: 512
  tag: {Build: 1, build: 2}
tests:
- name: a
  sweep: &id001
    ebnt: &id002
    - 3
    - 4
    rc: 2
- name: b
  sweep: *id001
- name: c
  sweep:
    rc: 1
    <<: [*id001, *short]
    erase-every: *id002
"""


def test_aliases_and_merge_keys_are_written_out(lab):
    options = [run["options"] for run in json_lines(run_plan(lab, str.encode, SHARING).stdout)]
    found = [(each["rc"], each["reverse-ebnt"], each["erase-every"]) for each in options]
    shared = [(2, 3, 0), (2, 4, 0)]
    assert found == shared * 2 + [(1, ebnt, every) for every in (3, 4) for ebnt in (3, 4)]
    assert options[0]["tag"] == {"Build": "1", "build": "2", "site": "Zürich 📶"}


EXAMPLES = sorted((SOURCE / "config").rglob("*.yaml"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_every_commented_out_line_of_an_example_loads_by_itself(lab, path):
    """A setting has one # right before its key or its indentation, and needs those above it."""
    lines = path.read_text().splitlines()
    settings = [n for n, line in enumerate(lines) if re.match(r" *#(  +)?(- )?[\w-]+:( |$)", line)]
    is_plan = path.parent.name == "plans"
    assert settings or is_plan

    def indentation(n):
        return re.match(" *", lines[n].replace("#", "", 1)).end()

    for chosen in [None, *settings]:
        needed = [chosen] if chosen is not None else []
        for n in reversed(settings):
            if needed and n < needed[-1] and indentation(n) < indentation(needed[-1]):
                needed.append(n)
        text = [line.replace("#", "", n in needed) for n, line in enumerate(lines)]
        (lab.folder / "example.yaml").write_text("\n".join(text))
        check = ["tbsc", "plan", "--local"] if is_plan else ["tbscd", "-c"]
        command = [BUILD / check[0], *check[1:], lab.folder / "example.yaml", "--check"]
        subprocess.run(command, check=True)
