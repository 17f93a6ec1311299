"""--pcap, the dissector and show --messages. tshark only ever reads files."""

import os
import pwd
import random
import re
import shutil
import signal
import socket
import sqlite3
import struct
import subprocess
import tempfile
import time
from contextlib import closing

import mso_peer
import pytest
from lab import ENDLESS, ESN, PATIENCE_S, SOURCE, RpcError, wait_for
from mso_peer import Connection, Mobile, item, record
from proxy import LossyProxy

SHORT = ("--clock", "fast", "--frames", 512)
DISSECTOR = SOURCE / "proto/tbsc.lua"
TROUBLE = ("_ws.lua.error", "_ws.malformed", "tbsc.malformed", "tbsc.bad_crc")
needs_tshark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")


def dissect(path, *fields, flags=(), sound=True):
    """For each packet, the values of each field. Root may not load Lua, so nobody does it."""
    fields = list(dict.fromkeys((*fields, *TROUBLE)))
    with tempfile.TemporaryDirectory() as folder:
        files = [shutil.copy(file, folder) for file in (path, DISSECTOR)]
        user = {}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for file in (folder, *files):
                os.chown(file, nobody.pw_uid, nobody.pw_gid)
        command = ["tshark", "-n", "-r", files[0], "-X", f"lua_script:{files[1]}", *flags]
        command += ["-T", "fields", "-E", "aggregator=|", *(f"-e{field}" for field in fields)]
        result = subprocess.run(
            command,
            capture_output=True,
            text=True,
            cwd=folder,
            env={"PATH": os.environ["PATH"], "HOME": folder},
            timeout=PATIENCE_S,
            **user,
        )
    assert result.returncode == 0, result.stderr
    packets = [
        {f: v.split("|") if v else [] for f, v in zip(fields, line.split("\t"), strict=True)}
        for line in result.stdout.splitlines()
    ]
    for field in TROUBLE if sound else TROUBLE[:1]:
        assert not values(packets, field), field
    return packets


def values(packets, field, link=None):
    return [v for p in packets if not link or p["tbsc.link"] == [link] for v in p[field]]


def frames(packets, link, call=None):
    chosen = [p for p in packets if p["tbsc.link"] == [link]]
    records = [kind for kind in values(chosen, "tbsc.record") if int(kind) >= mso_peer.PAGE]
    pairs = zip(records, values(chosen, "tbsc.call"), strict=True)
    calls = [int(number) for kind, number in pairs if int(kind) == mso_peer.FRAME]
    numbers = zip(calls, values(chosen, "tbsc.frame"), strict=True)
    return [int(frame) for number, frame in numbers if call in (None, number)]


STREAM = ("tbsc.link", "tbsc.record", "tbsc.call", "tbsc.frame")


def assert_whole_call(packets, call):
    sent = frames(packets, "forward", call)
    answered = frames(packets, "reverse", call)
    assert sent == list(range(sent[0], sent[-1] + 1)) and len(sent) > 512
    assert answered == sent[: len(answered)] and len(answered) >= len(sent) - 128


def split(capture):
    """A pcap file's header and packets."""
    parts, at = [capture[:24]], 24
    while at < len(capture):
        end = at + 16 + struct.unpack_from(">I", capture, at + 8)[0]
        parts.append(capture[at:end])
        at = end
    assert at == len(capture)
    return parts


def ladder(lab, run_id, *flags):
    return lab.json("show", run_id, "--messages", *flags)


def retrieved(run, channels):
    """The mobile's counters that travel in messages, as {name: a value for each channel}."""
    local = re.compile("BITS|BURSTS|ENx_R(E|ERR|B)$|EB_RO")
    found = {}
    for channel in channels:
        for name, value in run["counters"]["ms"][channel].items():
            if not local.search(name):
                found.setdefault(f"tbsc.counter.{name.lower()}", []).append(value)
    return found


