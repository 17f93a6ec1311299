"""What must hold of a whole cell and its built-in mobiles."""

import subprocess

import pytest
from lab import BUILD, LINKS, json_lines, row

SAMPLES = "run --local --level samples --frames 512 --seed 1"


def runs_of(lab, flags, status=0):
    """These take longer than the lab waits for a client."""
    command = [BUILD / "tbsc", "-s", lab.socket, "--json", *f"{SAMPLES} {flags}".split()]
    done = subprocess.run(command, capture_output=True, text=True, cwd=lab.folder, check=False)
    assert done.returncode == status, done.stderr
    return json_lines(done.stdout)


def test_sixteen_mobiles_register_together_and_complete_under_power_control(lab):
    runs = runs_of(lab, "--count 16 --power-control on")
    assert [(run["status"], run["audit"]) for run in runs] == [("complete", "ok")] * 16
    for link in LINKS:
        errors, frames = (sum(row(run, link)[key] for run in runs) for key in ("errors", "frames"))
        assert 0.002 < errors / frames < 0.025


def test_with_everything_impaired_a_call_completes_at_0_db_and_names_its_stage_at_minus_20(lab):
    (strong,) = runs_of(lab, "--impair all --ior-ioc 0")
    (weak,) = runs_of(lab, "--impair all --ior-ioc -20", status=3)
    assert strong["status"] == "complete"
    assert weak["status"] == "failed" and "no probe heard" in weak["reason"]


@pytest.mark.parametrize("revision", range(1, 7))
@pytest.mark.parametrize("origin", ["cell", "mobile"])
def test_each_revision_takes_a_call_from_either_end(lab, revision, origin):
    service = ("mso", "tdso", "loopback")[revision % 3]
    flags = f"--revision {revision} --origin {origin} --service {service}"
    (run,) = runs_of(lab, f"{flags} --frame-offset {3 * revision - 3}")
    assert [row(run, link)["errors"] for link in LINKS] == [0, 0] and run["audit"] == "ok"


def test_a_seed_gives_the_same_counters_in_fading_under_power_control(lab):
    flags = "--fading cs0011-1 --antennas 2 --power-control on --impair all --reference"
    (first,), (second,) = runs_of(lab, flags), runs_of(lab, flags)
    assert first["counters"] == second["counters"] and first["audit"] == "ok"
    assert sum(row(first, link)["errors"] for link in LINKS) > 0
