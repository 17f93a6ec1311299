"""The cell's receiver, which is told nothing: its probe search and its traffic channels."""

import os
import subprocess

import pytest
from lab import BUILD, row

PROBES = "tests/unit/engines/air/probe_test"
FULL = ("--local", "--mode", "full", "--seed", 1, "--start-frame", 77777664, "--frames", 5120)


def test_thousands_of_probes_and_ten_minutes_of_noise():
    subprocess.run(["make", "-s", "-C", BUILD, PROBES], check=True)
    subprocess.run([BUILD / PROBES], env={**os.environ, "TBSC_LONG": "1"}, check=True)


def reverse_fer(lab, *flags):
    return row(lab.run(*FULL, *flags), "reverse")["fer"]


@pytest.mark.parametrize("rc, ideal_db", [(1, 5.05), (2, 4.25)])
def test_in_white_noise_it_is_near_the_ideal_receiver_and_no_better(lab, rc, ideal_db):
    flags = ("--level", "samples", "--link", "reverse", "--rc", rc, "--ebnt")
    assert reverse_fer(lab, *flags, round(ideal_db + 0.3, 2)) < 0.01
    assert reverse_fer(lab, *flags, round(ideal_db - 0.2, 2)) > 0.01


@pytest.mark.parametrize("profile, level_db", [(1, 15), (3, 16), (4, 9)])
def test_in_fading_it_is_within_a_db_of_the_rake_that_is_told_the_paths(lab, profile, level_db):
    flags = ("--fading", f"cs0011-{profile}", "--ebnt")
    told = reverse_fer(lab, "--phy", "chips", "--link", "reverse", *flags, level_db - 1)
    assert reverse_fer(lab, "--level", "samples", *flags, level_db) < told
