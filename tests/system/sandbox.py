"""Starts a program under the system call filter and the address families of tbscd's unit."""

import ctypes
import errno
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

UNITS = Path(__file__).resolve().parents[2] / "systemd"
ALLOW, ERRNO = 0x7FFF0000, 0x00050000
EQUAL = 4


class Comparison(ctypes.Structure):
    _fields_ = (
        ("argument", ctypes.c_uint),
        ("operator", ctypes.c_int),
        ("values", ctypes.c_uint64 * 2),
    )


def expand(name: str) -> set[str]:
    if not name.startswith("@"):
        return {name}
    listing = subprocess.check_output(["systemd-analyze", "syscall-filter", name], text=True)
    return {call for word in re.findall(r"^ +([@\w-]+)$", listing, re.M) for call in expand(word)}


def main() -> None:
    unit = (UNITS / "tbscd.service.in").read_text() + (UNITS / "sandbox.conf").read_text()
    calls: set[str] = set()
    for negated, names in re.findall(r"^SystemCallFilter=(~?)(.*)", unit, re.M):
        named = {call for name in names.split() for call in expand(name)}
        calls = calls - named if negated else calls | named
    (families,) = re.findall(r"^RestrictAddressFamilies=(.*)", unit, re.M)

    seccomp = ctypes.CDLL("libseccomp.so.2")
    seccomp.seccomp_init.restype = ctypes.c_void_p
    rules = ctypes.c_void_p(seccomp.seccomp_init(ERRNO | errno.EPERM))
    number = seccomp.seccomp_syscall_resolve_name
    for call in calls - {"socket"}:
        seccomp.seccomp_rule_add_array(rules, ALLOW, number(call.encode()), 0, None)
    for family in families.split():
        first = Comparison(0, EQUAL, (getattr(socket, family), 0))
        seccomp.seccomp_rule_add_array(rules, ALLOW, number(b"socket"), 1, ctypes.byref(first))
    assert seccomp.seccomp_load(rules) == 0
    os.execv(sys.argv[1], sys.argv[1:])


if __name__ == "__main__":
    main()
