"""A mobile written from docs/protocol.md and C.S0025 alone. Tests make it faulty by overriding."""

import binascii
import struct

import markov
from wire import CLEAR, FRAME, MESSAGE, PAGE, PAGE_RESPONSE, PDU, REGISTERED, item, record, text

ORDER, SERVICE_CONNECT, COMPLETION, FORWARD_CONTROL, REVERSE_CONTROL = 0x01, 0x14, 0x0E, 0x15, 0x0F
RELEASE, REJECT = 21, 31
# By multiplex option and rate: the category and the header of primary traffic alone.
PRIMARY = {
    1: [(1, "0"), (6, ""), (7, ""), (8, "")],
    2: [(1, "0"), (11, "0"), (19, "0"), (24, "0")],
}
DIMMED = {1: (2, 3, 4, 11, 12, 13), 2: (2, 3, 4, 6, 7, 8, 10, 12, 13, 15, 16, 18, 20, 22)}
BLANKED = {1: (5, 14), 2: (5, 9, 14, 17, 21, 23, 25)}
FIXED_RATES = [None, 3, 2, 1, 0]  # by TEST_MODE
RECEIVED = ("R1", "RD", "RB", "R2", "R4", "R8", "RFL", "RE", "RERR")


def bits_of(octets):
    return "".join(f"{octet:08b}" for octet in octets)


def octets_of(bits):
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def crc(octets):
    return struct.pack(">H", binascii.crc_hqx(octets, 0xFFFF) ^ 0xFFFF)


class Reader:
    def __init__(self, octets):
        self.bits = bits_of(octets)

    def take(self, *widths):
        values = []
        for width in widths:
            values.append(int(self.bits[:width], 2))
            self.bits = self.bits[width:]
        return values


class Link:
    """One link's generator, counters and buffer."""

    def __init__(self, esn, name, mux):
        self.esn, self.name, self.mux = esn, name, mux
        self.counters, self.buffer = {}, {}
        self.directives = {}  # by sync frame
        self.fixed_rate = self.segment = None

    def direct(self, action_frame, mode, copy, clear):
        self.directives[markov.sync_frame(self.esn, self.name, action_frame)] = mode, copy, clear

    def generate(self, frame):
        if frame in self.directives:
            mode, copy, clear = self.directives.pop(frame)
            self.buffer = dict(self.counters) if copy else self.buffer
            self.counters = {} if clear else self.counters
            self.fixed_rate = FIXED_RATES[mode]
        if markov.sync_frame(self.esn, self.name, frame) == frame:
            self.segment = markov.segment(self.name, frame, self.mux, self.fixed_rate)
        rate, random = next(self.segment) if self.segment else (3, 1)
        return rate, markov.block(self.mux, rate, random)

    def count(self, rate, kind):
        self.counters[rate, kind] = self.counters.get((rate, kind), 0) + 1


