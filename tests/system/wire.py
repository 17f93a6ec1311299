"""The least that docs/protocol.md asks of a peer's transport. It shares no code with tbsc."""

import os
import socket
import struct
import time
import zlib
from collections import namedtuple

from lab import PATIENCE_S

HELLO, COOKIE, CONNECT, WELCOME, DATA, PING, CLOSE = range(1, 8)
REGISTER, REGISTERED, UNREGISTERED, PAGE, PAGE_RESPONSE, FRAME, CLEAR = range(1, 8)
PDU, MESSAGE = 1, 2
MAX_PAYLOAD = 1164
WINDOW = 65536
RESEND_S = 0.05

Datagram = namedtuple("Datagram", "type token body")


def seal(octets):
    return octets + struct.pack(">I", zlib.crc32(octets))


def datagram(kind, token, body=b"", version=1):
    return seal(b"TB" + bytes([version, kind]) + token + body)


def data_body(offset, ack, payload=b""):
    return struct.pack(">QQI", offset, ack, 0) + payload


def parse(octets):
    assert octets[:3] == b"TB\x01" and octets == seal(octets[:-4]) and len(octets) <= 1200
    return Datagram(octets[3], octets[4:12], octets[12:-4])


def record(kind, body):
    return bytes([kind]) + len(body).to_bytes(3, "big") + body


def item(kind, body, channel=0):
    return struct.pack(">BBH", kind, channel, len(body)) + body


def text(octets):
    return bytes([len(octets)]) + octets


def udp_socket(host="127.0.0.1"):
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind((host, 0))
    made.settimeout(PATIENCE_S)
    return made


class Closed(Exception):
    """The daemon sent a CLOSE; the argument is its code."""


class Connection:
    """Keeps nothing that comes out of order, reports no gap and resends all that is open."""

    def __init__(self, address, host="127.0.0.1"):
        self.socket = udp_socket(host)
        self.socket.connect(address)
        self.socket.settimeout(RESEND_S)
        self.token = os.urandom(8)
        cookie = self.ask(HELLO, bytes(8), COOKIE)
        self.token, self.timeout_ms = struct.unpack(">8sI", self.ask(CONNECT, cookie, WELCOME))
        self.output = b""  # from `acked` on
        self.acked = self.sent = self.received = 0
        self.input = b""
        self.resend_at = 0

    def put(self, kind, body):
        self.socket.send(datagram(kind, self.token, body))

    def get(self):
        try:
            got = parse(self.socket.recv(2048))
        except TimeoutError:
            return None
        if got.token == self.token and got.type == CLOSE:
            raise Closed(got.body[0])
        return got if got.token == self.token else None

    def ask(self, kind, body, answer):
        for _ in range(int(PATIENCE_S / RESEND_S)):
            self.put(kind, body)
            if (got := self.get()) and got.type == answer:
                return got.body
        raise TimeoutError("the daemon does not answer")

    def send(self, records):
        self.output += records

    def transmit(self):
        """Sends at least one datagram, which acknowledges and shows that the peer is alive."""
        offset = self.sent
        if time.monotonic() >= self.resend_at:
            offset = self.acked
            self.resend_at = time.monotonic() + RESEND_S
        window = self.output[offset - self.acked : WINDOW]
        for at in range(0, max(len(window), 1), MAX_PAYLOAD):
            self.put(DATA, data_body(offset + at, self.received, window[at : at + MAX_PAYLOAD]))
        self.sent = offset + len(window)

    def take(self, body):
        offset, ack, _ = struct.unpack_from(">QQI", body)
        if ack > self.acked:
            self.output = self.output[ack - self.acked :]
            self.acked = ack
            self.resend_at = time.monotonic() + RESEND_S
        if offset <= self.received:
            new = body[20 + self.received - offset :]
            self.input += new
            self.received += len(new)

    def receive(self):
        """The next record, as its type and body."""
        deadline = time.monotonic() + PATIENCE_S
        while len(self.input) < (size := 4 + int.from_bytes(self.input[1:4], "big")):
            assert time.monotonic() < deadline, "no record came"
            self.transmit()
            if (got := self.get()) and got.type in (DATA, PING):
                self.take(got.body)
        whole, self.input = self.input[:size], self.input[size:]
        return whole[0], whole[4:]

    def register(self, esn, level=0, name=b"handset.py"):
        self.send(record(REGISTER, struct.pack(">IB", esn, level) + text(name)))
        return self.receive()
