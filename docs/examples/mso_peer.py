#!/usr/bin/env python3
"""A mobile for Markov calls, from docs/protocol.md and C.S0025 alone. It shares no code with tbsc.

To put a decoder under test, subclass Mobile, replace level, decode() and encode(), and pass the
class to main(). Bits are strings of 0 and 1. Clause numbers are those of C.S0025.
"""

import argparse
import binascii
import contextlib
import os
import socket
import struct
import sys
import time
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

HELLO, COOKIE, CONNECT, WELCOME, DATA, PING, CLOSE = range(1, 8)
REGISTER, REGISTERED, UNREGISTERED, PAGE, PAGE_RESPONSE, FRAME, CLEAR = range(1, 8)
PDU, MESSAGE = 1, 2
MAX_PAYLOAD, WINDOW, RESEND_S = 1164, 65536, 0.05
ORDER, SERVICE_CONNECT, COMPLETION, FORWARD_CONTROL, REVERSE_CONTROL = 0x01, 0x14, 0x0E, 0x15, 0x0F
RELEASE, REJECT = 21, 31
WRONG_STATE, BAD_STRUCTURE, OUT_OF_RANGE, UNKNOWN_TYPE, NOT_CAPABLE = range(2, 7)
MSO = 54

# By multiplex option. Rates go from 0 (full) to 3 (eighth).
PRIMARY = {1: [(1, "0"), (6, ""), (7, ""), (8, "")], 2: [(1, "0"), (11, "0"), (19, "0"), (24, "0")]}
DIMMED = {1: (2, 3, 4, 11, 12, 13), 2: (2, 3, 4, 6, 7, 8, 10, 12, 13, 15, 16, 18, 20, 22)}
BLANKED = {1: (5, 14), 2: (5, 9, 14, 17, 21, 23, 25)}
BITS = {1: (171, 80, 40, 16), 2: (266, 124, 54, 20)}
DRAWS = {1: (7, 4, 2, 1), 2: (11, 6, 3, 1)}
FORWARD, REVERSE = 0x2AAAAAAA, 0x55555555
A, M = 16807, 2**31 - 1
# fmt: off
LIMITS = [  # Table 14
    (0, 0, 2916), (0, 20906, 25264), (0, 0, 0), (0, 0, 0),
    (0, 0, 4915), (0, 17170, 24969), (21856, 25887, 27099), (0, 0, 0),
    (0, 0, 4522), (0, 5472, 16384), (21856, 21856, 24576), (28246, 29622, 30802),
    (0, 0, 5472), (0, 6554, 6554), (28377, 28934, 29491), (29753, 32473, 32571),
]
# fmt: on
RECEIVED = ("R1", "RD", "RB", "R2", "R4", "R8", "RFL", "RE", "RERR")


class Datagram(NamedTuple):
    type: int
    token: bytes
    body: bytes


class Closed(Exception):
    """The daemon sent a CLOSE; the argument is its code."""


class Rejected(Exception):
    """A message is to be rejected; the argument is the ORDQ."""


def seal(octets: bytes) -> bytes:
    return octets + struct.pack(">I", zlib.crc32(octets))


def datagram(kind: int, token: bytes, body: bytes = b"", version: int = 1) -> bytes:
    return seal(b"TB" + bytes([version, kind]) + token + body)


def parse(octets: bytes) -> Datagram | None:
    if not 16 <= len(octets) <= 1200 or octets[:2] != b"TB" or octets != seal(octets[:-4]):
        return None
    return Datagram(octets[3], octets[4:12], octets[12:-4])


def data_body(offset: int, ack: int, payload: bytes = b"") -> bytes:
    return struct.pack(">QQI", offset, ack, 0) + payload


def record(kind: int, body: bytes) -> bytes:
    return bytes([kind]) + len(body).to_bytes(3, "big") + body


def item(kind: int, body: bytes, channel: int = 0) -> bytes:
    return struct.pack(">BBH", kind, channel, len(body)) + body