class Handset:
    def __init__(self, connection, esn):
        self.connection, self.esn = connection, esn
        assert connection.register(esn) == (REGISTERED, struct.pack(">I", esn))

    def serve(self):
        """Takes one call, from its PAGE to its CLEAR."""
        while (got := self.connection.receive())[0] != CLEAR:
            kind, body = got
            if kind == PAGE:
                self.connection.send(self.answer_page(body))
            elif kind == FRAME:
                self.connection.send(self.answer_frame(body))

    def answer_page(self, body):
        self.call, esn, option, *rcs, self.first_frame = struct.unpack_from(">IIHBBq", body)
        assert (esn, option) == (self.esn, 54)
        self.forward = Link(esn, "forward", 2 if rcs[0] in (2, 5, 8, 9) else 1)
        self.reverse = Link(esn, "reverse", 2 if rcs[1] in (2, 4, 6) else 1)
        self.connect_frame = None
        self.messages = []
        self.ack_seq, self.msg_seq = 7, [0, 0]
        return record(PAGE_RESPONSE, struct.pack(">IB", self.call, 0) + text(b""))

    def answer_frame(self, body):
        call, self.frame = struct.unpack_from(">Iq", body)
        assert call == self.call
        if self.frame == self.connect_frame:
            self.complete()
        items = body[12:]
        while items:
            kind, _, size = struct.unpack_from(">BBH", items)
            if kind == PDU:
                self.take_pdu(items[4 : 4 + size])
            elif kind == MESSAGE:
                self.take_message(items[4 : 4 + size])
            items = items[4 + size :]
        items = self.make_pdu() + b"".join(item(MESSAGE, octets) for octets in self.messages)
        self.messages = []
        return self.make_frame(self.frame, items)

    def make_frame(self, number, items):
        return record(FRAME, struct.pack(">Iq", self.call, number) + items)

    def make_pdu(self):
        rate, block = self.reverse.generate(self.frame)
        self.reverse.count(rate, "T")
        category, header = PRIMARY[self.reverse.mux][rate]
        bits = header + block
        return item(PDU, struct.pack(">BH", category, len(bits)) + octets_of(bits))

    def take_pdu(self, body):
        category, size = struct.unpack_from(">BH", body)
        expected, block = self.forward.generate(self.frame)
        mux = self.forward.mux
        if category in DIMMED[mux]:
            kind = "RD"
        elif category in BLANKED[mux]:
            kind = "RB"
        else:
            kind = "RFL" if (mux, category) == (1, 9) else "RE"
        for rate, (whole, header) in enumerate(PRIMARY[mux]):
            if category == whole:
                wrong = rate == expected and bits_of(body[3:])[:size] != header + block
                kind = "RERR" if wrong else f"R{2**rate}"
        self.forward.count(expected, kind)

    def queue(self, kind, fields, ack_req=1):
        head = f"{kind:08b}{self.ack_seq:03b}{self.msg_seq[ack_req] % 8:03b}{ack_req}00"
        self.msg_seq[ack_req] += 1
        octets = octets_of(head + fields)
        octets = bytes([len(octets) + 3]) + octets
        self.messages.append(octets + crc(octets))

    def take_message(self, octets):
        assert octets[0] == len(octets) and octets[-2:] == crc(octets[:-2])
        fields = Reader(octets[1:-2])
        kind, _, msg_seq, ack_req, _, _, action_time = fields.take(8, 3, 3, 1, 2, 1, 6)
        self.ack_seq = msg_seq if ack_req else self.ack_seq
        action_frame = self.frame + 1 + (4 * action_time - self.frame - 1) % 256
        if kind == SERVICE_CONNECT:
            (self.sequence,) = fields.take(3)
            self.connect_frame = action_frame
        elif kind == FORWARD_CONTROL:
            self.take_control(fields, action_frame)
        elif kind == ORDER and fields.take(6) == [RELEASE]:
            self.release()

    def take_control(self, fields, action_frame):
        self.con_ref, _, _, record_type = fields.take(8, 16, 8, 8)
        if record_type == 0:
            directive = fields.take(3, 1, 1)
            self.forward.direct(action_frame, *directive)
            self.reverse.direct(action_frame, *directive)
            return
        (vector,) = fields.take(8)
        if vector == 3:
            values = [self.reverse.buffer.get((rate, "T"), 0) for rate in range(4)] + [0] * 8
        else:
            values = [self.forward.buffer.get((vector - 4, kind), 0) for kind in RECEIVED]
        self.respond(vector, values)

    def complete(self):
        self.queue(COMPLETION, f"0{self.sequence:03b}")

    def respond(self, vector, values):
        body = f"{1:08b}{vector:08b}" + "".join(f"{value:024b}" for value in values)
        self.queue(REVERSE_CONTROL, f"{self.con_ref:08b}{54:016b}{0:07b}{len(body) // 8:08b}{body}")

    def release(self):
        self.queue(ORDER, f"{RELEASE:06b}000", ack_req=0)