@needs_tshark
@pytest.mark.parametrize(
    "flags, channels",
    [
        (("--service", "mso+tdso", "--rc", 3, "--markov", "70:30"), ("fch", "sch0")),
        (("--rc", 2, "--level", "symbols"), ("fch",)),
        (
            ("--service", "tdso", "--rc", 5, "--channels", "fch,dcch", "--pattern", 85),
            ("fch", "dcch"),
        ),
        (("--service", "tdso", "--rc", 3, "--frame-ms", 5), ("fch",)),
        (
            ("--service", "tdso", "--rc", 3, "--channels", "fch,dcch", "--origin", "mobile"),
            ("fch", "dcch"),
        ),
    ],
)
def test_the_dissector_reads_what_the_run_counted_and_tbsc_decodes(lab, flags, channels):
    run = lab.run("--local", *SHORT, *flags, "--ebnt", 1, "--pcap", "a.pcap", "--db", "a.db")
    expected = retrieved(run, channels)
    messages = [m for m in ladder(lab, 1, "--db", "a.db") if m["frame"] is not None]
    for link in ("forward", "reverse"):
        octets = "\n".join(m["octets"] for m in messages if m["link"] == link)
        for message in lab.json("decode", "signalling", link, input=octets):
            for name, value in message.items():
                if isinstance(value, int):
                    name = re.sub(r"_\d$", "", name).lower()
                    expected.setdefault(f"tbsc.msg.{name}", []).append(value)
    packets = dissect(lab.folder / "a.pcap", *STREAM, "tbsc.msg.octets", *expected)
    assert_whole_call(packets, 1)
    assert sorted(values(packets, "tbsc.msg.octets")) == sorted(m["octets"] for m in messages)
    for field, numbers in expected.items():
        seen = sorted(int(value, 0) for value in values(packets, field))
        # A 5 ms counter runs free, so it is fetched before the segment too.
        if "5ms" in field:
            seen = [seen[1] - seen[0]]
        assert seen == sorted(numbers), field
    named = [(n, v) for m in messages for n, v in (m["counters"] or {}).items() if "5ms" not in n]
    assert all(value in expected[f"tbsc.counter.{name.lower()}"] for name, value in named)


@needs_tshark
def test_a_capture_in_mid_stream_on_a_bad_network_has_each_frame_once(lab):
    lab.start_daemon(peer_timeout="60s")
    proxy = lab.keep(LossyProxy(lab.address))
    lab.start_peer(bsc=proxy.bsc, count=2)
    lab.rpc("run.start", peer=ESN + 1, clock="fast", phy="ideal", frames=2**40)
    before = time.time()
    run = lab.run(*SHORT, "--peer", ESN, "--erase-every", 64, "--pcap", "a.pcap")
    counters = retrieved(run, ["fch"])
    packets = dissect(
        lab.folder / "a.pcap",
        *(*STREAM, *counters, "tbsc.resent", "tbsc.early", "tbsc.offset", "tbsc.message"),
        *("udp.payload", "udp.srcport", "frame.time_epoch", "ip.checksum.status"),
        flags=("-2", "-o", "ip.check_checksum:TRUE"),
    )
    assert_whole_call(packets, run["id"])
    assert values(packets, "tbsc.resent", "forward") and values(packets, "tbsc.early", "reverse")
    assert int(values(packets, "tbsc.offset")[0]) > 0
    assert all(str(value) in values(packets, name) for name, (value,) in counters.items())
    assert set(values(packets, "udp.srcport", "forward")) == {str(lab.address[1])}
    assert set(values(packets, "udp.srcport", "reverse")) == {str(proxy.back.getsockname()[1])}
    assert set(values(packets, "ip.checksum.status")) == {"1"}
    assert before - 1 < float(values(packets, "frame.time_epoch")[0]) < time.time()
    relayed = {octets.hex() for _, octets in list(proxy.seen)}
    assert set(values(packets, "udp.payload", "reverse")) <= relayed


@needs_tshark
def test_ipv6_has_its_addresses_and_checksums(lab):
    lab.listen = "[::1]:0"
    try:
        with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as probe:
            probe.bind(("::1", 0))
    except OSError:
        pytest.skip("there is no IPv6 loopback")
    lab.start_daemon()
    lab.start_peer()
    lab.run(*SHORT, "--pcap", "a.pcap")
    fields = ("ipv6.addr", "udp.checksum.status", "_ws.col.Info")
    packets = dissect(lab.folder / "a.pcap", *STREAM, *fields, flags=("-oudp.check_checksum:TRUE",))
    assert_whole_call(packets, 1)
    assert [set(values(packets, field)) for field in fields[:2]] == [{"::1"}, {"1"}]
    info = values(packets, "_ws.col.Info")
    assert "DATA forward: PAGE" in info and any("CLEAR" in line for line in info)


@needs_tshark
def test_the_dissector_finds_the_records_after_a_cut_and_a_hole(lab):
    lab.run("--local", *SHORT, "--pcap", "a.pcap")
    header, *packets = split((lab.folder / "a.pcap").read_bytes())
    full = [i for i, packet in enumerate(packets) if len(packet) == 16 + 28 + 1200]
    kept = [packet for i, packet in enumerate(packets) if i > full[0] and i != full[6]]
    (lab.folder / "cut.pcap").write_bytes(header + b"".join(kept))
    whole, cut = (
        dissect(lab.folder / name, "tbsc.frame", "tbsc.skipped") for name in ("a.pcap", "cut.pcap")
    )
    for gone in (full[0], full[6]):
        whole[gone]["tbsc.frame"].clear()
        del whole[gone + 1]["tbsc.frame"][0]  # which began in the datagram that is gone
    assert sorted(values(cut, "tbsc.frame")) == sorted(values(whole, "tbsc.frame"))
    assert len(values(cut, "tbsc.skipped")) == 2 and not values(whole, "tbsc.skipped")


