"""A cell's configuration, and its streams as another ZeroMQ client sees them."""

import select
import shutil
import signal
import socket
import struct
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import numpy as np
import pytest
import zmq
from air import GROUP, LEAD, SAMPLE_HZ, Air, End, open_socket
from lab import BUILD, PATIENCE_S, SOURCE, RpcError, sanitized, wait_for

NAN = struct.pack("<f", float("nan"))


@pytest.fixture
def air(lab):
    return Air(lab)


def far_end(air):
    return End(air.lab, air.forward, air.reverse)


def wait_fault(air, count):
    wait_for(lambda: air.status()["faults"] >= count, "the fault")
    return air.status()["last_fault"]


def check(lab, text):
    (lab.folder / "c.yaml").write_text(text)
    command = [BUILD / "tbscd", "-c", "c.yaml", "--check"]
    return subprocess.run(command, cwd=lab.folder, capture_output=True, text=True, check=False)


def test_the_manuals_cell_and_one_of_defaults_are_accepted(lab):
    text = """cells:
      bench:
        sid: 4107
        NID: 1
        pilot_pn: 12
        band-class: 0
        channel: 384
        paging-rate: 4800
        radio: zmq
        tx: tcp://*:2010
        rx: tcp://192.0.2.7:2011
        mobiles: [0x9f000307]
      plain:\nallow: [192.0.2.0/24, 127.0.0.1]\n"""
    assert check(lab, text).returncode == 0


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("{a: {sid: 32768}}", "sid: expected"),
        ("{a: {pilot-pn: 512}}", "pilot-pn: expected"),
        ("{a: {pilot-pn: [1, 510]}}", "at least 4 apart, got 1 and 510"),
        ("{a: {pilot-pn: [0, 4, 8, 12]}}", "at most 3 sectors"),
        ("{a: {pilot-pn: []}}", "at least one offset"),
        ("{a: {pilot: 1}}", "unknown key"),
        ("{a: {radio: uhd}}", "zmq"),
        ("{a: {tx: '127.0.0.1:2000'}}", "expected tcp://HOST:PORT"),
        ("{a: {tx: 'tcp://127.0.0.1'}}", "expected tcp://HOST:PORT"),
        ("{a: {rx: 'tcp://*:2001'}}", "this end connects"),
        ("{a: {rx: 'tcp://192.0.2.7:2001'}}", "is not in allow"),
        ("{a: {rx: 'tcp://127.0.0.1:2000'}}", "both tcp://127.0.0.1:2000"),
        ("{a: {}, b: {}}", "cell a has tcp://127.0.0.1:2000 already"),
        ("{a: {mobiles: []}}", "at least one ESN"),
        (f"{{a: {{mobiles: {list(range(1, 258))}}}}}", "at most 256"),
        ("{'a\"b': {}}", "expected a name"),
        ("{sid: 1}", "under its name"),
        (
            str({f"c{i}": {"tx": "tcp://*:*", "rx": f"tcp://[::1]:{i + 1}"} for i in range(17)}),
            "at most 16 cells",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_cell_is_refused_with_its_line(lab, cells, message):
    result = check(lab, f"max-calls: 5\ncells: {cells}\n")
    assert result.returncode == 2
    assert "c.yaml:2: " in result.stderr and message in result.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--dial", "--dial needs --level samples"),
        ("--level samples --bsc 127.0.0.1:9", "only --rx and --tx"),
        ("--level samples --count 257", "at most 256"),
        ("--level samples --revision 7", "--revision: "),
        ("--level samples --rx tcp://127.0.0.1:2001", "hear only itself"),
    ],
)
def test_the_peer_refuses_flags_that_do_not_go_together(lab, air, flags, message):
    # Each is refused before a socket is opened.
    peer = lab.spawn("tbsc-peer", *flags.split())
    assert peer.wait(PATIENCE_S) == 2 and message in lab.log(peer)


def test_a_port_in_use_stops_the_daemon(lab, air):
    open_socket(lab, zmq.REP).bind(air.forward)
    daemon = lab.spawn("tbscd", "-c", lab.write_config(cells=air.cells))
    assert daemon.wait(PATIENCE_S) == 3
    assert f"cell bench: cannot listen on {air.forward}" in lab.log(daemon)


