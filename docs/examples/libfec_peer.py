#!/usr/bin/env python3
"""Puts libfec's Viterbi decoder under test, on forward RC1. It needs Debian's libfec0.

The mobile of mso_peer.py does all the rest. docs/coding.md gives the coding. It also has loopback,
in which the daemon sees which frames were lost.
"""

import ctypes
import math
import struct
from array import array
from itertools import compress

from mso_peer import MSO, PAGE_RESPONSE, PRIMARY, Mobile, bits_of, main, record, text

SOFT_SYMBOLS, DAMAGED, ERASED = 3, 9, 10
LOOPBACK = 55
# For each rate: information bits, CRC bits and the CRC's polynomial.
FRAMES = [(172, 12, 0x1F13), (80, 8, 0x19B), (40, 0, 0), (16, 0, 0)]
TAIL = 8
# The categories of a full-rate frame whose header is 1 and three more bits.
MIXED = (2, 3, 4, 5, 11, 12, 13, 14)
# The code symbol that each place on the air holds.
INTERLEAVED = [64 * (i % 6) + int(f"{i // 6:06b}"[::-1], 2) for i in range(384)]
PLACES = sorted(range(384), key=INTERLEAVED.__getitem__)

fec = ctypes.CDLL("libfec.so.0")
fec.create_viterbi29.restype = ctypes.c_void_p
decoder = ctypes.c_void_p(fec.create_viterbi29(256))


def viterbi(soft: list[int], count: int) -> str:
    """libfec takes 0 for a sure 0 and 255 for a sure 1. Its generators are 753 and 561."""
    symbols = bytes(min(max(128 - value, 0), 255) for value in soft)
    decoded = ctypes.create_string_buffer(count // 8)
    fec.init_viterbi29(decoder, 0)
    fec.update_viterbi29_blk(decoder, symbols, count + TAIL)
    fec.chainback_viterbi29(decoder, decoded, count, 0)
    return bits_of(decoded.raw)


def correlation(soft: list[int], bits: str) -> int:
    """Of the soft symbols with the code symbols of these bits."""
    total = sum(soft)
    for first, generator in enumerate((0o753, 0o561)):
        code = 0
        for tap in range(9):
            code ^= (generator >> tap & 1) * int(bits, 2) << tap
        ones = map(int, f"{code:0{len(bits) + TAIL}b}")
        total -= 2 * sum(compress(soft[first::2], ones))
    return total


def crc_passes(bits: str, width: int, polynomial: int) -> bool:
    register = (1 << width) - 1
    for bit in bits if width else "":
        register = register << 1 ^ int(bit) << width
        register ^= polynomial if register >> width else 0
    return register == 0


class LibfecMobile(Mobile):
    name = b"libfec_peer.py"
    level = 1
    service_options = (MSO, LOOPBACK)

    def answer_page(self, body: bytes) -> bytes:
        answer = super().answer_page(body)
        refusal = record(PAGE_RESPONSE, body[:4] + b"\1" + text(b"this mobile decodes only RC1"))
        return answer if self.rcs[0] == 1 else refusal

    def decode(self, kind: int, body: bytes) -> tuple[int, str] | None:
        if kind != SOFT_SYMBOLS:
            return super().decode(kind, body)
        amplitude, variance = struct.unpack_from(">dd", body)
        received = array("b", body[16:])
        if not received:
            return ERASED, ""
        soft = [received[place] for place in PLACES]
        best, result = 0.0, (ERASED, "")
        for rate, (size, width, polynomial) in enumerate(FRAMES):
            bits = viterbi([value >> rate // 2 for value in soft], size + width)
            good = crc_passes(bits, width, polynomial)
            # The log-likelihood against silence, less the cost of the bits that were free.
            likelihood = amplitude * (correlation(soft, bits) - 192 * amplitude)
            score = likelihood / max(variance, 1) - math.log(2) * (size + width * (not good))
            if score > best:
                category = PRIMARY[1][rate][0] if good else ERASED if rate else DAMAGED
                if category == 1 and bits[0] == "1":
                    category = MIXED[int(bits[1:4], 2)]
                best, result = score, (category, bits[:size])
            # The next rate sends each symbol twice as often, with half the energy.
            soft = [a + b for a, b in zip(soft[::2], soft[1::2], strict=True)]
            amplitude /= math.sqrt(2)
        return result

    def take_pdu(self, category: int, bits: str) -> None:
        if self.paged_for == MSO:
            return super().take_pdu(category, bits)
        self.returned = PRIMARY[1][3][0], ("10" if category in MIXED else "11").ljust(16, "0")
        for whole, header in PRIMARY[1]:
            if category == whole:
                block = bits[len(header) :]
                self.returned = whole, header + ("01" if "1" in block[:2] else "00") + block[2:]

    def make_pdu(self) -> bytes:
        loops = self.paged_for == LOOPBACK and self.con_ref is not None
        return self.encode(*self.returned) if loops else super().make_pdu()


if __name__ == "__main__":
    main(LibfecMobile)
