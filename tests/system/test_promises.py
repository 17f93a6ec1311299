"""What follows the manual of a release keeps working. test_upgrade.py has its database."""

import gzip
import json
import os
import shutil
import subprocess
import sys

import pytest
from keep_history import FOLDER as HISTORY
from keep_names import FOLDER, observe
from lab import BUILD, LINKS, PATIENCE_S, row, sql, wait_for

pytestmark = pytest.mark.parametrize("release", sorted(FOLDER.iterdir()), ids=lambda p: p.name)


@pytest.mark.heavy
def test_its_commands_end_as_they_did(lab, release):
    shutil.copytree(release, lab.folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    lab.folder.chmod(0o700)
    (lab.folder / "blocks.txt").write_text(("01" * 240 + "\n") * 4)
    lab.start_daemon(defaults={"clock": "fast"})
    lab.start_peer()
    environment = {"PATH": f"{BUILD}:{os.environ['PATH']}", "TBSC_SOCKET": str(lab.socket)}
    lines = (release / "commands.tsv").read_text().splitlines()
    broken = []
    for status, *words in (line.split("\t") for line in lines if not line.startswith("#")):
        command = " ".join(words)
        done = subprocess.run(
            ["sh", "-c", command],
            input="",
            capture_output=True,
            text=True,
            cwd=lab.folder,
            env={**os.environ, **environment},
            timeout=PATIENCE_S,
        )
        if done.returncode != int(status) or not (
            done.stdout or ">" in command or "--check" in command
        ):
            broken.append(f"{command}: exit {done.returncode}: {done.stderr}")
    assert not broken, "\n".join(broken)


@pytest.mark.heavy
def test_its_flags_keys_methods_and_metrics_are_still_there(lab, release):
    now = observe(lab)
    kept = json.loads((release / "names.json").read_text())
    lost = {source: set(names) - now[source] for source, names in kept.items()}
    assert {source: names for source, names in lost.items() if names} == {}


def test_its_queries_give_what_they_gave(lab, release):
    old = lab.folder / "old.db"
    for path in old, lab.database:
        path.write_bytes(gzip.decompress((HISTORY / f"{release.name}.db.gz").read_bytes()))
    lab.start_daemon()
    queries = (release / "queries.sql").read_text().split(";")[:-1]
    answers = [sql(old, query) for query in queries]
    assert any(answers) and [sql(lab.database, query) for query in queries] == answers


@pytest.mark.parametrize(
    ("peer", "flags"),
    [("mso_peer", []), ("in_band_peer", ["--signalling", "in-band"]), ("libfec_peer", [])],
)
def test_a_peer_written_from_its_protocol_page_is_measured(lab, release, peer, flags):
    if not (release / "peers.zip").exists():
        pytest.skip("its example peers speak as those of the release before")
    lab.start_daemon(peer_timeout="10m")
    environment = {**os.environ, "PYTHONPATH": str(release / "peers.zip")}
    mobile = lab.spawn(sys.executable, "-B", "-m", peer, "--bsc", lab.listen, env=environment)
    wait_for(lambda: mobile.poll() is not None or lab.rpc("peers"))
    assert mobile.poll() is None, lab.log(mobile)
    run = lab.run("--clock", "fast", "--frames", 512, "--erase-every", 64, "--seed", 1, *flags)
    assert (run["status"], run["audit"]) == ("complete", "ok")
    assert [row(run, link)["errors"] for link in LINKS] == [8, 8]