def write_capture(path, stream):
    """One direction of a connection, in datagrams of 1000 octets."""
    capture = struct.pack(">IHHQII", 0xA1B2C3D4, 2, 4, 0, 65535, 101)
    for at in range(0, len(stream), 1000):
        body = mso_peer.data_body(at, 0, stream[at : at + 1000])
        data = mso_peer.datagram(mso_peer.DATA, b"12345678", body)
        size, host = 28 + len(data), bytes([127, 0, 0, 1])
        capture += struct.pack(">QII", 0, size, size)
        capture += struct.pack(">HHIBBH4s4s", 0x4500, size, 0, 64, 17, 0, host, host)
        capture += struct.pack(">4H", 40000, 40001, size - 20, 0) + data
    path.write_bytes(capture)


@needs_tshark
def test_the_dissector_reads_symbols_and_survives_nonsense(lab):
    def frame(number, items):
        return record(mso_peer.FRAME, struct.pack(">Iq", 1, number) + items)

    soft = bytes(range(256)) * 12
    stream = frame(-5, item(3, struct.pack(">dd", 24.0, 310.5) + soft, channel=2))
    stream += frame(-4, item(4, struct.pack(">dH", 0.5, 12) + b"\xab\xc0"))
    dice = random.Random(1)
    for number in range(400):
        head = bytes([dice.choice((0x01, 0x0E, 0x0F, 0x14, 0x15, 0x23)), 0, 0])
        control = bytes([1, 0, dice.choice((32, 54)), dice.randrange(9), dice.randrange(9)])
        body = (head + control * dice.randrange(2) + dice.randbytes(30))[: dice.randrange(38)]
        stream += frame(number, item(dice.choice((1, 2, 2, 2, 4)), bytes([len(body) + 1]) + body))
        stream += record(dice.randrange(9), dice.randbytes(dice.randrange(24)))
    write_capture(lab.folder / "a.pcap", stream)
    expected = {
        "tbsc.frame": ["-5", "-4"],
        "tbsc.channel": ["2", "0"],
        "tbsc.symbols.amplitude": ["24", "0.5"],
        "tbsc.symbols.variance": ["310.5"],
        "tbsc.symbols.count": ["3072", "12"],
        "tbsc.symbols.soft": [soft.hex()],
        "tbsc.symbols.code": ["abc0"],
    }
    packets = dissect(lab.folder / "a.pcap", *expected, sound=False)
    assert {field: values(packets, field)[: len(v)] for field, v in expected.items()} == expected
    assert "399" in values(packets, "tbsc.frame") and values(packets, "tbsc.malformed")


class Misbehaves(Mobile):
    """Adds a damaged message, one of an unknown type and a reject to its tenth frame."""

    def make_frame(self, number, items):
        if number == self.first_frame + 10:
            self.queue(0x3F, "1" * 20)
            self.queue(mso_peer.ORDER, f"{mso_peer.REJECT:06b}010{4:08b}{0x15:08b}")
            extra, self.messages = [*self.messages, bytes.fromhex("060e0600ed00")], []
            items += b"".join(item(mso_peer.MESSAGE, octets) for octets in extra)
        return record(99, b"new") + super().make_frame(number, items)


def test_a_failed_run_shows_what_the_peer_sent(lab):
    lab.start_daemon(peer_timeout="10m")
    handset = Misbehaves(Connection(lab.dial(None), PATIENCE_S), ESN)
    client = lab.start_client("--json", "run", *SHORT, "--pcap", "a.pcap")
    handset.serve()
    assert lab.finish(client, 3)["status"] == "failed"
    odd = [m for m in ladder(lab, 1) if m["frame"] == handset.first_frame + 10]
    assert [(m["message"], m["text"]) for m in odd] == [
        ("Unknown message", "MSG_TYPE 0x3f"),
        ("Reject Order", "of the Service Option Control Message: a field is out of range (ORDQ 4)"),
        ("Malformed message", "the CRC is wrong"),
    ]
    text = lab.tbsc("show", 1, "--messages").stdout
    assert re.search(rf"{handset.first_frame + 10}  \|<- Reject Order -+\|  of the", text)
    if shutil.which("tshark"):
        packets = dissect(lab.folder / "a.pcap", "tbsc.msg.ordq", sound=False)
        assert (
            values(packets, "tbsc.msg.ordq") == ["4"] and len(values(packets, "tbsc.bad_crc")) == 1
        )


