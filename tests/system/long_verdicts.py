"""The promises of docs/measuring.md: over many simulated runs, and on whole calls."""

import math
import os
import subprocess

import pytest
from lab import BUILD, json_lines, row

SIMULATION = "tests/unit/engines/measure/simulation_test"


def is_rare(count, runs):
    return count <= 0.05 * runs + 3 * math.sqrt(0.05 * 0.95 * runs)


def test_forty_times_the_simulated_runs():
    subprocess.run(["make", "-s", "-C", BUILD, SIMULATION], check=True)
    scale = {"TBSC_SIMULATION_SCALE": "40"}
    subprocess.run([BUILD / SIMULATION], env={**os.environ, **scale}, check=True)


def calls(lab, flags, count, seed):
    """Calls can end in any way, so the exit status says nothing here."""
    done = subprocess.run(
        [BUILD / "tbsc", "-s", lab.socket, "--json", "run", "--local"]
        + f"--count {count} --seed {seed} {flags}".split(),
        capture_output=True,
        text=True,
        check=False,
    )
    runs = [run for run in json_lines(done.stdout) if run["status"] == "complete"]
    assert len(runs) > 0.8 * count, done.stderr
    return runs


def common_fer(rows):
    return sum(found["errors"] for found in rows) / sum(found["frames"] for found in rows)


def missed(rows, fer):
    return sum(not found["ci_low"] <= fer <= found["ci_high"] for found in rows)


FORWARD = "--link forward --frames 2048"
CIRCUIT = "--link forward --frames 10240 --bearer gsm-transparent"
IN_BAND = "--frames 1024 --signalling in-band --rc 2 --mode full --forward-ebnt 1.5"
CONTROLLED = "--phy chips --mode full --power-control on --power-target-fer 5% --frames 1024"


@pytest.mark.parametrize(
    ("flags", "link", "rate", "count"),
    [
        (f"{FORWARD} --ebnt 2", "forward", "full", 200),
        (f"{FORWARD} --service loopback --ebnt 1", "forward", "full", 100),
        (f"{FORWARD} --service tdso --markov 2:1 --ebnt 1.5", "forward", "on", 100),
        (f"{FORWARD} --phy ideal --mode full --erase 1%", "forward", "all", 1000),
        (f"{FORWARD} --fading cs0011-6 --ebnt 12", "forward", "full", 100),
        (f"{FORWARD} --mode full --fading cs0011-4 --ebnt 4", "forward", "all", 100),
        (f"{FORWARD} --mode full --fading rician --doppler-hz 0.5 --ebnt 5", "forward", "all", 100),
        (
            f"{FORWARD} --bearer gmr1-tch9 --fading rician --doppler-hz 5 --ebnt 4",
            "forward",
            "all",
            100,
        ),
        (f"{CONTROLLED} --link forward", "forward", "all", 30),
        (f"{CONTROLLED} --link reverse --fading cs0011-6", "reverse", "all", 30),
        (IN_BAND, "reverse", "all", 100),
        (f"{CIRCUIT} --inject-ber 1e-4", "forward", "all", 100),
        (f"{CIRCUIT} --inject-bursts 0.03% --burst-octets 8000", "forward", "all", 100),
        (f"{CIRCUIT} --bearer-rate 28800 --inject-slips 0.2% --skew-ms 200", "forward", "all", 100),
    ],
)
def test_whole_calls_keep_the_promises(lab, flags, link, rate, count):
    """The true FER is that of twice as many calls with another seed."""
    plain = calls(lab, flags, 2 * count, 1)
    for name in "all", rate:
        rows = [row(run, link, name) for run in plain]
        assert is_rare(missed(rows, common_fer(rows)), len(rows))
    fer = common_fer(rows)
    for rule in "sequential", "fixed":
        runs = calls(lab, f"{flags} --max-fer {100 * fer}% --rule {rule}", count, 2)
        assert is_rare(sum(run["verdict"] == "pass" for run in runs), len(runs))
        assert is_rare(missed([row(run, link, rate) for run in runs], fer), len(runs))
