"""docs/protocol.md is enough to write a peer, and a peer that departs from it is found out."""

import random
import re
import struct

import mso_peer
import pytest
from lab import ESN, PATIENCE_S, SOURCE, row, wait_for
from mso_peer import ORDER, REJECT, SERVICE_CONNECT, Connection, Mobile, item, record
from proxy import LossyProxy, Proxy

SHORT = ("--clock", "fast", "--frames", 1024)


def attach(lab, kind=Mobile, address=None, esn=ESN):
    return kind(Connection(lab.dial(address), PATIENCE_S), esn)


def call(lab, handset, *flags, status=0):
    client = lab.start_client("--json", "run", "--peer", handset.esn, *SHORT, *flags)
    handset.serve()
    return lab.finish(client, status)


@pytest.fixture
def daemon(lab):
    """It waits for a handset, which shows no sign of life between calls."""
    lab.start_daemon(peer_timeout="10m")
    return lab


@pytest.mark.parametrize(
    "rc, mode, start", [(1, "variable", 0), (2, "variable", 2**40), (5, "half", 77)]
)
def test_a_peer_written_from_the_page_measures_as_the_built_in_one(daemon, rc, mode, start):
    flags = ("--rc", rc, "--mode", mode, "--start-frame", start, "--ebnt", -1, "--seed", 2)
    run = call(daemon, attach(daemon), *flags)
    assert run["audit"] == "ok"
    assert run["counters"] == daemon.run("--local", *SHORT, *flags)["counters"]


def test_the_minimal_stream_gets_through_a_bad_network(daemon):
    run = call(daemon, attach(daemon, address=daemon.keep(LossyProxy(daemon.address)).address))
    assert (run["audit"], row(run, "forward")["errors"], row(run, "reverse")["errors"]) == (
        "ok",
        0,
        0,
    )


def test_the_example_is_what_the_programs_send(lab):
    lab.start_daemon()
    proxy = lab.keep(Proxy(lab.address))
    lab.start_peer(bsc=proxy.bsc)
    lab.run("--clock", "fast", "--frames", 512, "--erase-every", 64)
    lab.run("--clock", "fast", "--frames", 512)  # so that the first CLEAR has surely passed
    streams = {">": bytearray(), "<": bytearray()}
    for to_daemon, octets in list(proxy.seen):
        if (got := mso_peer.parse(octets)).type in (mso_peer.DATA, mso_peer.PING):
            offset, payload = int.from_bytes(got.body[:8], "big"), got.body[20:]
            streams[">" if to_daemon else "<"][offset : offset + len(payload)] = payload
    page = (SOURCE / "docs/protocol.md").read_text()
    lines = re.findall(r"^([<>]) (.*(?:\n  .*)*)", page, re.MULTILINE)
    assert len(lines) == 20
    for direction, digits in lines:
        octets = bytes.fromhex(digits)
        assert mso_peer.parse(octets) if octets[:2] == b"TB" else octets in streams[direction], (
            digits
        )


class Newer(Mobile):
    def answer_page(self, body):
        return record(99, b"new") + record(
            mso_peer.PAGE_RESPONSE, super().answer_page(body)[4:] + b"+"
        )

    def make_frame(self, number, items):
        self.queue(0x3F, "1" * 20)
        return record(99, b"") + super().make_frame(number, item(99, b"new", channel=9) + items)


def test_unknown_records_items_messages_and_added_fields_are_skipped(daemon):
    assert call(daemon, attach(daemon, Newer))["audit"] == "ok"
    counted = "ignored a message that it has no use for while connecting (unexpected events: 1"
    wait_for(lambda: counted in daemon.log(daemon.daemon), "the count in the log")


class Dawdles(Mobile):
    """Holds back its Completion and its transmit counters for `delay` frames."""

    def answer_page(self, body):
        self.due = {}
        return super().answer_page(body)

    def complete(self):
        self.due[self.frame + self.delay] = super().complete

    def respond(self, vector, values):
        if vector == 3:
            self.due[self.frame + self.delay] = lambda: Mobile.respond(self, vector, values)
        else:
            super().respond(vector, values)

    def make_pdu(self):
        self.due.pop(self.frame, lambda: None)()
        return super().make_pdu()


@pytest.mark.parametrize("delay, status", [(50, 0), (51, 3)])
def test_an_answer_may_take_50_frames_even_when_the_other_link_overtakes_it(daemon, delay, status):
    # Its forward sync frame is the start frame, and its reverse one comes 511 frames later.
    handset = attach(daemon, Dawdles, esn=0xAA)
    handset.delay = delay
    run = call(daemon, handset, "--start-frame", 1024, "--erase-every", 64, status=status)
    assert [row(run, link)["errors"] for link in ("forward", "reverse")] == [
        0 if status else 16
    ] * 2


class Miscounts(Mobile):
    def respond(self, vector, values):
        if vector == 5 and self.frame > self.first_frame + 1000:
            values[7] += 1
        super().respond(vector, values)


def test_a_miscount_fails_the_audit_by_name(daemon):
    run = call(daemon, attach(daemon, Miscounts), status=1)
    assert (run["status"], run["audit"]) == ("complete", "mismatch")
    assert (
        run["audit_detail"]
        == "MSO_E2_RE is 1 in the mobile's snapshot 2 of the fch, but should be 0"
    )


