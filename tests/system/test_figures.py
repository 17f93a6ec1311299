"""Limits on any figure, through the built programs."""

import os
import re
import shlex
import subprocess
from xml.etree import ElementTree

import pytest
from lab import BUILD, PATIENCE_S, SOURCE, json_lines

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


@pytest.mark.parametrize(
    ("flags", "found", "between"),
    [
        # RC1 loses 20 % at an Eb/Nt of 1.2 dB, and G is 21.07 dB.
        ("--mode full --ec-ior -16 --ior-ioc -10:10", "ior_ioc", (-4.2, -3.6)),
        # G is 15.05 dB at 38400 bit/s, and the FCH is buried.
        (
            "--service tdso --rc 3 --channels fch,sch0 --sch-rate 4x --ior-ioc -1 --ec-ior -30"
            " --sch-ec-ior -25:-3",
            "sch_ec_ior",
            (-13, -12.3),
        ),
        # 1 - (1 - BER)^192 is 20 % at 1.16e-3.
        ("--bearer gsm-transparent --bearer-rate 9600", "inject_ber", (1.05e-3, 1.3e-3)),
    ],
)
def test_a_search_varies_the_option_that_has_a_range(lab, flags, found, between):
    search = f"search --local --target-fer 20% --link forward --tolerance 0.3 --seed 2 {flags}"
    answer = lab.json(*search.split(), "--min", f"{found}={between[0]}", status=None)[-1]
    assert between[0] < answer[found] < between[1]
    assert answer[f"{found}_low"] < answer[found] < answer[f"{found}_high"]
    lab.tbsc(*search.split(), "--max", f"{found}={between[0] - abs(between[0]) / 4}", status=1)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("search --target-fer 1% --max ec-ior=-16", "applies to nothing"),
        ("search --target-fer 1% --max ber=1e-3", "not on the figures of a run"),
        ("search --target-fer 1% --ec-ior -20:-9 --ior-ioc 0:9", "already varies ec-ior"),
        ("search --target-fer 1% --inject-ber 1e-3 --bearer gsm-rlp", "give the range"),
        ("sweep --ebnt 1,2 --max loss=0.3", "at level symbols"),
        ("sweep --ebnt 1,2 --max ebnt=3", "what a search finds"),
    ],
)
def test_a_study_refuses_a_limit_that_it_would_not_judge(lab, command, message):
    assert message in lab.tbsc(*command.split(), "--local", status=2).stderr


@pytest.mark.parametrize(
    ("levels", "limit", "status"),
    [
        ("--ebnt 1:2:0.5", 0.05, 0),
        ("--ebnt 1:2:0.5", -0.05, 1),
        ("--ec-ior -16 --ior-ioc -4:-3:0.5", 0.05, 0),
        ("--ebnt 7,8", 0.05, 4),
    ],
)
def test_a_sweep_judges_the_loss_of_a_pair_of_decoders(lab, levels, limit, status):
    sweep = f"sweep --local --level symbols --mode full --link forward --frames 2048 {levels}"
    output = lab.tbsc(*sweep.split(), "--seed", 1, "--max", f"loss={limit}", status=status).stdout
    assert f"limit at most {limit} dB" in output


def test_the_two_decoders_are_paired_in_each_segment(lab):
    lab.start_daemon()
    lab.start_peer("--level", "symbols", "--fault", "miscount")
    result = lab.run("--clock", "fast", "--link", "forward", "--mode", "full", "--frames", 2048)
    assert result["results"][0]["measures"]["excess_squares"] == 4 * 2**2


def test_a_sweep_shows_each_limited_measure_and_the_share_at_its_rate(lab):
    sweep = f"sweep --local {SCH} --phy ideal --erase 1%,50% --min sch0.throughput=14k --seed 1"
    table = lab.tbsc(*sweep.split(), status=1).stdout
    assert "THROUGHPUT" in table and "fail: forward sch0 throughput 8." in table
    sweep = "sweep --local --rc 3 --mode full,quarter --ec-ior -16 --ior-ioc 0 --frames 512"
    assert re.search(r"quarter +-21.51 ", lab.tbsc(*sweep.split()).stdout)  # 2700 of 9600 bit/s


def test_a_sweep_as_csv_is_its_history(lab):
    sweep = "sweep --local --db a.db --link forward,reverse --forward-ebnt 1,2 --frames 512 --csv"
    lines = lab.tbsc(*sweep.split()).stdout.splitlines()
    assert len(lines) == 1 + 3 * 5
    assert sorted(lines) == sorted(lab.tbsc("history", "--db", "a.db", "--csv").stdout.splitlines())


