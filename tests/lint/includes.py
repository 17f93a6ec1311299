"""Checks the sources against the layout table of docs/architecture.md."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

TOP_FOLDERS = ("config", "daemon", "engines", "proto", "storage")
CLI = "daemon/cli/"
WITHOUT_IO = ("engines/", "proto/")
# Anything else may bring a socket, a clock, a thread or a library that has one.
PURE_HEADERS = re.compile(
    r"(assert|complex|ctype|endian|float|immintrin|inttypes|limits|math|search|stdalign|stdarg"
    r"|stdbool|stddef|stdint|stdio|stdlib|string|strings)\.h"
)
# <stdio.h> is there for snprintf().
STDIO = re.compile(
    r"\b(FILE|stdin|stdout|stderr)\b|\b(fopen|v?printf|dprintf|puts|putchar|perror|getchar)\("
)
COMMENT_OR_STRING = re.compile(r"""/\*.*?\*/|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'""", re.DOTALL)
INCLUDE = re.compile(r'\s*#\s*include\s*([<"])(.*?)[>"]')


def read_layout(page: str) -> dict[str, set[str]]:
    """Each folder, and those that it may include."""
    section = page.partition("## Layout\n")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `(\S+/)` \|.*\|(.*)\|$", section, re.MULTILINE)
    folders = [folder for folder, _ in rows]
    layout: dict[str, set[str]] = {}
    named: set[str] = set()
    for place, (folder, cell) in enumerate(rows):
        if cell.strip() != "the same":
            names = re.findall(r"`(\S+/)`", cell)
            named = {name if name in folders else f"engines/{name}" for name in names}
            if "the rows below" in cell:
                named.update(folders[max([place, *map(folders.index, named)]) + 1 :])
            if "the engines" in cell:
                named.update(name for name in folders if name.startswith("engines/"))
        layout[folder] = {folder, "engines/base/", *named}
    sentence = re.search(r"have an order:(.*?)\.", section, re.DOTALL)
    order = [CLI + name for name in re.findall(r"`(\S+/)`", sentence[1] if sentence else "")]
    for place, folder in enumerate(order):
        layout[folder] = {*layout[CLI], *order[place:]}
    layout[CLI + "main.c"] = {*layout[CLI], *order}
    return layout


def folder_of(name: str, layout: dict[str, set[str]]) -> str:
    return max((folder for folder in layout if name.startswith(folder)), key=len, default="")


def faults(name: str, text: str, layout: dict[str, set[str]]) -> Iterator[tuple[int, str]]:
    folder = folder_of(name, layout)
    if not folder or (folder == CLI and "/" in name.removeprefix(CLI)):
        yield 1, "its folder has no place in the layout"
        return
    is_pure = folder.startswith(WITHOUT_IO)
    code = COMMENT_OR_STRING.sub(lambda match: "\n" * match[0].count("\n"), text)
    for number, (line, bare) in enumerate(zip(text.split("\n"), code.split("\n"), strict=True), 1):
        if include := INCLUDE.match(line):
            header = include[2]
            if include[1] == '"' or header.split("/")[0] in TOP_FOLDERS:
                if ".." in header or folder_of(header, layout) not in layout[folder]:
                    yield number, f"{folder} may not include {header}"
            elif is_pure and not PURE_HEADERS.fullmatch(header):
                yield number, f"{folder} does no I/O, so it may not include <{header}>"
        elif is_pure and (use := STDIO.search(bare)):
            yield number, f"{folder} does no I/O, so it may not use {use[0].rstrip('(')}"


def check(root: Path) -> list[str]:
    layout = read_layout((root / "docs/architecture.md").read_text())
    paths = sorted(path for top in TOP_FOLDERS for path in (root / top).rglob("*.[ch]"))
    return [
        f"{path.relative_to(root)}:{number}: {fault}"
        for path in paths
        for number, fault in faults(str(path.relative_to(root)), path.read_text(), layout)
    ]


if __name__ == "__main__":
    found = check(Path(sys.argv[1]))
    sys.exit("\n".join([*found, "See Layout in docs/architecture.md."]) if found else 0)
