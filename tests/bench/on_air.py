"""The waveform: a link at chips, recordings, a call at level samples, and a full cell."""

import os
import time
from collections.abc import Iterator
from statistics import median_low

from air import SAMPLE_HZ, Air
from lab import ESN, memory_kib, wait_for
from meters import (
    Row,
    against_baseline,
    against_unit,
    at_most,
    baseline_costs,
    best_costs,
    cpu_s,
    scratch_lab,
)
from soak import FRAMES_PER_HOUR, RISE_MIB, rise
from throughput import FRAME_S, LOCAL

CALL = "run --local --level samples --seed 1 --mode full"
HOURS = float(os.environ.get("TBSC_AIR_HOURS", "0.04"))


def chips() -> Iterator[Row]:
    frames = 1024
    command = f"{LOCAL} --phy chips --mode full --frames {frames} --link"
    fading = f"{command} reverse --fading cs0011-4 --antennas 2"
    for link in ("forward", "reverse"):
        own, old = (cost.cpu_s * 1e6 / frames for cost in baseline_costs(f"{command} {link}"))
        yield against_baseline(f"`--phy chips`, a {link} frame", own, old, 2)
        with scratch_lab() as lab:
            (rc3,) = best_costs(lab, f"{command} {link} --rc 3")
        yield at_most("The same in RC3, against RC1", rc3.cpu_s * 1e6 / frames / own, 1.5, "times")
    with scratch_lab() as lab:
        (rake,) = best_costs(lab, fading)
    yield against_unit("The same over three paths, with two antennas", rake.cpu_s * 1e6 / frames)


def recordings() -> Iterator[Row]:
    """With the start, the search for the link, and the system's work on the file."""
    frames = 500
    commands = {
        "export": f"iq export link --frames {frames} --ebnt 6 --seed 1 --format ci16_le",
        "measure": "iq measure link --db runs.db",
    }
    # In a virtual machine the same file can cost the system five times as much as the last time.
    costs = baseline_costs(*commands.values(), repeats=9)
    us = [cost.cpu_s * 1e6 / frames for cost in costs]
    for name, own, old in zip(commands, us[::2], us[1::2], strict=True):
        yield against_baseline(f"`iq {name}`, a frame", own, old, 2)


def call() -> Iterator[Row]:
    """The difference of two lengths leaves out the set-up."""
    frames = 1024
    with scratch_lab() as lab:
        costs = best_costs(
            lab,
            *(
                f"{CALL} --frames {512 + n}{noise}"
                for noise in ("", " --ebnt 6")
                for n in (0, frames)
            ),
        )
    clean, noisy = ((costs[i + 1].cpu_s - costs[i].cpu_s) * 1e6 / frames for i in (0, 2))
    yield against_unit("`--level samples`, a frame at both ends", clean, 1 / 15)
    yield against_unit("The same with noise on both links", noisy, 1 / 20)


def cell() -> Iterator[Row]:
    """All threads of the daemon, with ZeroMQ, while every call is being measured."""
    count = 32
    options = {"rc": 3, "power-control": "on", "clock": "fast", "frames": 51_200}
    with scratch_lab() as lab:
        air = Air(lab)
        daemon = air.start_daemon()
        air.start_peer("--count", count)
        air.wait_mobiles(count)
        for i in range(count):
            lab.rpc("run.start", peer=ESN + i, **options)

        def states() -> list[str]:
            time.sleep(0.2)
            return [each["state"] for each in lab.rpc("calls")]

        wait_for(lambda: states() == ["measuring"] * count, "all calls at once")
        # One long stretch, since the count of samples is up to 100 ms old.
        samples, spent_s = air.status()["samples"], cpu_s(daemon.pid)
        time.sleep(8)
        air_s = (air.status()["samples"] - samples) / SAMPLE_HZ
        us = (cpu_s(daemon.pid) - spent_s) * 1e6 * FRAME_S / air_s
        assert states() == ["measuring"] * count
    yield against_unit(f"A cell with {count} RC3 calls, for 20 ms", us, 1 / 110)


def memory() -> Iterator[Row]:
    resident_kib = []
    with scratch_lab() as lab:
        frames = round(HOURS * FRAMES_PER_HOUR)
        client = lab.start_client("--json", *CALL.split(), "--ebnt", 6, "--frames", frames)
        while client.poll() is None:
            try:
                resident_kib.append(memory_kib(client.pid, "VmRSS"))
            except StopIteration:  # It has just ended.
                break
            time.sleep(0.2)
        lab.finish(client, 0)
    yield Row(f"{HOURS:g} h of air in one call: peak memory", f"{max(resident_kib) / 1024:.1f} MiB")
    # The median, since the mobile's search for a pilot after the release takes 4 MiB for a moment.
    yield at_most("The same: its rise", rise(resident_kib, median_low) / 1024, RISE_MIB, "MiB")
