#!/usr/bin/env python3
"""The mobile of mso_peer.py with in-band signalling and power reports, from docs/protocol.md alone.

It dims every frame that it needs to eighth rate, where tbsc-peer would blank most of them.
"""

import math
import struct
from collections import deque

import mso_peer
from mso_peer import BITS, ORDER, PAGE_RESPONSE, Reader, bits_of, crc, item, octets_of, record

TRACE, TRANSMITTER = 5, 6
CUT_OFF, FADED, UNACKNOWLEDGED = 1, 2, 3
IN_BAND, POWER_REPORTS, NEW_CASES = 1, 2, 16
POWER_PARAMETERS, POWER_REPORT, ACKNOWLEDGMENT = 0x0A, 0x06, 16
T3M = 16
# By multiplex option. The signalling bits of each category that has them: where, and how many.
# fmt: off
SIGNALLING = {
    1: {2: (84, 88), 3: (44, 128), 4: (20, 152), 5: (4, 168)},
    2: {2: (129, 138), 3: (59, 208), 4: (25, 242), 5: (5, 262), 10: (25, 222), 12: (58, 67),
        13: (24, 101), 14: (4, 121), 18: (24, 81), 20: (23, 32), 21: (3, 52)},
}
# fmt: on
BAD = {1: (9, 10), 2: (26,)}
DIMMED_TO_EIGHTH = {1: "1010", 2: "10010"}


class Outgoing:
    def __init__(self, kind: int, fields: str, ack_req: int) -> None:
        self.kind, self.fields, self.ack_req = kind, fields, ack_req
        self.number = self.sendings = self.due = 0