def test_the_ladder_is_the_call_of_the_protocol_page(bench):
    bench.run(*SHORT, "--erase-every", 64)
    bench.run("--local", *SHORT, "--erase-every", 64, "--db", "a.db")
    messages = ladder(bench, 1)
    assert messages == ladder(bench, 1, "--db", "a.db")
    assert [m["message"] for m in messages] == [
        *("Page", "Page Response", "Service Connect", "Connect Order"),
        *("Service Connect Completion", "MSO directive", "MSO directive"),
        *["MSO retrieval"] * 4,
        *["MSO counters"] * 4,
        *("MSO retrieval", "MSO counters", "Release Order", "Release Order", "Clear"),
    ]
    clear, sent = messages[5], messages[16]
    assert (clear["frame"], clear["octets"]) == (0xAB89EF6C, "0c15266b0100360200087fa4")
    assert clear["text"] == f"variable rate, clear counters, acts at {0xAB89EF6C + 64}"
    assert (sent["frame"], *list(sent["counters"].values())[:4]) == (0xAB89F253, 121, 20, 39, 332)


def test_a_long_run_keeps_both_ends_through_backup_and_prune(lab):
    lab.run("--local", "--phy", "ideal", "--frames", 100 * 512, "--db", "a.db")
    lab.tbsc("--db", "a.db", "db", "backup", "b.db")
    lab.tbsc("--db", "a.db", "db", "prune", "--status", "complete", "--yes")
    messages = ladder(lab, 1, "--db", "b.db")
    assert (len(messages), messages[32]) == (81, {"omitted": 9 + 11 * 100 - 80})
    assert (messages[0]["message"], messages[-1]["message"]) == ("Page", "Clear")
    assert "1029 messages left out" in lab.tbsc("show", 1, "--messages", "--db", "b.db").stdout
    with closing(sqlite3.connect(lab.folder / "a.db")) as database:
        assert database.execute("SELECT count(*) FROM transcripts").fetchone() == (0,)


@pytest.mark.parametrize("ending, last", [(signal.SIGTERM, True), (signal.SIGKILL, False)])
def test_a_daemon_that_ends_leaves_the_messages_and_a_readable_capture(bench, ending, last):
    client = bench.start_client("run", *ENDLESS, "--pcap", "a.pcap")
    bench.wait_measuring()
    assert ladder(bench, 1)[0]["message"] == "Page"
    wait_for(lambda: len(ladder(bench, 1, "--db", bench.database)) > 16, "a stored snapshot")
    bench.daemon.send_signal(ending)
    bench.daemon.wait(PATIENCE_S)
    assert client.wait(PATIENCE_S) == 3
    assert (ladder(bench, 1, "--db", bench.database)[-1]["message"] == "Clear") == last
    assert split((bench.folder / "a.pcap").read_bytes())


def test_a_slow_reader_holds_the_fast_clock_back_and_loses_nothing(bench):
    def is_held():
        done = bench.rpc("calls")[0]["frames_done"]
        time.sleep(0.1)
        return done and done == bench.rpc("calls")[0]["frames_done"]

    bench.rpc("run.capture", clock="fast", phy="ideal", frames=100 * 512)
    wait_for(is_held, "the run to wait")
    octets = 0
    while not (piece := bench.rpc("capture.read", id=1))["end"]:
        octets += len(piece["data"]) // 2
    assert piece["dropped"] == 0 and octets > 2 * 100 * 512 * 21
    assert bench.rpc("run.wait", id=1)["status"] == "complete"
    with pytest.raises(RpcError, match="run 1 has no capture"):
        bench.rpc("capture.read", id=1)


def test_the_file_is_private_and_a_bad_one_starts_nothing(bench):
    for flags, message in [
        (("--pcap", "no/a.pcap"), "cannot write no/a.pcap"),
        (("--pcap", "."), "not a regular file"),
        (("--pcap", bench.database), "is a database"),
        (("--pcap", "a.pcap", "--detach"), "leave out --detach"),
        (("--pcap", "a.pcap", "--rc", 99), "--rc"),
    ]:
        assert message in bench.tbsc("run", *SHORT, *flags, status=2).stderr
    bench.tbsc("run", "--peer", 1, "--pcap", "a.pcap", status=3)
    assert bench.rpc("history") == [] and not list(bench.folder.glob("a.pcap*"))
    bench.run(*SHORT, "--pcap", "a.pcap")
    assert (bench.folder / "a.pcap").stat().st_mode & 0o777 == 0o600
