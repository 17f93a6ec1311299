"""The files that tbsc writes: where they land, with which mode, and what a signal leaves."""

import os
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from lab import ENDLESS, SOURCE, wait_for

PLAN = "- {name: A, run: {frames: 512, phy: ideal}}"
# Each command, and how its file starts.
WRITERS = {
    "plan": ("plan --local plan.yaml --junit", b"<?xml"),
    "conform": ("conform --local --case mso-copy --junit", b"<?xml"),
    "report": ("report --db h.db -o", b"<!DOCTYPE html>"),
    "pcap": ("run --local --frames 512 --phy ideal --pcap", bytes.fromhex("a1b2c3d4")),
}


@pytest.fixture(params=WRITERS)
def writer(lab, request):
    (lab.folder / "plan.yaml").write_text(PLAN)
    lab.run("--local", "--frames", 512, "--phy", "ideal", "--db", "h.db")
    line, start = WRITERS[request.param]
    return line.split(), start


def test_a_link_stays_and_its_target_keeps_its_mode(lab, writer):
    words, start = writer
    (lab.folder / "sub").mkdir()
    link, target = lab.folder / "sub/link", lab.folder / "target"
    link.symlink_to("../target")
    lab.tbsc(*words, "sub/link")
    target.chmod(0o600)
    with target.open("ab") as file:
        file.write(b"of the time before")
    lab.tbsc(*words, "sub/link", umask=0o022)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert target.read_bytes().startswith(start) and b"time before" not in target.read_bytes()


def test_standard_output_gets_the_file_alone_and_is_not_replaced(lab, writer):
    words, start = writer
    # Like /dev/stdout, which a fault here must not be able to replace.
    (lab.folder / "stdout").symlink_to("/proc/self/fd/1")
    assert lab.tbsc(*words, "stdout", text=False, input=b"").stdout.startswith(start)
    log = lab.folder / "log"
    log.write_bytes(b"earlier")
    with log.open("ab") as file:
        lab.tbsc(*words, "stdout", capture_output=False, stdout=file, stderr=subprocess.DEVNULL)
    assert log.read_bytes().startswith(b"earlier" + start) and (lab.folder / "stdout").is_symlink()


def test_a_database_and_a_read_only_file_are_refused(lab, writer):
    words, _ = writer
    (lab.folder / "link").symlink_to("h.db-journal")
    assert "belongs to a database" in lab.tbsc(*words, "link", status=2).stderr
    (lab.folder / "kept").write_text("kept")
    (lab.folder / "kept").chmod(0o444)
    lab.obey_permissions()
    client = lab.start_client(*words, "kept")
    assert client.wait() == 2 and "cannot write kept" in lab.log(client)


def test_a_named_pipe_is_written_to(lab):
    os.mkfifo(lab.folder / "pipe")
    client = lab.start_client(*WRITERS["conform"][0].split(), "pipe")
    assert ElementTree.parse(lab.folder / "pipe").getroot().get("tests") == "1"
    assert client.wait() == 0


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGUSR1])
@pytest.mark.parametrize(
    "words",
    [("iq", "export", "out", "--frames", 500), ("run", "--local", *ENDLESS, "--pcap", "out")],
    ids=["iq", "pcap"],
)
def test_a_signal_leaves_no_draft(lab, words, number):
    client = lab.start_client(*words, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    wait_for(lambda: list(lab.folder.glob("out*.part")))
    client.send_signal(number)
    client.wait()
    assert list(lab.folder.glob("*.part")) == []


def test_junit_has_only_the_attributes_of_jenkins_s_schema(lab):
    """As junit-10.xsd of its xUnit plugin lists them."""
    allowed = {
        "testsuites": {"name", "time", "tests", "failures", "errors"},
        "testsuite": {"name", "time", "tests", "failures", "errors", "skipped"},
        "testcase": {"name", "time", "classname"},
        "skipped": {"type", "message"},
        "error": {"type", "message"},
        "system-out": set(),
    }
    lab.start_daemon()
    example = SOURCE / "docs/examples/mso_peer.py"
    lab.spawn(sys.executable, "-B", example, "--bsc", lab.listen, "--esn", "0x1234abce")
    wait_for(lambda: lab.rpc("peers"))
    lab.tbsc("conform", "--service", "tdso", "--junit", "out.xml", status=None)
    root = ElementTree.parse(lab.folder / "out.xml").getroot()
    assert int(root[0].get("skipped")) > 0
    assert all(set(element.attrib) <= allowed[element.tag] for element in root.iter())