@pytest.mark.parametrize(
    ("shared", "old", "new", "key", "shift"),
    [
        ("--ior-ioc -1", "--ec-ior -20:-17", "--ec-ior -20,-19.5,-18.5,-17.5", "ec_ior", 0),
        ("--ec-ior -16", "--ior-ioc -5:-2", "--ior-ioc -5:-2", "ior_ioc", 0),
        # Blocks of half the length bear twice the BER.
        (
            "--bearer gsm-transparent --inject-ber 1e-4,3e-4,1e-3,3e-3",
            "--bearer-rate 4800",
            "--bearer-rate 9600",
            "inject_ber",
            3.01,
        ),
    ],
)
def test_curves_are_compared_in_the_units_that_they_were_swept_in(
    lab, shared, old, new, key, shift
):
    mode = "" if "gsm" in shared else "--mode full"
    for group, own in ("a", old), ("b", new):
        sweep = f"sweep --local --db a.db --link forward --frames 4096 {mode} {shared} {own}"
        lab.tbsc(*sweep.split(), "--group", group, "--seed", ord(group))
    lines = lab.json(
        "compare", "--db", "a.db", "a", "b", "--target-fer", "5%", status=int(shift > 0)
    )
    (curve,) = (line for line in lines if line["kind"] == "curve")
    assert curve["ci_low"] < shift < curve["ci_high"] < curve["ci_low"] + 1 + shift
    assert all(line["a"][key] for line in lines if line["kind"] == "point")


def test_a_limit_on_the_shift_judges_a_build_against_the_one_before(lab):
    sweep = "sweep --local --db a.db --mode full --link forward --frames 2048 --ebnt 1:2:0.5"
    for build, flags in enumerate(["--erase 50%", "", "--erase 5%"]):
        lab.tbsc(*sweep.split(), "--seed", 1, "--tag", f"build={build}", *flags.split())
    compare = ("compare", "--db", "a.db", "last:build", "build=2", "--target-fer", "20%")
    assert "tag build=1 " in lab.tbsc(*compare, status=1).stdout
    (curve, _) = lab.json(*compare, "--max-shift", 0.5)
    lab.tbsc(*compare, "--max-shift", curve["shift_db"], status=4)
    lab.tbsc(*compare, "--max-shift", 0.01, status=1)
    lab.tbsc("compare", "--db", "a.db", 7, 4, "--max-shift", 1, status=4)  # a point has no shift
    first = lab.tbsc("compare", "--db", "a.db", "last:build", "build=0", status=2)
    assert "no earlier run" in first.stderr


def test_each_row_of_a_table_is_a_test_with_the_figure_of_each_channel(lab):
    tests = """
        - name: Noise
          run: {service: 32, rc: 3, channels: [fch, sch0], link: forward, frames: 1024, seed: 1,
                max: {sch0.fer: 50%}}
          rows:
            - {ebnt: 4, max: {fch.fer: 1%}}
            - {ebnt: 1, max-fer: 1%}
    """
    plan(lab, tests, "--junit", "out.xml", status=1)
    good, bad = ElementTree.parse(lab.folder / "out.xml").iter("testcase")
    assert [good.get("name"), bad.get("name")] == ["Noise: ebnt 4", "Noise: ebnt 1"]
    assert good.find("failure") is None
    judged = r"FER .*forward fch\), limit 1 %.*FER .*forward sch0\), limit 50 %"
    assert re.search(judged, good.findtext("system-out"))
    assert re.search(judged, bad.find("failure").get("message"))


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ("rows: [{ebnt: 1}]", "needs a run, sweep or search"),
        ("run: {}, rows: []", "got an empty list"),
        ("run: {}, rows: [[1, 2]]", "expected a row"),
        ("run: {}, rows: [{ebtn: 1}]", 'did you mean "ebnt"'),
        ("run: {}, rows: [{ebnt: 1}, {ebnt: 1, max-fer: 1%}]", "the same name"),
        ("run: {max: ber=1e-3}, rows: [{max: {slips: 0}}]", "write both as"),
        ("run: {}, rows: [" + "{}, " * 1001 + "]", "too many"),
    ],
    ids=range(7),
)
def test_a_bad_table_is_refused_with_its_line(lab, test, message):
    refusal = plan(lab, f"\n- {{name: A, {test}}}", status=2).stderr
    assert "plan.yaml:2: " in refusal and message in refusal