def test_a_miscount_fails_a_run_that_would_have_passed(daemon):
    run = call(daemon, attach(daemon, Miscounts), "--max-fer", "0.5%", status=1)
    assert (run["verdict"], run["decided_by"]) == ("fail", "audit")


class SendsWrongBits(Mobile):
    def make_pdu(self):
        pdu = bytearray(super().make_pdu())
        pdu[8] ^= self.frame % 128 == 0
        return bytes(pdu)


def test_wrong_bits_from_the_peer_are_reverse_errors(daemon):
    run = call(daemon, attach(daemon, SendsWrongBits), "--mode", "full", status=1)
    assert (row(run, "forward")["errors"], row(run, "reverse")["errors"]) == (0, 8)
    assert run["counters"]["bs"]["fch"]["MSO_E1_RERR"] == 8
    assert "(measured frame 47) of the fch: in MuxPDU 0, bit 15 is" in run["audit_detail"]


def refuse_page(self, body):
    return record(mso_peer.PAGE_RESPONSE, body[:4] + b"\x01" + mso_peer.text(b"no battery"))


def reject_connect(self):
    self.queue(ORDER, f"{REJECT:06b}{2:03b}{6:08b}{SERVICE_CONNECT:08b}")


def spoil_crc(self):
    Mobile.complete(self)
    self.messages[0] = self.messages[0][:-1] + bytes([self.messages[0][-1] ^ 1])


FAULTS = {
    "refused the page: no battery": {"answer_page": refuse_page},
    "not a well-formed PAGE_RESPONSE": {
        "answer_page": lambda self, body: record(mso_peer.PAGE_RESPONSE, body[:4])
    },
    "rejected a Service Connect Message: the mobile lacks": {"complete": reject_connect},
    "no Service Connect Completion": {"complete": lambda self: None},
    "the CRC is wrong": {"complete": spoil_crc},
    "released the call": {"complete": Mobile.release},
    "did not answer the retrieval": {"respond": lambda self, vector, values: None},
    "counters": {"respond": lambda self, vector, values: Mobile.respond(self, vector, values[1:])},
    "came in the place of": {
        "make_frame": lambda self, number, items: Mobile.make_frame(self, number + 1, items)
    },
    "not have the MuxPDUs": {"make_pdu": lambda self: b""},
    "not a well-formed FRAME": {"make_pdu": lambda self: item(mso_peer.PDU, b"\x01\x00\xac")},
}


@pytest.mark.parametrize("reason", FAULTS)
def test_a_fault_fails_the_run_with_its_cause_and_the_next_call_works(daemon, reason):
    handset = attach(daemon, type("Faulty", (Mobile,), FAULTS[reason]))
    run = call(daemon, handset, "--phy", "ideal", status=3)
    assert run["status"] == "failed" and reason in run["reason"]
    assert call(daemon, Mobile(handset.connection, ESN), "--phy", "ideal")["audit"] == "ok"


class AnswersTwice(Mobile):
    def answer_page(self, body):
        return super().answer_page(body) * 2


class FallsSilent(Mobile):
    def make_frame(self, number, items):
        return super().make_frame(number, items) if number < self.first_frame + 100 else b""


class Pads(Mobile):
    def make_frame(self, number, items):
        return record(mso_peer.FRAME, super().make_frame(number, items)[4:] + bytes(40000))


@pytest.mark.parametrize(
    "kind, reason",
    [(AnswersTwice, "had not been sent"), (FallsSilent, "did not answer"), (Pads, "over 1 MiB")],
)
def test_a_peer_out_of_step_is_interrupted_but_stays_registered(lab, kind, reason):
    lab.start_daemon(peer_timeout="2s")
    handset = attach(lab, kind)
    lab.rpc("run.start", clock="fast")
    handset.serve()
    run = lab.rpc("run.wait", id=1)
    assert run["status"] == "interrupted" and reason in run["reason"]
    assert len(lab.rpc("peers")) == 1


class Garbles(Mobile):
    """Changes an octet of some of its frames and messages, and answers for the call of another."""

    random = random.Random(1)

    def garble(self, octets):
        """After the call's number, so that the daemon still takes it for an answer."""
        octets = bytearray(octets)
        octets[self.random.randrange(8, len(octets))] = self.random.randrange(256)
        return bytes(octets)

    def queue(self, kind, fields, ack_req=1):
        if not self.random.randrange(8):
            at = self.random.randrange(len(fields))
            fields = fields[:at] + "1" + fields[at + 1 :]
        super().queue(kind, fields, ack_req)

    def make_frame(self, number, items):
        whole = super().make_frame(number, items)
        foreign = record(mso_peer.FRAME, struct.pack(">Iq", 1, number) + items)
        return foreign + (whole if self.random.randrange(500) else self.garble(whole))


def test_a_peer_that_sends_nonsense_disturbs_no_other_call(daemon):
    daemon.start_peer()
    daemon.rpc("run.start", clock="fast", frames=2**40)
    handset = attach(daemon, Garbles, esn=1)
    statuses = set()
    for _ in range(25):
        started = daemon.rpc("run.start", peer=1, clock="fast", phy="ideal", frames=512)
        handset.serve()
        statuses.add(daemon.rpc("run.wait", id=started["id"])["status"])
    assert "failed" in statuses and statuses <= {"failed", "complete"}
    daemon.wait_measuring()
    run = daemon.rpc("run.stop", id=1)
    assert (run["status"], run["audit"], row(run, "reverse")["errors"]) == ("stopped", "ok", 0)