class InBandMobile(mso_peer.Mobile):
    name = b"in_band_peer.py"

    def answer_page(self, body: bytes) -> bytes:
        response = super().answer_page(body)[4:]
        self.features = body[22] & (IN_BAND | POWER_REPORTS | NEW_CASES) if len(body) > 22 else 0
        if self.features & IN_BAND:
            self.n2m, self.n3m, self.t5m, self.t1m, self.n1m = struct.unpack_from(">5H", body, 23)
        self.good_run = self.bad_run = self.fading = self.transmitter = 0
        self.threshold = self.period = self.counted = self.errors = 0
        self.waiting: list[deque[Outgoing]] = [deque(), deque()]  # by ACK_REQ
        self.unacknowledged: dict[int, Outgoing] = {}
        self.owed: deque[int] = deque()
        self.seen: set[int] = set()
        self.heard: dict[int, int] = {}  # these two: when each number with ACK_REQ 0 was last used
        self.used: dict[int, int] = {}
        self.incoming: str | None = None
        self.sending: Outgoing | None = None
        return record(PAGE_RESPONSE, response + bytes([self.features]))

    def decode(self, kind: int, body: bytes) -> tuple[int, str] | None:
        if pdu := super().decode(kind, body):
            self.pdu = pdu
        return pdu

    def make_pdu(self) -> bytes:
        bad = self.pdu[0] in BAD[self.forward.mux]
        self.count_for_report(bad)
        if not self.features & IN_BAND:
            return super().make_pdu()
        if self.transmitter < FADED:
            self.supervise(bad)
        if not self.sending and not self.transmitter:
            self.begin_message()
        items = self.make_burst(self.sending) if self.sending else super().make_pdu()
        self.join(*self.pdu)
        return items + (item(TRANSMITTER, bytes([self.transmitter])) if self.transmitter else b"")

    def count_for_report(self, bad: bool) -> None:
        self.counted, self.errors = self.counted + 1, self.errors + bad
        if self.period and (self.errors == self.threshold or self.counted == self.period):
            self.queue(POWER_REPORT, f"{self.errors:05b}{self.counted:010b}11000000", ack_req=0)
            self.counted = self.errors = 0

    def supervise(self, bad: bool) -> None:
        self.good_run, self.bad_run = (0, self.bad_run + 1) if bad else (self.good_run + 1, 0)
        self.fading += 1
        if self.good_run >= self.n3m:
            self.fading = self.transmitter = 0
        elif self.fading == self.t5m:
            self.transmitter = FADED
        elif self.n2m and self.bad_run == self.n2m:
            self.transmitter = CUT_OFF

    def queue(self, kind: int, fields: str, ack_req: int = 1) -> None:
        if self.features & IN_BAND:
            self.waiting[ack_req].append(Outgoing(kind, fields, ack_req))
        else:
            super().queue(kind, fields, ack_req)

    def next_message(self) -> Outgoing | None:
        for message in self.unacknowledged.values():
            if self.frame >= message.due:
                return message
        if self.waiting[1] and (self.msg_seq[1] + 4) % 8 not in self.unacknowledged:
            return self.waiting[1].popleft()
        if self.frame - self.used.get(self.msg_seq[0] % 8, self.frame - T3M) < T3M:
            return None
        if self.waiting[0]:
            return self.waiting[0].popleft()
        return Outgoing(ORDER, f"{ACKNOWLEDGMENT:06b}000", 0) if self.owed else None

    def begin_message(self) -> None:
        if not (message := self.next_message()):
            return
        if message.sendings == self.n1m:
            self.transmitter = UNACKNOWLEDGED
            return
        if not message.sendings:
            message.number = self.msg_seq[message.ack_req] % 8
            self.msg_seq[message.ack_req] += 1
        if message.ack_req:
            self.unacknowledged[message.number] = message
        message.sendings += 1
        self.ack_seq = self.owed.popleft() if self.owed else self.ack_seq
        head = f"{message.kind:08b}{self.ack_seq:03b}{message.number:03b}{message.ack_req}00"
        octets = octets_of(head + message.fields)
        octets = bytes([len(octets) + 3]) + octets
        self.sending, self.octets = message, octets + crc(octets)
        self.rest = "1" + bits_of(self.octets)

    def make_burst(self, message: Outgoing) -> bytes:
        mux = self.reverse.mux
        block = "1" * BITS[mux][3]
        if self.con_ref is not None:
            rate, block = self.reverse.generate(self.frame)
            self.reverse.counters[rate, "TD"] += 1
        size = SIGNALLING[mux][4][1]
        piece, rest = self.rest[:size].ljust(size, "0"), self.rest[size:]
        items = self.encode(4, DIMMED_TO_EIGHTH[mux] + block[: BITS[mux][3]] + piece)
        self.rest = "0" + rest
        if rest:
            return items
        self.sending = None
        message.due = self.frame + self.t1m
        if not message.ack_req:
            self.used[message.number] = self.frame
        return items + item(TRACE, bytes([message.sendings]) + self.octets)

    def join(self, category: int, bits: str) -> None:
        if category in BAD[self.forward.mux]:
            self.incoming = None
        if category not in SIGNALLING[self.forward.mux]:
            return
        start, size = SIGNALLING[self.forward.mux][category]
        self.incoming = "" if bits[start] == "1" else self.incoming
        if self.incoming is not None:
            self.incoming += bits[start + 1 : start + size]
            length = 8 * int(self.incoming[:8], 2)
            if len(self.incoming) >= length:
                octets, self.incoming = octets_of(self.incoming[:length]), None
                if len(octets) >= 6 and octets[-2:] == crc(octets[:-2]) and self.is_new(octets):
                    self.take_message(octets)

    def is_new(self, octets: bytes) -> bool:
        ack_seq, number, ack_req = Reader(octets[2:]).take(3, 3, 1)
        self.unacknowledged.pop(ack_seq, None)
        if ack_req:
            self.owed.append(number)
            new, self.seen = number not in self.seen, self.seen - {(number + 4) % 8} | {number}
        elif new := self.frame - self.heard.get(number, self.frame - T3M) >= T3M:
            self.heard[number] = self.frame
        return new

    def take_message(self, octets: bytes) -> None:
        fields = Reader(octets[1:-2])
        kind, _ = fields.take(8, 9)
        if kind == POWER_PARAMETERS:
            # tbsc enables both kinds of report, with no pause.
            self.threshold, code = fields.take(5, 4)
            self.period, self.counted, self.errors = math.floor(5 * 2 ** (code / 2)), 0, 0
        elif kind != ORDER or fields.take(7, 6)[1] != ACKNOWLEDGMENT:
            super().take_message(octets)


if __name__ == "__main__":
    mso_peer.main(InBandMobile)
