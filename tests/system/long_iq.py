"""Recordings that are too long for the quick tests."""

import os
import subprocess

import numpy as np
import pytest
from lab import BUILD, LINKS, row
from test_iq import FRAME, export, measure, save


@pytest.mark.parametrize(("link", "ebnt"), [("forward", 2.5), ("reverse", 4.5)])
def test_a_recording_gives_the_fer_of_a_run(lab, link, ebnt):
    flags = ("--link", link, "--ebnt", ebnt, "--mode", "full", "--seed", 1)
    lab.tbsc("iq", "export", "a", *flags, "--frames", 1024, "--offset-hz", 2345, "--format", "ci8")
    recorded = row(measure(lab, "a"), link)
    direct = row(lab.run("--local", "--phy", "chips", *flags, "--frames", 4096), link)
    assert recorded["frames"] == 1024
    assert recorded["ci_low"] < direct["ci_high"]
    assert recorded["ci_high"] > direct["ci_low"]
    assert recorded["measures"]["carrier_offset_hz"] == pytest.approx(2345, abs=5)
    assert recorded["measures"]["mean_ebnt"] == pytest.approx(ebnt, abs=0.3)


def test_a_weak_link_is_not_taken_for_a_mislabelled_one(lab):
    """Its errors include low-rate frames, which have no CRC and so pass for good."""
    flags = ("--link", "reverse", "--mode", "full", "--ebnt", 3, "--seed", 1)
    lab.tbsc("iq", "export", "a", *flags, "--frames", 200, "--format", "ci8")
    result = row(measure(lab, "a"), "reverse")
    assert result["frames"] == 200
    assert result["fer"] > 0.9
    assert "mean_ebnt" not in result["measures"]


@pytest.mark.parametrize("link", ["forward", "reverse"])
@pytest.mark.parametrize("ppm", [-250, -10, 2, 50])
def test_a_sample_clock_that_is_off_is_followed(lab, link, ppm):
    samples, _ = export(lab, "--link", link, "--ebnt", 7, "--frames", 100)
    places = np.round(np.arange(len(samples) - 500) * (1 + ppm * 1e-6)).astype(int)
    run = measure(lab, *save(lab, samples[places]), "--link", link)
    result = row(run, link)
    assert run["found"]["clock_ppm"] == pytest.approx(-ppm, abs=2)
    assert result["frames"] >= 99
    assert result["errors"] == 0


def test_missing_samples_interrupt_the_measurement(lab):
    samples, _ = export(lab, "--frames", 70)
    theirs = save(lab, np.concatenate([samples[: 30 * FRAME], samples[30 * FRAME + 5000 :]]))
    run = measure(lab, *theirs, "--max-fer", "50%", "--db", "h.db", status=3)
    assert (run["status"], run["verdict"]) == ("interrupted", "undecided")
    assert "after 30 frames the link goes on with another timing" in run["reason"]
    assert lab.json("--db", "h.db", "show", 1, status=None)[0]["reason"] == run["reason"]


def test_a_link_that_vanishes_for_long_interrupts_the_measurement(lab):
    samples, _ = export(lab, "--link", "reverse", "--frames", 60)
    samples[30 * FRAME :] = 0
    run = measure(lab, *save(lab, samples), "--link", "reverse", "--max-fer", "50%", status=3)
    assert (run["verdict"], row(run, "reverse")["errors"]) == ("undecided", 0)
    assert "lost after 30 frames" in run["reason"]


@pytest.mark.parametrize("noise", [(), ("--ebnt", 3), ("--ebnt", 9, "--fading", "cs0011-1")])
def test_a_recording_that_loops_is_interrupted_there(lab, noise):
    """After a multiple of 80 ms, the pilot does not show the jump."""
    samples, _ = export(lab, "--frames", 100, *noise)
    run = measure(lab, *save(lab, np.tile(samples, 2)), "--max-fer", "1%", status=3)
    assert (run["status"], run["verdict"]) == ("interrupted", "undecided")
    assert "after 100 frames the signal goes on" in run["reason"]


def test_a_long_fade_is_counted_and_not_taken_for_a_loop(lab):
    flags = ("--mode", "full", "--frames", 100)
    samples, _ = export(lab, *flags, "--ebnt", 8)
    weak, _ = export(lab, *flags, "--ec-ior", -13, "--ior-ioc", -12)
    samples[40 * FRAME : 80 * FRAME] = weak[40 * FRAME : 80 * FRAME]
    result = row(
        measure(lab, *save(lab, samples), *flags[:2], "--error-model", "bursty"), "forward"
    )
    assert (result["frames"], result["errors"]) == (100, 40)
    assert result["measures"]["longest_burst_frames"] == 40


@pytest.mark.parametrize(
    ("level", "times", "end"), [("--ebnt 10", 12, 120), ("--ec-ior -30 --ior-ioc 20", 0.15, 80)]
)
def test_interference_is_counted_and_not_taken_for_a_loop(lab, level, times, end):
    samples, _ = export(lab, "--frames", 120, "--mode", "full", *level.split())
    noise = np.random.default_rng(1).standard_normal(2 * (end - 50) * FRAME).view(complex)
    samples[50 * FRAME : end * FRAME] += noise * samples.std() * np.sqrt(2 * times)
    result = row(measure(lab, *save(lab, samples), "--mode", "full"), "forward")
    assert (result["frames"], result["errors"]) == (120, end - 50)


def test_memory_does_not_grow_with_the_length(lab):
    def peak_kib(*arguments):
        command = [BUILD / "tbsc", "iq", *map(str, arguments)]
        process = subprocess.Popen(command, cwd=lab.folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        assert status == 0
        return usage.ru_maxrss

    short, long = (
        (
            peak_kib("export", "a", "--frames", frames, "--format", "ci8"),
            peak_kib("measure", "a", "--no-store"),
        )
        for frames in (10, 600)
    )
    # A child's peak is at least this process's, which is less than the longer file's 118 MB.
    assert long[0] < short[0] + 1024
    assert long[1] < short[1] + 1024


@pytest.mark.parametrize(
    ("call", "links"),
    [
        ("--rc 2", LINKS),
        ("--frame-offset 13", LINKS),
        ("--service loopback --mode full --frame-offset 5", ["forward"]),
    ],
)
def test_a_call_that_was_recorded_is_measured(lab, call, links):
    flags = f"--local --level samples --frames 512 {call} --ebnt 9 --seed 1 --record air"
    lab.run(*flags.split())
    for link in links:
        run = measure(lab, f"air-{link}")
        assert run["status"] == "complete"
        assert row(run, link)["frames"] >= 500
        assert row(run, link)["errors"] == 0
        (lab.folder / f"air-{link}.sigmf-data").unlink()
