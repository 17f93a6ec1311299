"""Who gets a connection, and what a datagram from outside it can do (docs/protocol.md)."""

import struct

import mso_peer
import pytest
from lab import ESN, PATIENCE_S, udp_socket, wait_for
from mso_peer import (
    CLOSE,
    CONNECT,
    COOKIE,
    DATA,
    HELLO,
    PING,
    WELCOME,
    Closed,
    Connection,
    datagram,
)
from proxy import Proxy

NONCE = b"nonce678"


def ask(sender, address, octets):
    sender.sendto(octets, address)
    answer = sender.recv(2048)
    assert len(answer) <= len(octets) or answer[3] == WELCOME
    return mso_peer.parse(answer)


def connect(lab, **options):
    return Connection(lab.dial(**options), PATIENCE_S)


def test_only_allowed_addresses_get_any_answer(lab):
    lab.start_daemon(allow=["127.0.0.2"])
    stranger = lab.keep(udp_socket())
    stranger.sendto(datagram(HELLO, NONCE, bytes(8)), lab.address)
    assert connect(lab, host="127.0.0.2").register(ESN)[0] == mso_peer.REGISTERED
    assert lab.rpc("status")["datagrams"]["denied"] == 1
    stranger.setblocking(False)
    with pytest.raises(BlockingIOError):
        stranger.recv(2048)


def test_nothing_is_kept_or_amplified_before_the_cookie_comes_back(lab):
    lab.start_daemon()
    sender = lab.keep(udp_socket())
    # More callers than there is room for connections.
    for number in range(8200):
        opening = datagram(CONNECT if number % 2 else HELLO, struct.pack(">Q", number), bytes(8))
        assert ask(sender, lab.address, opening).type == COOKIE
    for kind in DATA, PING:
        unknown = datagram(kind, NONCE, mso_peer.data_body(0, 0))
        assert ask(sender, lab.address, unknown) == (CLOSE, NONCE, b"\x02")
    newer = datagram(HELLO, NONCE, bytes(8), version=2)
    assert ask(sender, lab.address, newer) == (CLOSE, NONCE, b"\x03")
    assert connect(lab).register(ESN)[0] == mso_peer.REGISTERED
    wait_for(lambda: "has connected" in lab.log(lab.daemon))
    assert lab.log(lab.daemon).count("has connected") == 1
    assert "it speaks protocol version 2, and the daemon 1" in lab.log(lab.daemon)


def test_what_could_be_reflected_or_is_too_short_gets_no_answer(lab):
    lab.start_daemon()
    sender = lab.keep(udp_socket())
    for octets in [
        b"",
        datagram(HELLO, b"unpadded"),
        datagram(HELLO, b"unpadded", version=2),
        datagram(HELLO, b"oversize", bytes(1185)),
        datagram(COOKIE, b"reflects", bytes(8)),
        datagram(WELCOME, b"reflects", bytes(12)),
        datagram(CLOSE, b"reflects", b"\x02"),
        datagram(8, b"new type", bytes(32)),
    ]:
        sender.sendto(octets, lab.address)
    assert ask(sender, lab.address, datagram(HELLO, NONCE, bytes(8))).token == NONCE
    counts = lab.rpc("status")["datagrams"]
    assert (counts["malformed"], counts["unknown_token"], counts["sent"]) == (7, 1, 1)


def test_a_cookie_is_good_for_one_address_and_nonce(lab):
    lab.start_daemon(peer_timeout="7s")
    owner, other = lab.keep(udp_socket()), lab.keep(udp_socket())
    cookie = ask(owner, lab.address, datagram(HELLO, NONCE, bytes(8))).body
    assert ask(other, lab.address, datagram(CONNECT, NONCE, cookie)).type == COOKIE
    assert ask(owner, lab.address, datagram(CONNECT, bytes(8), cookie)).type == COOKIE
    welcome = ask(owner, lab.address, datagram(CONNECT, NONCE, cookie))
    assert (welcome.type, welcome.body[8:]) == (WELCOME, struct.pack(">I", 7000))
    assert ask(owner, lab.address, datagram(CONNECT, NONCE, cookie)) == welcome


