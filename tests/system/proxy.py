"""A UDP relay between one peer and the daemon, on loopback, that can treat datagrams badly."""

import random
import select
import threading

from lab import udp_socket


class Proxy:
    """Passes everything on, and keeps it in `seen` as (to_daemon, octets)."""

    def __init__(self, daemon):
        self.front, self.back = udp_socket(), udp_socket()
        self.address = self.front.getsockname()
        self.bsc = "{}:{}".format(*self.address)
        self.daemon, self.peer = daemon, None
        self.random = random.Random(1)
        self.seen = []
        self.closing = False
        self.thread = threading.Thread(target=self.relay)
        self.thread.start()

    def treat(self, octets, to_daemon):
        """The datagrams to send in the place of this one."""
        return [octets]

    def relay(self):
        while not self.closing:
            for source in select.select([self.front, self.back], [], [], 0.02)[0]:
                octets, sender = source.recvfrom(2048)
                to_daemon = source is self.front
                self.peer = sender if to_daemon else self.peer
                self.seen.append((to_daemon, octets))
                way, target = (self.back, self.daemon) if to_daemon else (self.front, self.peer)
                for treated in self.treat(octets, to_daemon):
                    way.sendto(treated, target)

    def close(self):
        self.closing = True
        self.thread.join()
        self.front.close()
        self.back.close()


class LossyProxy(Proxy):
    """Drops 10 % of the datagrams, doubles 10 %, and lets later ones overtake another 10 %."""

    def __init__(self, daemon):
        self.held = {True: [], False: []}
        super().__init__(daemon)

    def treat(self, octets, to_daemon):
        fate = self.random.randrange(10)
        held = self.held[to_daemon]
        if fate == 0:
            return []
        if fate == 1:
            held.append(octets)
            return []
        late = [held.pop()] if held and self.random.randrange(2) else []
        return [octets] * (2 if fate == 2 else 1) + late
