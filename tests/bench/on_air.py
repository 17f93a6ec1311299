"""A call at level samples, with the cell and the mobile in one process."""

import os
import time
from collections.abc import Iterator
from statistics import median_low

from lab import memory_kib
from meters import Row, against_unit, at_most, best_costs, scratch_lab
from soak import FRAMES_PER_HOUR, RISE_MIB, rise

CALL = "run --local --level samples --seed 1 --mode full"
HOURS = float(os.environ.get("TBSC_AIR_HOURS", "0.04"))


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
    yield against_unit("`--level samples`, a frame at both ends", clean, 1 / 40)
    yield against_unit("The same with noise on both links", noisy, 1 / 40)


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
