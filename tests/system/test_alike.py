"""A run is a pure function of its options: however it is carried out, its counters are alike."""

import json
import os
import socket
import zlib
from datetime import datetime

import pytest
from lab import LINKS, row
from proxy import LossyProxy
from test_wire import split

# This mobile's sync frames are the start frame and the one after it, so nothing is waited for.
ESN = 0x9F000055
NOISY = ("--ebnt", 1.5, "--erase", "1%", "--seed", 7, "--start-frame", 2**33 + 255)
PORTABLE = {**os.environ, "TBSC_SIMD": "portable"}


def outcome(run):
    assert (run["status"], run["audit"]) == ("complete", "ok")
    assert row(run, "forward")["errors"] and row(run, "reverse")["errors"]
    return run["esn"], run["counters"], run["results"]


def local_outcomes(lab, *flags, count=1, **options):
    runs = lab.json("run", "--local", "--esn", ESN, "--count", count, *NOISY, *flags, **options)
    return [outcome(run) for run in runs]


def daemon_outcomes(lab, *flags):
    runs = lab.json("run", "--peer", "all", "--clock", "fast", *NOISY, *flags)
    return [outcome(run) for run in runs]


def test_the_real_clock_only_adds_pacing(lab):
    lab.start_daemon()
    lab.start_peer(esn=ESN)
    local = ("--local", "--esn", ESN)
    in_band = ("--signalling", "in-band", "--ebnt", 2)

    def start(*flags):
        return lab.start_client("--json", "run", "--clock", "real", "--frames", 512, *NOISY, *flags)

    clients = [start(), start(*local), start(*local, "--pcap", "a.pcap"), start(*local, *in_band)]
    expected = 3 * local_outcomes(lab, "--frames", 512)
    expected += local_outcomes(lab, "--frames", 512, *in_band)
    for client, alike in zip(clients, expected, strict=True):
        run = lab.finish(client, 0)
        assert outcome(run) == alike
        # No frame goes out before it is due. How late it may be depends on the machine.
        started, ended = (datetime.fromisoformat(run[key]) for key in ("started", "ended"))
        assert (ended - started).total_seconds() >= 511 * 0.02
    # Each frame has its own time there.
    assert len(split((lab.folder / "a.pcap").read_bytes())) > 2 * 512


@pytest.mark.parametrize("rc, threads", [(1, 1), (2, 5)])
def test_in_process_and_over_udp_with_any_number_of_threads(lab, rc, threads):
    flags = ("--rc", rc, "--frames", 1024)
    lab.start_daemon(threads=threads)
    lab.start_peer(esn=ESN, count=2)
    lab.start_peer(esn=ESN + 2)
    expected = local_outcomes(lab, *flags, "--threads", 1, count=3)
    assert local_outcomes(lab, *flags, "--threads", 7, count=3) == expected
    assert daemon_outcomes(lab, *flags) == expected


@pytest.mark.parametrize("rc", [1, 2])
def test_on_the_portable_code_path(lab, rc):
    flags = ("--rc", rc, "--frames", 512)
    lab.start_daemon(env=PORTABLE)
    lab.start_peer(esn=ESN)
    assert lab.rpc("status")["simd"] == "portable"
    assert daemon_outcomes(lab, *flags) == local_outcomes(lab, *flags)


def test_over_ipv6(lab):
    try:
        lab.keep(socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)).bind(("::1", 0))
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    lab.start_daemon(listen="[::1]:0")
    lab.start_peer(esn=ESN)
    assert lab.rpc("peers")[0]["address"].startswith("[::1]:")
    assert daemon_outcomes(lab, "--frames", 512) == local_outcomes(lab, "--frames", 512)


def test_through_a_network_that_drops_doubles_and_reorders(lab):
    lab.start_daemon()
    lab.start_peer(esn=ESN, count=4, bsc=lab.keep(LossyProxy(lab.address)).bsc)
    assert daemon_outcomes(lab, "--frames", 2048) == local_outcomes(lab, "--frames", 2048, count=4)
    counts = lab.rpc("status")["datagrams"]
    assert counts["resent"] and counts["duplicate"] and not counts["malformed"]
    assert lab.rpc("run.get", id=1)["transport"]["resent"]


def test_another_seed_gives_other_counters(lab):
    assert local_outcomes(lab, "--frames", 512) != local_outcomes(lab, "--frames", 512, "--seed", 8)


@pytest.mark.parametrize(
    "rc, model, errors, checksum", [(1, 1, [108, 57], 747388186), (2, 1, [587, 133], 2457095493)]
)
def test_a_seed_keeps_its_counters_until_the_model_number_rises(lab, rc, model, errors, checksum):
    """If this fails, stored runs no longer replay: raise the model, then pin the new values."""
    run = lab.run("--local", "--esn", ESN, *NOISY, "--rc", rc, "--frames", 2048)
    counters = json.dumps(run["counters"], sort_keys=True).encode()
    got = run["model"], [row(run, link)["errors"] for link in LINKS], zlib.crc32(counters)
    assert got == (model, errors, checksum)
