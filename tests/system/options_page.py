"""Writes docs/options.md from the --help of the built programs."""

import functools
import re
import subprocess

from lab import BUILD, SOURCE

PAGE = SOURCE / "docs/options.md"
HEAD = """<!-- Made from --help by: python3 -B tests/system/options_page.py -->
# Options

```sh
tbsc run --help           # the common options
tbsc run --help fading    # one topic
tbsc run --help all       # all of them
```

A *run option* describes a measurement. `run`, `sweep`, `search` and `plan` take it as a flag. It
has the same name, without the dashes, in plans, in the
[configuration](configuration.md#defaults-and-profiles) and on the
[control socket](control.md#methods). The other flags on this page belong to one command or program.
"""


@functools.cache
def help_of(program: str, *command: str) -> str:
    words = [*command, "--help", "all"] if command else ["--help"]
    return subprocess.check_output([BUILD / program, *words], text=True)


def commands() -> list[str]:
    section = help_of("tbsc").split("Commands:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in section.splitlines()]


def rows(text: str) -> list[str]:
    found = re.findall(r"^ {2,6}(-.*?)(?:  +|\n {7,})(.*(?:\n {7,}\S.*)*)", text, re.MULTILINE)
    cells = [(f"`{flag}`", " ".join(meaning.split())) for flag, meaning in found]
    return ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in cells]


def table(heading: str, lines: list[str]) -> str:
    return f"\n## {heading}\n\n| Flag | Meaning |\n|---|---|\n" + "".join(lines) if lines else ""


def sections(text: str, heading: str) -> list[tuple[str, str]]:
    return re.findall(rf"^({heading}):\n(.*?)\n\n", text, re.MULTILINE | re.DOTALL)


def options_page() -> str:
    topics = sections(help_of("tbsc", "run"), r"Run options for [^\n]*")
    tables = [table(heading, rows(text)) for heading, text in topics]
    tables.append(table("Flags of every command", rows(help_of("tbsc"))))
    for command in commands():
        for heading, text in sections(help_of("tbsc", command), r"Flags(?: for [^\n]*)?"):
            subject = heading.removeprefix("Flags").replace(" for", ", for", 1)
            tables.append(table(f"tbsc {command}{subject}", rows(text)))
    tables += [table(program, rows(help_of(program))) for program in ("tbsc-peer", "tbscd")]
    return HEAD + "".join(tables)


if __name__ == "__main__":
    PAGE.write_text(options_page())
