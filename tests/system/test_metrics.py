"""The daemon's /metrics."""

import contextlib
import http.client
import os
import re
import shutil
import socket
import subprocess

import pytest
from air import Air
from lab import PATIENCE_S, SOURCE, wait_for

SAMPLE = re.compile(r'(tbsc_[a-z_]+)(\{[a-z]+="[\w.-]+"(?:,[a-z]+="[\w.-]+")*\})? (\S+)')


def serve(lab, **keys):
    lab.start_daemon(metrics="127.0.0.1:0", **keys)
    lab.metrics = ("127.0.0.1", int(lab.rpc("status")["metrics"].split(":")[1]))
    return lab


@pytest.fixture
def served(lab):
    return serve(lab)


def fetch(lab, method="GET", path="/metrics", **options):
    with contextlib.closing(http.client.HTTPConnection(*lab.metrics, timeout=PATIENCE_S)) as client:
        client.request(method, path, **options)
        response = client.getresponse()
        return response, response.read().decode()


def scrape(lab):
    """The samples by name and labels, from a page that keeps the text format's rules."""
    response, page = fetch(lab)
    assert response.getheader("Content-Type").startswith("text/plain; version=0.0.4")
    assert page.endswith("\n")
    samples, names = {}, []
    for family in page.split("# HELP ")[1:]:
        heading, kind, *lines = family.splitlines()
        name, text = heading.split(" ", 1)
        assert text and lines and name not in names
        assert kind == f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}"
        names.append(name)
        for line in lines:
            sample = SAMPLE.fullmatch(line)
            assert sample and sample[1] == name, line
            assert name + (sample[2] or "") not in samples
            samples[name + (sample[2] or "")] = float(sample[3])
    if shutil.which("promtool"):
        subprocess.run(["promtool", "check", "metrics"], input=page, text=True, check=True)
    return samples


def test_they_are_off_unless_configured(lab):
    lab.start_daemon()
    assert lab.rpc("status")["metrics"] is None


def test_runs_change_the_values_and_never_the_series(served):
    before = scrape(served)
    served.start_peer(count=3)
    flags = ["run", "--peer", "all", "--clock", "fast"]
    served.tbsc(*flags, "--frames", 1024, "--erase-every", 100, "--link", "forward")
    served.tbsc(*flags, "--mode", "full", "--max-fer", "0.5%")
    after = scrape(served)
    assert list(after) == list(before)
    assert after["tbsc_peers"] == 3 and after["tbsc_calls"] == 0
    assert after['tbsc_runs_total{status="complete"}'] == 6
    assert after['tbsc_verdicts_total{verdict="pass"}'] == 3
    assert after['tbsc_frames_total{link="forward",channel="fch"}'] == 6 * 1024
    assert after['tbsc_frames_total{link="reverse",channel="fch"}'] == 3 * 1024
    assert after['tbsc_frame_errors_total{link="forward",channel="fch"}'] == 30
    assert after["tbsc_datagrams_received_total"] > 0


def test_the_guide_lists_exactly_the_metrics(lab):
    served = serve(lab, cells=Air(lab).cells)
    guide = (SOURCE / "docs/daemon.md").read_text()
    assert {key.split("{")[0] for key in scrape(served)} == set(re.findall(r"`(tbsc_\w+)`", guide))


def test_other_requests_are_refused(served):
    assert fetch(served, path="/")[0].status == 404
    assert fetch(served, "POST")[0].status in (405, 501)
    assert fetch(served, body="x" * 100)[0].status == 413
    assert fetch(served, headers={"Cookie": "x" * 9000})[0].status in (400, 413)
    assert fetch(served, path="/metrics?x=1")[0].status == 200


def test_idle_clients_are_pushed_out_and_hold_up_nothing(served):
    with contextlib.ExitStack() as stack:
        clients = [
            stack.enter_context(socket.create_connection(served.metrics, PATIENCE_S))
            for _ in range(100)
        ]
        assert scrape(served)["tbsc_calls"] == 0
        for client in clients[:36]:
            client.setblocking(False)
            assert client.recv(1) == b""


def test_a_port_in_use_stops_the_daemon_with_a_reason(lab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        config = lab.write_config(metrics=f"127.0.0.1:{taken.getsockname()[1]}")
        daemon = lab.spawn("tbscd", "-c", config)
        assert daemon.wait(PATIENCE_S) == 3
    assert "metrics: cannot listen on 127.0.0.1:" in lab.log(daemon)


def test_head_gets_the_headers_alone_and_no_scrape_keeps_a_descriptor(served):
    descriptors = f"/proc/{served.daemon.pid}/fd"
    before = len(os.listdir(descriptors))
    for _ in range(10):
        with socket.create_connection(served.metrics, PATIENCE_S) as client:
            client.sendall(b"HEAD /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n")
            head, body = client.makefile("rb").read().split(b"\r\n\r\n", 1)
        assert head.startswith(b"HTTP/1.1 200") and b"text/plain" in head and not body
    wait_for(lambda: len(os.listdir(descriptors)) <= before)