class MeddlingProxy(Proxy):
    """Sends forgeries ahead of the datagrams of a connection, in both directions."""

    def __init__(self, daemon, elsewhere):
        self.elsewhere = elsewhere
        super().__init__(daemon)

    def treat(self, octets, to_daemon):
        real = mso_peer.parse(octets)
        if real.type != DATA:
            return [octets]
        if to_daemon:
            self.elsewhere.sendto(datagram(CLOSE, real.token, b"\x01"), self.daemon)
            self.elsewhere.sendto(mso_peer.seal(octets[:32] + b"\xff" * 99), self.daemon)
        flipped = bytearray(octets)
        flipped[self.random.randrange(len(octets))] ^= 1 << self.random.randrange(8)
        wrong_token = bytes([real.token[0] ^ 1]) + real.token[1:]
        return [
            flipped,
            octets[: self.random.randrange(len(octets))],
            self.random.randbytes(self.random.randrange(1500)),
            datagram(CLOSE, wrong_token, b"\x01"),
            datagram(DATA, wrong_token, real.body[:20] + b"\xff" * 99),
            datagram(DATA, real.token, mso_peer.data_body(2**64 - 50, 0, b"\xff" * 99)),
            datagram(DATA, real.token, real.body[:8] + b"\xff" * 99),
            octets,
        ]


def test_forged_and_damaged_datagrams_disturb_no_call(lab):
    flags = ("--ebnt", 1.5, "--seed", 3, "--frames", 2048)
    lab.start_daemon()
    proxy = lab.keep(MeddlingProxy(lab.address, lab.keep(udp_socket())))
    peer = lab.start_peer(bsc=proxy.bsc)
    assert lab.run("--clock", "fast", *flags)["counters"] == lab.run("--local", *flags)["counters"]
    counts = lab.rpc("status")["datagrams"]
    assert counts["malformed"] > 100 and counts["unknown_token"] > 100
    assert "lost the daemon" not in lab.log(peer)


def test_a_record_may_have_256_kib_and_no_more(lab):
    lab.start_daemon()
    connection = connect(lab)
    connection.send(mso_peer.record(200, bytes(256 * 1024)))
    assert connection.register(ESN)[0] == mso_peer.REGISTERED
    connection.send(mso_peer.record(200, bytes(256 * 1024 + 1))[:4])
    with pytest.raises(Closed, match="5"):
        connection.receive()
    assert lab.rpc("peers") == []


def test_registration_is_refused_with_a_code_and_a_reason(bench):
    connection = connect(bench)
    bench.rpc("run.start")
    for level, code, reason in (0, 1, b"has a call"), (200, 3, b"level"):
        kind, body = connection.register(ESN, level)
        assert (kind, body[:5]) == (mso_peer.UNREGISTERED, struct.pack(">IB", ESN, code))
        assert body[5] == len(body[6:]) and reason in body[6:]
    wait_for(lambda: "1 (symbols), but not 200" in bench.log(bench.daemon))
    assert bench.rpc("run.stop", id=1)["status"] == "stopped"


def test_a_peers_name_is_reduced_to_printable_text(lab):
    lab.start_daemon()
    connect(lab).register(ESN, name=b"a\x1b[2J\x00\xff'\n" + b"z" * 246)
    assert lab.rpc("peers")[0]["name"] == "a?[2J??'?" + "z" * 246


def test_the_emulator_leaves_a_daemon_of_another_version(lab):
    daemon = lab.keep(udp_socket())
    peer = lab.start_peer(bsc="{}:{}".format(*daemon.getsockname()), wait=False)
    hello, address = daemon.recvfrom(2048)
    daemon.sendto(datagram(CLOSE, mso_peer.parse(hello).token, b"\x03", version=2), address)
    assert peer.wait(PATIENCE_S) == 3
    assert "another version" in lab.log(peer)


@pytest.mark.parametrize("listen", ["0.0.0.0:0", "[::]:0"])
def test_the_answer_comes_from_the_address_that_was_called(lab, listen):
    lab.start_daemon(listen=listen)
    # A connected socket takes nothing from another address.
    peer = Connection(lab.dial(("127.0.0.2", lab.address[1])), PATIENCE_S)
    assert peer.register(ESN)[0] == mso_peer.REGISTERED