def test_a_list_of_channels_is_one_value_wherever_it_is_given(lab):
    tdso = {"service": "SO 32", "rc": 3, "clock": "fast", "frames": 512}
    lab.start_daemon(profiles={"both": {**tdso, "channels": ["fch", "sch0"]}})
    lab.start_peer()
    assert lab.run("--profile", "both")["options"]["channels"] == "fch,sch0"
    (started,) = lab.rpc("run.start", **tdso, channels=["dcch", "sch1"])["ids"]
    assert lab.json("show", started)[0]["options"]["channels"] == "dcch,sch1"
    tests = """
        defaults: {service: tdso, rc: 3, frames: 512}
        tests:
          - {name: One, sweep: {channels: [fch, sch0]}}
          - {name: Two, sweep: {channels: [[fch], [dcch, sch0]]}}
    """
    runs = json_lines(plan(lab, tests, "--json").stdout)
    assert [run["options"]["channels"] for run in runs] == ["fch,sch0", "fch", "dcch,sch0"]


@pytest.mark.parametrize(("number", "name"), [("54", "mso"), ("so55", "loopback")])
def test_a_service_goes_by_its_number_too(lab, number, name):
    assert run(lab, f"--frames 512 --service {number}")["options"]["service"] == name


def test_the_nightly_plan_is_valid_without_its_peer(lab):
    assert (
        "ok" in lab.tbsc("plan", "--local", "--check", SOURCE / "config/plans/nightly.yaml").stdout
    )


@pytest.mark.heavy
def test_the_nightly_finds_the_build_that_got_worse(lab):
    small = (SOURCE / "config/plans/nightly.yaml").read_text().replace("10240", "4096")
    small = small.replace("tolerance: 0.1", "tolerance: 0.3").replace("2:3.25:0.25", "2:3.5:0.5")
    small = small.replace("{service: mso}", "{case: mso-initialize}")
    (lab.folder / "small.yaml").write_text(small)
    done = subprocess.run(
        [SOURCE / "docs/examples/nightly.sh", "small.yaml", "out"],
        cwd=lab.folder,
        env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
        check=True,
    )
    assert re.findall(r"build (\S+): exit status (\d)", done.stdout) == [("1.2", "1")]

    def results(build, test):
        cases = ElementTree.parse(lab.folder / f"out/{build}.xml").iter("testcase")
        return {item.tag for case in cases if test in case.get("name") for item in case}

    assert "skipped" in results("1.0", "No worse")
    assert results("1.1", "No worse") == results("1.1", "Loss") == {"system-out"}
    assert "failure" in results("1.2", "No worse") & results("1.2", "Conformance")
    assert (lab.folder / "out/report.html").exists()


@pytest.mark.parametrize(
    ("defaults", "test", "flags", "status"),
    [
        ("max: {fer: 50%}", "run: {max-fer: 1%}", (), 1),
        ("max: {fer: 50%}", "run: {}", ("--max-fer", "1%"), 1),
        ("max: {fer: 50%}", "sweep: {max-fer: [1%, 2%]}", (), 1),
        ("max: {fer: 1%}", "run: {max-fer: 50%}", (), 0),
        ("max: {fer: 1%, half.fer: 1%}", "run: {max-fer: 50%}", (), 1),
        ("max-fer: 50%", "run: {max: {fer: 1%}}", (), 1),
        ("max: {ebnt: 9}", "search: {target-fer: 50%, tolerance: 2, max-ebnt: -9}", (), 1),
        ("", "run: {max: {fer: 50%}}, rows: [{max-fer: 1%}]", (), 2),
        ("", "search: {target-fer: 50%, max-ebnt: -9, max: {ebnt: 9}}", (), 2),
        ("", "run: {}", ("--max", "fer=50%", "--max-fer", "1%"), 2),
    ],
)
def test_a_limit_wins_over_a_lower_layers_in_the_other_spelling(lab, defaults, test, flags, status):
    link = "mode: full" if "search" in test else "phy: ideal, erase: 10%"
    (lab.folder / "plan.yaml").write_text(
        f"defaults: {{link: forward, seed: 1, {link}, {defaults}}}\ntests: [{{name: A, {test}}}]"
    )
    result = lab.tbsc("plan", "plan.yaml", "--local", *flags, status=status)
    assert ("the same limit" in result.stderr) == (status == 2)


def test_max_fer_wins_over_the_fer_in_a_profiles_max(lab):
    lab.start_daemon(defaults={"max": {"fer": "50%"}}, profiles={"lax": {"max": "fer=60%"}})
    lab.start_peer()
    lossy = "--phy", "ideal", "--erase", "10%", "--clock", "fast", "--max-fer", "1%"
    for profile in (), ("--profile", "lax"):
        assert lab.run(*lossy, *profile, status=1)["options"]["max-fer"] == 0.01