def test_the_cell_keeps_the_contract(lab, air):
    end = far_end(air)
    air.start_daemon(metrics="127.0.0.1:0")
    assert air.status()["state"] == "waiting"
    assert len(end.ask(struct.pack("<I", 1000))) == 8 * 1000
    # srsRAN's request sets no limit, and the cell is ahead by its lead and no more.
    lead = np.frombuffer(end.ask(b"\xff"), "<c8")
    assert len(lead) == LEAD - 1000
    assert np.mean(abs(lead) ** 2) == pytest.approx(1, rel=0.1)

    stranger = open_socket(lab, zmq.REQ)
    stranger.connect(air.forward)
    stranger.send(b"\xff")
    # Replies of any length add up, even one that runs ahead of the forward stream.
    for count in 0, 1, GROUP - 2, 0, 1 + 9 * GROUP:
        assert len(end.write(bytes(8 * count))) == 4
    end.read(10 * GROUP)
    assert stranger.recv() == b""
    wait_for(lambda: air.status()["samples"] == 10 * GROUP)
    assert (air.status()["state"], air.status()["faults"]) == ("streaming", 0)

    assert f"sends on {air.forward}, receives from {air.reverse}" in lab.tbsc("status").stdout
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{lab.rpc('status')['metrics']}/metrics") as page:
        lines = page.read().decode().splitlines()
    assert f'tbsc_cell_samples_total{{cell="bench"}} {10 * GROUP}' in lines
    assert 'tbsc_cell_streaming{cell="bench"} 1' in lines


def test_an_idle_cell_is_never_ahead_of_real_time(air):
    air.start_daemon()
    end = far_end(air)
    start = time.monotonic()
    end.be_silent(240)
    assert time.monotonic() - start > 220 * GROUP / SAMPLE_HZ


def test_spoilt_replies_are_named_and_keep_their_time(air):
    air.start_daemon()
    end = far_end(air)
    spoilt = (NAN + bytes(8 * GROUP - 4), "NaN"), (bytes(8 * GROUP - 4), "middle of a sample")
    for count, (octets, cause) in enumerate(spoilt, 1):
        end.read(GROUP)
        end.write(octets)
        assert cause in wait_fault(air, count)
    end.be_silent(2)
    wait_for(lambda: air.status()["samples"] == 4 * GROUP)


@pytest.mark.parametrize("kind", [b"REQ", b"REP"])
def test_a_peer_whose_message_never_ends_is_cut_off(lab, air, kind):
    """No ZeroMQ library sends an unfinished message, so this speaks ZMTP 3.0 itself."""
    forward, reverse = (("127.0.0.1", int(e.split(":")[2])) for e in (air.forward, air.reverse))
    listener = lab.keep(socket.create_server(reverse))
    air.start_daemon()
    peer = lab.keep(socket.create_connection(forward) if kind == b"REQ" else listener.accept()[0])
    peer.settimeout(PATIENCE_S)
    ready = b"\x05READY\x0bSocket-Type\0\0\0\x03" + kind
    peer.sendall(b"\xff" + bytes(8) + b"\x7f\x03\0NULL" + bytes(48))
    peer.sendall(bytes([4, len(ready)]) + ready)
    heard = b""
    while b"READY" not in heard:
        heard += peer.recv(1000)
    peer.sendall(b"\x01\0")
    left = parts = (b"\x01\xff" + bytes(255)) * 4096
    # A sender whose window is closed can wait minutes for the reset, but the FIN comes at once.
    with suppress(ConnectionError):
        for _ in range(20000):
            readable, writable, _ = select.select([peer], [peer], [], PATIENCE_S)
            if readable and not peer.recv(1000):
                break
            if writable:
                left = left[peer.send(left) :] or parts
        else:
            pytest.fail("the daemon still takes the message")
    wait_for(lambda: "its message did not end" in lab.log(lab.daemon))


def test_a_stream_goes_on_after_a_stall_and_begins_anew_after_a_restart(air):
    air.start_daemon(peer_timeout="100ms")
    end = far_end(air)
    end.be_silent(2)
    assert "stalled" in wait_fault(air, 1)
    end.be_silent(2)
    end.read(100)
    end.close()
    wait_for(lambda: "closed" in air.status()["last_fault"])
    end = far_end(air)
    assert len(wait_for(lambda: end.ask(b"\xff"))) == 8 * LEAD