def text(octets: bytes) -> bytes:
    return bytes([len(octets)]) + octets


def bits_of(octets: bytes) -> str:
    return f"{int.from_bytes(b'1' + octets, 'big'):b}"[6:]


def octets_of(bits: str) -> bytes:
    return int(bits + "0" * (-len(bits) % 8), 2).to_bytes((len(bits) + 7) // 8, "big")


def crc(octets: bytes) -> bytes:
    return struct.pack(">H", binascii.crc_hqx(octets, 0xFFFF) ^ 0xFFFF)


class Connection:
    """The least stream: keeps nothing out of order, reports no gap, resends all that is open."""

    def __init__(self, connected: socket.socket, patience_s: float = float("inf")) -> None:
        self.socket, self.patience_s = connected, patience_s
        self.socket.settimeout(RESEND_S)
        self.input = self.output = b""  # the output from `acked` on
        self.acked = self.sent = self.received = 0
        self.resend_at = 0.0
        self.token = os.urandom(8)
        kind, body, deadline = HELLO, bytes(8), time.monotonic() + patience_s
        got: Datagram | None = None
        while not got or got.type != WELCOME:
            got = self.exchange([datagram(kind, self.token, body)], deadline)
            if got and got.type == COOKIE:
                kind, body = CONNECT, got.body[:8]
        self.token = got.body[:8]

    def exchange(self, datagrams: list[bytes], deadline: float) -> Datagram | None:
        if time.monotonic() > deadline:
            raise TimeoutError("nothing came from the daemon")
        try:
            for octets in datagrams:
                self.socket.send(octets)
            got = parse(self.socket.recv(2048))
        except TimeoutError:
            return None
        except ConnectionRefusedError:  # no daemon yet
            time.sleep(RESEND_S)
            return None
        if got and got.token == self.token and got.type == CLOSE:
            raise Closed(got.body[0])
        return got if got and got.token == self.token else None

    def send(self, records: bytes) -> None:
        self.output += records
        if time.monotonic() >= self.resend_at:  # a slow mobile must not sit on its answers
            with contextlib.suppress(ConnectionRefusedError):
                for octets in self.due():
                    self.socket.send(octets)

    def due(self) -> list[bytes]:
        """At least one datagram, which acknowledges and shows that the peer is alive."""
        offset = self.sent
        if time.monotonic() >= self.resend_at:
            offset, self.resend_at = self.acked, time.monotonic() + RESEND_S
        window = self.output[offset - self.acked : WINDOW]
        self.sent = offset + len(window)
        starts = range(0, max(len(window), 1), MAX_PAYLOAD)
        bodies = (data_body(offset + at, self.received, window[at:][:MAX_PAYLOAD]) for at in starts)
        return [datagram(DATA, self.token, body) for body in bodies]

    def receive(self) -> tuple[int, bytes]:
        """The next record, as its type and body."""
        deadline = time.monotonic() + self.patience_s
        while len(self.input) < (size := 4 + int.from_bytes(self.input[1:4], "big")):
            if (got := self.exchange(self.due(), deadline)) and got.type in (DATA, PING):
                offset, ack = struct.unpack_from(">QQ", got.body)
                if ack > self.acked:
                    self.output, self.acked = self.output[ack - self.acked :], ack
                    self.resend_at = time.monotonic() + RESEND_S
                new = got.body[20 + self.received - offset :] if offset <= self.received else b""
                self.input += new
                self.received += len(new)
        whole, self.input = self.input[:size], self.input[size:]
        return whole[0], whole[4:]

    def register(self, esn: int, level: int = 0, name: bytes = b"mso_peer.py") -> tuple[int, bytes]:
        self.send(record(REGISTER, struct.pack(">IB", esn, level) + text(name)))
        return self.receive()


class Reader:
    def __init__(self, octets: bytes) -> None:
        self.bits = bits_of(octets)

    def take(self, *widths: int) -> list[int]:
        if sum(widths) > len(self.bits):
            raise Rejected(BAD_STRUCTURE)
        values = []
        for width in widths:
            values.append(int(self.bits[:width], 2))
            self.bits = self.bits[width:]
        return values


def segment(toggle: int, sync: int, mux: int, mode: int = 0) -> Iterator[tuple[int, int]]:
    """2.9.2: the rate and the generator's state in each frame from a sync frame on."""
    random, state = ((sync ^ toggle) & M) * A**4 % M, 15
    steps = [A**draws % M for draws in DRAWS[mux]]
    for _ in range(512):
        z, (a, b, c) = random >> 7 & 0x7FFF, LIMITS[state]
        rate = 3 if z < a else 2 if z < b else 1 if z < c else 0
        state = (4 * state + rate) % 16
        rate = 4 - mode if mode else rate
        yield rate, random
        random = random * steps[rate] % M


def data_block(mux: int, rate: int, random: int) -> str:
    """2.9.3"""
    draws = (random * A**k % M >> 7 for k in range(DRAWS[mux][rate]))
    return (bits_of(b"".join(y.to_bytes(3, "little") for y in draws)) + "000")[: BITS[mux][rate]]


class Link:
    """One link's generator, counters and buffer."""

    def __init__(self, esn: int, toggle: int, mux: int) -> None:
        self.esn, self.toggle, self.mux, self.mode = esn, toggle, mux, 0
        self.counters: Counter[tuple[int, str]] = Counter()
        self.buffer = self.counters.copy()
        self.directives: list[tuple[int, int, int]] = []  # for the next sync frame
        self.blocks: Iterator[tuple[int, int]] | None = None

    def generate(self, frame: int) -> tuple[int, str]:
        if (frame ^ self.esn ^ self.toggle) % 512 == 0:  # 2.5
            if not self.blocks:  # 2.7.1
                self.counters.clear()
            for mode, copy, clear in self.directives:  # 2.7.2.2
                self.mode = mode
                self.buffer = self.counters.copy() if copy else self.buffer
                self.counters = Counter() if clear else self.counters
            self.directives = []
            self.blocks = segment(self.toggle, frame, self.mux, self.mode)
        rate, random = next(self.blocks) if self.blocks else (3, 1)  # 2.9.2.1.1
        return rate, data_block(self.mux, rate, random)


class Mobile:
    name = b"mso_peer.py"
    level = 0
    service_options: tuple[int, ...] = (MSO,)

    def __init__(self, connection: Connection, esn: int) -> None:
        self.connection, self.esn = connection, esn
        kind, body = connection.register(esn, self.level, self.name)
        if kind != REGISTERED:
            sys.exit(f"not registered: {body[6:].decode()}")

    def decode(self, kind: int, body: bytes) -> tuple[int, str] | None:
        """The category and the bits of the forward MuxPDU, if this item holds it."""
        if kind != PDU:
            return None
        category, size = struct.unpack_from(">BH", body)
        return category, bits_of(body[3:])[:size]

    def encode(self, category: int, bits: str) -> bytes:
        """The item that carries a reverse MuxPDU."""
        return item(PDU, struct.pack(">BH", category, len(bits)) + octets_of(bits))

    def serve(self) -> None:
        """Takes one call, from its PAGE to its CLEAR."""
        while (got := self.connection.receive())[0] != CLEAR:
            kind, body = got
            if kind == PAGE:
                self.connection.send(self.answer_page(body))
            elif kind == FRAME:
                self.connection.send(self.answer_frame(body))
            elif kind == UNREGISTERED:
                sys.exit(f"unregistered: {body[6:].decode()}")

    def answer_page(self, body: bytes) -> bytes:
        self.call, _, option, *self.rcs, self.first_frame = struct.unpack_from(">IIHBBq", body)
        self.forward = Link(self.esn, FORWARD, 2 if self.rcs[0] in (2, 5, 8, 9) else 1)
        self.reverse = Link(self.esn, REVERSE, 2 if self.rcs[1] in (2, 4, 6) else 1)
        self.con_ref: int | None = None  # while no service option is connected
        self.actions: defaultdict[int, list[Callable[[], None]]] = defaultdict(list)
        self.messages: list[bytes] = []
        self.ack_seq, self.msg_seq = 7, [0, 0]
        self.paged_for, known = option, " and ".join(map(str, self.service_options))
        refusal = f"this mobile has only service option {known}".encode()
        refusal = b"" if option in self.service_options else refusal
        return record(PAGE_RESPONSE, struct.pack(">IB", self.call, bool(refusal)) + text(refusal))

    def answer_frame(self, body: bytes) -> bytes:
        self.frame: int = struct.unpack_from(">q", body, 4)[0]
        at, pdu, messages = 12, None, []
        while at < len(body):
            kind, _, size = struct.unpack_from(">BBH", body, at)
            content, at = body[at + 4 : at + 4 + size], at + 4 + size
            if kind == MESSAGE:
                messages.append(content)
            else:
                pdu = self.decode(kind, content) or pdu
        for action in self.actions.pop(self.frame, []):
            action()
        if self.con_ref is not None:
            self.take_pdu(*pdu or (0, ""))
        items = self.make_pdu()
        for octets in messages:
            self.take_message(octets)
        items += b"".join(item(MESSAGE, octets) for octets in self.messages)
        self.messages = []
        return self.make_frame(self.frame, items)

    def make_frame(self, number: int, items: bytes) -> bytes:
        return record(FRAME, struct.pack(">Iq", self.call, number) + items)

    def make_pdu(self) -> bytes:
        """2.8.1"""
        rate, block = 3, "1" * BITS[self.reverse.mux][3]
        if self.con_ref is not None:
            rate, block = self.reverse.generate(self.frame)
            self.reverse.counters[rate, "T"] += 1
        category, header = PRIMARY[self.reverse.mux][rate]
        return self.encode(category, header + block)

    def take_pdu(self, category: int, bits: str) -> None:
        """2.8.2"""
        expected, block = self.forward.generate(self.frame)
        mux = self.forward.mux
        kind = "RD" if category in DIMMED[mux] else "RB" if category in BLANKED[mux] else "RE"
        kind = "RFL" if (mux, category) == (1, 9) else kind
        for rate, (whole, header) in enumerate(PRIMARY[mux]):
            if category == whole:
                kind = "RERR" if rate == expected and bits != header + block else f"R{2**rate}"
        self.forward.counters[expected, kind] += 1

    def queue(self, kind: int, fields: str, ack_req: int = 1) -> None:
        head = f"{kind:08b}{self.ack_seq:03b}{self.msg_seq[ack_req] % 8:03b}{ack_req}00"
        self.msg_seq[ack_req] += 1
        octets = octets_of(head + fields)
        octets = bytes([len(octets) + 3]) + octets
        self.messages.append(octets + crc(octets))

    def take_message(self, octets: bytes) -> None:
        if len(octets) < 6 or octets[0] != len(octets) or octets[-2:] != crc(octets[:-2]):
            return
        fields = Reader(octets[1:-2])
        kind, _, msg_seq, ack_req, _, use_time, action_time = fields.take(8, 3, 3, 1, 2, 1, 6)
        self.ack_seq = msg_seq if ack_req else self.ack_seq
        action_frame = self.frame + 1 + (4 * action_time - self.frame - 1) % 256
        order = fields.bits[:6]
        try:
            if kind == SERVICE_CONNECT:
                action = self.take_connect(fields)
            elif kind == FORWARD_CONTROL:
                action = self.take_control(fields)
            elif kind == ORDER and fields.take(6) == [RELEASE]:
                action = self.release
            else:
                raise Rejected(UNKNOWN_TYPE)
            if use_time:
                self.actions[action_frame].append(action)
            else:
                action()
        except Rejected as error:
            more = f"00{order:0<6}{0:08b}" if kind == ORDER else ""
            size = 2 + len(more) // 8
            self.queue(ORDER, f"{REJECT:06b}{size:03b}{error.args[0]:08b}{kind:08b}{more}")

    def take_connect(self, fields: Reader) -> Callable[[], None]:
        """2.4.1: only the configuration of Table 3."""
        sequence, _, record_type, _, *channel = fields.take(3, 5, 8, 8, 16, 16, 8, 8, 8)
        _, con_ref, *connection = fields.take(8, 8, 16, 4, 4)
        valid = [7, self.forward.mux, self.reverse.mux, 0xF0, 0xF0, 1, self.paged_for, 1, 1]
        if [record_type, *channel, *connection] != valid:
            raise Rejected(NOT_CAPABLE)

        def connect() -> None:
            self.con_ref, self.sequence = con_ref, sequence
            self.complete()

        return connect

    def take_control(self, fields: Reader) -> Callable[[], None]:
        """3.1.1"""
        con_ref, option, _, record_type = fields.take(8, 16, 8, 8)
        if self.con_ref is None:
            raise Rejected(WRONG_STATE)
        (value,) = fields.take(8)
        if (con_ref, option, record_type) == (self.con_ref, MSO, 0) and value >> 5 <= 4:
            return partial(self.direct, value >> 5, value >> 4 & 1, value >> 3 & 1)
        if (con_ref, option, record_type) == (self.con_ref, MSO, 1) and value <= 7:
            return lambda: self.respond(value, self.vector(value))
        raise Rejected(OUT_OF_RANGE)

    def direct(self, mode: int, copy: int, clear: int) -> None:
        for link in self.forward, self.reverse:
            link.directives.append((mode, copy, clear))

    def vector(self, number: int) -> list[int]:
        """3.2"""
        got, sent = self.forward.buffer, self.reverse.buffer
        good = [got[rate, f"R{2**rate}"] for rate in range(4)]
        bad = [
            sum(got[rate, kind] for kind in RECEIVED if kind not in ("RD", "RB")) - good[rate]
            for rate in range(4)
        ]
        transmitted = [sent[rate, kind] for kind in ("T", "TD", "TB") for rate in range(4)]
        expected = [[got[rate, kind] for kind in RECEIVED] for rate in range(4)]
        fer = [good[0], sum(good), bad[0], sum(bad)]
        return [fer, good, transmitted[:4], transmitted, *expected][number]

    def complete(self) -> None:
        self.queue(COMPLETION, f"0{self.sequence:03b}")

    def respond(self, vector: int, values: list[int]) -> None:
        body = f"{1:08b}{vector:08b}" + "".join(f"{value % 2**24:024b}" for value in values)
        head = f"{self.con_ref:08b}{MSO:016b}{0:07b}{len(body) // 8:08b}"
        self.queue(REVERSE_CONTROL, head + body)

    def release(self) -> None:
        self.queue(ORDER, f"{RELEASE:06b}000", ack_req=0)


def main(kind: type[Mobile] = Mobile) -> None:
    parser = argparse.ArgumentParser(description="Plays a mobile in Markov calls of tbscd.")
    parser.add_argument("--bsc", default="127.0.0.1:5454", metavar="HOST:PORT")
    parser.add_argument("--esn", default="0x9f000307", type=partial(int, base=0))
    options = parser.parse_args()
    host, _, port = options.bsc.rpartition(":")
    if not port.isdigit() or not 0 <= options.esn < 2**32:
        parser.error("--bsc takes HOST:PORT, and --esn a number of 32 bits")
    try:
        family, *_, address = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_DGRAM)[0]
        while True:
            with socket.socket(family, socket.SOCK_DGRAM) as connected:
                connected.connect(address)
                try:
                    mobile = kind(Connection(connected), options.esn)
                    print(f"registered {options.esn:#010x}", file=sys.stderr)
                    while True:
                        mobile.serve()
                except Closed as closed:
                    if closed.args[0] == 3:
                        sys.exit("the daemon speaks another version of the protocol")
                    print(f"the daemon closed the connection: code {closed}", file=sys.stderr)
                    time.sleep(0.2)
    except OSError as error:
        sys.exit(f"{options.bsc}: {error}")
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
