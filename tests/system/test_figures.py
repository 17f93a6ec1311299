"""Limits on any figure, through the built programs."""

import re
import shlex

import pytest

SCH = "--service tdso --rc 3 --channels fch,sch0 --link forward --frames 1024"


def run(lab, flags, status=0):
    return lab.run("--local", "--seed", 1, *flags.split(), status=status)


def text(lab, flags, status=0):
    return lab.tbsc("run", "--local", "--seed", 1, *flags.split(), status=status).stdout


@pytest.mark.parametrize(
    ("flags", "status", "deciding"),
    [
        ("--max half.fer=20%", 0, "half"),
        ("--max half.fer=3%", 1, "half"),
        ("--max-fer 20% --max eighth.fer=3%", 1, "eighth"),
        ("--max-fer 3% --max forward.fer=20% --link forward --mode full", 0, "all"),
        ("--max-fer 3% --max forward.fer=20% --mode full", 1, "all"),
        ("--max half.fer=20% --mode full --frames 1024", 4, "half"),
    ],
)
def test_a_rate_or_a_link_has_a_limit_of_its_own(lab, flags, status, deciding):
    result = run(lab, "--phy ideal --erase 10% " + flags, status)
    assert result["deciding_row"]["rate"] == deciding


def test_the_length_is_enough_for_the_rate_that_has_the_limit(lab):
    result = run(lab, "--phy ideal --max half.fer=1%")
    assert result["options"]["frames"] >= 50 / 0.01 / 0.04
    assert result["ended_by"] == "verdict"


@pytest.mark.parametrize(
    ("limit", "status"),
    [("sch0.throughput=14k", 0), ("sch0.throughput=15.9k", 4), ("throughput=14 kbit/s", 1)],
)
def test_throughput_is_judged_by_its_interval(lab, limit, status):
    flags = [*SCH.split(), "--phy", "ideal", "--erase-every", 16, "--min", limit]
    result = lab.run("--local", *flags, status=status)
    assert (result["ended_by"], result["decided_by"]) == ("frames", "fixed")


def test_a_measure_holds_back_an_early_pass_and_can_fail_the_run(lab):
    output = text(lab, f"{SCH} --ebnt 0.5 --max-fer 90% --max ber=1e-4", 1)
    assert "after all 1024 frames" in output
    assert "Rests on" not in output
    judged = output.split("Judged")[1]
    assert judged.count("limit at most 90 %: pass") == 2
    assert judged.count("limit at most 0.0001: fail") == 2


@pytest.mark.parametrize("limit", ["ber=1%", "connect=2s", "on.fer=1%"])
def test_a_figure_that_was_not_measured_never_passes(lab, limit):
    output = text(lab, f"--frames 2048 --mode full --max-fer 1% --max {limit}", 4)
    assert "not measured, limit" in output


def test_the_bits_of_one_link_do_not_stand_in_for_the_others(lab):
    flags = "--service tdso --rc 3 --level symbols --frames 512 --max "
    assert "forward BER not measured" in text(lab, flags + "ber=1%", 4)
    run(lab, flags + "reverse.ber=1%")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max ber", "expected FIGURE=VALUE"),
        ("--min throughput_bsp=1", 'did you mean "throughput_bps"'),
        ("--max fwd.fer=1%", "one link, channel or rate"),
        ("--max half.fer=0.5", "could mean"),
        ("--min fer=1%", "only a max"),
        ("--max loss=0.3", "what a sweep finds"),
        ("--max sch0.fer=1%", "sch0 is not among the channels"),
        ("--max reverse.fer=1% --link forward", "reverse link is not measured"),
        ("--max ber=1e-3 --min-errors 5", "takes all the frames"),
        ("--max half.fer=1% --fading rayleigh", "no effect without noise"),
    ],
)
def test_a_limit_that_cannot_be_judged_is_refused(lab, flags, message):
    assert message in lab.tbsc("run", "--local", *flags.split(), status=2).stderr


def test_limits_add_up_over_layers_and_are_repeated(lab):
    profiles = {"strict": {"max": {"half.fer": "20%", "slips": 0}}}
    lab.start_daemon(profiles=profiles)
    lab.wait_registered(lab.start_peer())
    flags = "--profile strict --clock fast --frames 1024 --max slips=none --max full.fer=2%"
    first = lab.run(*flags.split())
    assert first["options"]["max"] == "half.fer=20%,full.fer=0.02"
    command = lab.tbsc("show", 1).stdout.split("tbsc run")[1].replace("\\\n", "").split("\n")[0]
    assert lab.run(*shlex.split(command))["options"] == first["options"]
    started = lab.rpc("run.start", clock="fast", frames=512, max={"full.fer": 0.2})
    assert lab.json("show", started["ids"][0])[0]["options"]["max"] == "full.fer=20%"


def plan(lab, tests, *flags, status=0):
    (lab.folder / "plan.yaml").write_text(tests)
    return lab.tbsc("plan", "--local", "plan.yaml", *flags, status=status)


def test_a_search_judges_each_of_its_limits(lab):
    search = "target-fer: 20%, tolerance: 0.5, seed: 2, link: forward, mode: half, ior-ioc: -1"
    tests = f"- {{name: A, search: {{{search}, max-ebnt: 0, max: {{ec-ior: -17}}}}}}"
    output = plan(lab, tests, status=1).stdout
    assert "Ec/Ior at most -17 dB" in output and "Eb/Nt at most 0 dB" in output
    full, half = (float(db) for db in re.findall(r"(?:at Ec/Ior|and so) (\S+) dB", output))
    assert half == pytest.approx(full - 3.01, abs=0.01)