@pytest.mark.parametrize("host", ["127.0.0.1", "[::ffff:127.0.0.1]"])
def test_allow_holds(lab, air, host):
    port = air.forward.rpartition(":")[2]
    air.cells["bench"]["tx"] = f"tcp://{host}:{port}"
    air.start_daemon(allow=["127.0.0.0/31"])
    outsider = open_socket(lab, zmq.REQ)
    watcher = lab.keep(outsider.get_monitor_socket(zmq.EVENT_DISCONNECTED))
    outsider.connect(f"tcp://127.0.0.2:0;127.0.0.1:{port}")
    outsider.send(b"\xff")
    assert watcher.poll(PATIENCE_S * 1000) and not outsider.poll(0)
    outsider.disable_monitor()
    assert len(far_end(air).ask(b"\xff")) == 8 * LEAD


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="it lists the system calls")
@pytest.mark.skipif(sanitized(), reason="the sanitizers need more system calls")
def test_the_streams_flow_in_the_units_sandbox(lab, air):
    """libzmq aborts if it may not list the network interfaces or set its threads' policy."""
    lab.launcher = [sys.executable, SOURCE / "tests/system/sandbox.py"]
    peer = air.start_peer()
    air.start_daemon()
    wait_for(lambda: air.status()["samples"] or peer.poll() is not None)
    assert peer.poll() is None, lab.log(peer)


def test_a_reload_adds_changes_and_removes_cells(lab, air):
    lab.start_daemon()
    # Not ZeroMQ's, which would go on listening for a moment after it is closed.
    taken = lab.keep(socket.create_server(("127.0.0.1", int(air.forward.rsplit(":", 1)[1]))))
    lab.write_config(cells=air.cells)
    lab.rpc("reload")
    assert air.status()["state"] == "down" and "cannot listen" in air.status()["last_fault"]
    taken.close()
    far_end(air).be_silent(1)
    wait_for(lambda: air.status()["samples"])
    lab.rpc("reload")
    assert air.status()["samples"] == GROUP

    air.cells["bench"]["sid"] = 22
    lab.write_config(cells=air.cells)
    lab.rpc("reload")
    assert (air.status()["sid"], air.status()["samples"]) == (22, 0)
    with pytest.raises(RpcError, match="no mobile is on a cell"):
        lab.rpc("cell.record")
    lab.write_config()
    lab.rpc("reload")
    assert lab.rpc("status")["cells"] == []


def test_the_peer_finds_an_exported_cell_and_answers_sample_for_sample(lab, air):
    flags = "--sid 22 --nid 7 --pilot-pn 300 --frames 50 --format ci8 --ior-ioc 6 --seed 1"
    (meta,) = lab.json("iq", "cell", "idle", *flags.split())
    assert meta["global"]["tbsc:pilot_pn"] == 300
    parts = np.fromfile(lab.folder / "idle.sigmf-data", "i1").astype("<f4") / 128
    assert len(parts) == 2 * SAMPLE_HZ
    assert 10 * np.log10(2 * np.mean(parts**2)) == pytest.approx(-18, abs=0.3)

    peer = air.start_peer()
    cell = End(lab, air.reverse, air.forward)
    for piece in np.split(parts, 200):
        cell.write(piece.tobytes())
        cell.read(len(piece) // 2)
    wait_for(lambda: "SID 22, NID 7 and PILOT_PN 300" in lab.log(peer), "the sync channel")

    cell.write(NAN + bytes(12))
    assert cell.read(2) == bytes(16)
    cell.close()
    wait_for(lambda: "NaN" in lab.log(peer) and "starting again" in lab.log(peer))
    peer.send_signal(signal.SIGINT)
    assert peer.wait(PATIENCE_S) == 0


def test_a_cell_takes_no_flag_of_a_traffic_channel(lab):
    assert "takes no --mode" in lab.tbsc("iq", "cell", "x", "--mode", "full", status=2).stderr
    assert "takes no --sid" in lab.tbsc("iq", "export", "x", "--sid", 1, status=2).stderr
    assert "needs --level samples" in lab.tbsc("run", "--local", "--record", "x", status=2).stderr
    assert not list(lab.folder.glob("x*"))
