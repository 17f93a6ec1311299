"""A daemon's cell and whatever stands at the other end of its streams, on loopback."""

import socket
import struct
from typing import Any

import zmq
from lab import ESN, PATIENCE_S, Lab, wait_for

GROUP = 6144
LEAD = 3 * GROUP
SAMPLE_HZ = 4_915_200


def reserve(lab: Lab) -> str:
    """An endpoint that only this lab's programs can get: its port is bound, but not listening."""
    holder = lab.keep(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return f"tcp://127.0.0.1:{holder.getsockname()[1]}"


class Air:
    """The two streams of the cell "bench"."""

    def __init__(self, lab: Lab, **keys: object) -> None:
        self.lab = lab
        self.forward, self.reverse = reserve(lab), reserve(lab)
        own = {key.replace("_", "-"): value for key, value in keys.items()}
        self.cells = {"bench": {"tx": self.forward, "rx": self.reverse, **own}}

    def start_daemon(self, **keys: object) -> Any:
        return self.lab.start_daemon(cells=self.cells, **keys)

    def start_peer(self, *flags: object, rx: str = "", tx: str = "", esn: int = ESN) -> Any:
        streams = "--rx", rx or self.forward, "--tx", tx or self.reverse
        return self.lab.spawn("tbsc-peer", "--level", "samples", *streams, "--esn", esn, *flags)

    def status(self) -> Any:
        (cell,) = self.lab.rpc("status")["cells"]
        return cell

    def wait_mobiles(self, count: int) -> None:
        wait_for(lambda: len(self.lab.rpc("peers")) == count, f"{count} mobiles")


def open_socket(lab: Lab, kind: int, context: Any = None) -> Any:
    made = lab.keep((context or zmq.Context.instance()).socket(kind))
    made.linger = 0
    made.rcvtimeo = PATIENCE_S * 1000
    return made


class End:
    """Either end of a pair of streams, in another ZeroMQ client."""

    def __init__(self, lab: Lab, rx: str, tx: str) -> None:
        self.context = zmq.Context()
        self.requester = open_socket(lab, zmq.REQ, self.context)
        self.replier = open_socket(lab, zmq.REP, self.context)
        self.requester.connect(rx)
        self.replier.bind(tx)

    def ask(self, request: bytes) -> bytes:
        self.requester.send(request)
        return bytes(self.requester.recv())

    def read(self, count: int) -> bytes:
        got = b""
        while len(got) < 8 * count:
            got += self.ask(struct.pack("<I", count - len(got) // 8))
        return got

    def write(self, octets: bytes) -> bytes:
        """Answers one request, and returns it."""
        request = bytes(self.replier.recv())
        self.replier.send(octets)
        return request

    def be_silent(self, groups: int) -> None:
        for _ in range(groups):
            self.write(bytes(len(self.read(GROUP))))

    def close(self) -> None:
        """Only the end of their context waits until the sockets have given up their ports."""
        self.context.destroy()
