"""Writes the list of commands in docs/scpi.md from the table of the built daemon."""

import csv
import socket
import tempfile

from lab import PATIENCE_S, SOURCE, Lab

PAGE = SOURCE / "docs/scpi.md"
MARK = "<!-- The rest is made by: python3 -B tests/system/scpi_page.py -->\n"


def scpi_port(lab: Lab) -> int:
    return int(lab.rpc("status")["scpi"].rsplit(":", 1)[1])


def command_rows(lab: Lab) -> list[list[str]]:
    with socket.create_connection(("127.0.0.1", scpi_port(lab)), PATIENCE_S) as client:
        client.sendall(b"TBSC:HELP?\n")
        with client.makefile() as lines:
            cells = next(csv.reader(lines))
    return [cells[at : at + 3] for at in range(0, len(cells), 3)]


def scpi_page(lab: Lab) -> str:
    lines = ["", "| Command | Values (preset) | Meaning |", "|---|---|---|"]
    for header, values, meaning in command_rows(lab):
        # The page's text explains these once.
        if meaning.startswith(("the value alone", "the switch alone")):
            continue
        meaning = meaning.replace(", and switches it on", "")
        cells = f"`{header}`".replace("|", "\\|"), values.replace("|", ", "), meaning
        lines.append("| " + " | ".join(cells).replace(" *", " \\*") + " |")
    return PAGE.read_text().split(MARK)[0] + MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="tbsc-") as folder:
        own = Lab(folder)
        try:
            own.start_daemon(scpi={"listen": "127.0.0.1:0"})
            PAGE.write_text(scpi_page(own))
        finally:
            own.close()
