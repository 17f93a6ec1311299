"""The cell's receiver, which is told nothing: its probe search and its traffic channels."""

import os
import subprocess

from lab import BUILD

PROBES = "tests/unit/engines/air/probe_test"


def test_thousands_of_probes_and_ten_minutes_of_noise():
    subprocess.run(["make", "-s", "-C", BUILD, PROBES], check=True)
    subprocess.run([BUILD / PROBES], env={**os.environ, "TBSC_LONG": "1"}, check=True)
