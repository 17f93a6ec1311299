"""Limits, early ends and the self-test, through the built programs."""

import csv

import pytest
from lab import row, sql, wait_for


def outcome(run):
    return run["status"], run["verdict"], run["decided_by"], run["ended_by"], run["snapshots"]


@pytest.mark.parametrize(
    ("flags", "status", "expected"),
    [
        ("", 0, (None, None, "frames", 20)),
        ("--mode full --max-fer 0.5%", 0, ("pass", "sequential", "verdict", 2)),
        ("--mode full --max-fer 0.5% --frames 512", 4, ("undecided", "sequential", "frames", 1)),
        (
            "--mode half --max-fer 0.5% --frames 512 --confidence 90%",
            0,
            ("pass", "sequential", "frames", 1),
        ),
        ("--max-fer 0.5% --frames 1024", 4, ("undecided", "sequential", "frames", 2)),
        ("--max-fer 1% --erase-every 10", 1, ("fail", "sequential", "verdict", 1)),
        (
            "--mode full --max-fer 1% --erase-every 100",
            4,
            ("undecided", "sequential", "frames", 20),
        ),
        ("--max-fer 1% --reverse-ebnt 0", 1, ("fail", "sequential", "verdict", 1)),
        ("--mode full --max-fer 1% --rule fixed", 0, ("pass", "fixed", "frames", 20)),
        ("--phy ideal --max-fer 1% --rule fixed", 0, ("pass", "fixed", "frames", 34)),
        ("--phy ideal --max-fer 1% --duration 10s", 4, ("undecided", "sequential", "frames", 1)),
        ("--min-errors 11 --erase-every 100", 0, (None, None, "min-errors", 3)),
    ],
)
def test_verdict_and_exit_status(lab, flags, status, expected):
    run = lab.run("--local", "--seed", 1, *flags.split(), status=status)
    assert outcome(run) == ("complete", *expected)
    assert row(run, "forward")["frames"] == 512 * run["snapshots"]


def forward(lab, flags, **options):
    return lab.run("--local", "--seed", 1, "--link", "forward", *flags.split(), **options)


@pytest.mark.parametrize(
    ("flags", "status", "deciding"),
    [
        ("--service tdso --rc 3 --channels dcch --on-off 1:255 --ebnt -50", 1, "dcch on"),
        ("--service tdso --on-off 0:255 --phy ideal", 4, "fch on"),
        ("--service tdso --rc 3 --channels fch,sch0 --on-off 1:255 --sch-ebnt -9", 1, "sch0 on"),
        ("--ebnt 2.3 --frames 10240 --rule fixed", 1, "fch full"),
        ("--service loopback --ebnt 2.3 --frames 10240", 1, "fch full"),
        ("--bearer gmr1-tch3 --on-off 1:255 --phy ideal --frames 10240", 4, "fch on"),
        ("--phy ideal", 0, "fch full"),
        ("--phy ideal --mode eighth", 0, "fch all"),
    ],
)
def test_frames_that_are_easy_to_receive_do_not_hide_the_others(lab, flags, status, deciding):
    run = forward(lab, f"{flags} --max-fer 1%", status=status)
    channel, rate = deciding.split()
    assert run["deciding_row"] == {"link": "forward", "channel": channel, "rate": rate}
    assert row(run, "forward", "all", channel)["fer"] <= 0.01


def test_nothing_passes_before_the_last_change_of_an_sch_is_measured(lab):
    flags = "--service tdso --rc 3 --channels sch0 --phy ideal --max-fer 5% --sch-change"
    run = forward(lab, f"{flags} 1024:off,12288:4x")
    assert (run["verdict"], run["ended_by"]) == ("pass", "frames")
    assert row(run, "forward", "on", "sch0")["frames"] == 1024 + 10240


def test_a_bad_rate_of_an_sch_does_not_hide_in_the_sum_of_its_rates(lab):
    flags = "--service tdso --rc 3 --channels sch0 --sch-rate 1x --ebnt 2.6 --max-fer 1%"
    run = forward(lab, f"{flags} --frames 10240 --sch-change 9728:16x --db lab.db", status=1)
    total = row(run, "forward", "all", "sch0")
    assert total["ci_high"] < 0.01 < total["measures"]["worst_stretch_fer"]
    assert "in its worst stretch" in lab.tbsc("history", "--db", "lab.db").stdout


@pytest.mark.parametrize(
    "flags",
    [
        "--level symbols --frames 2048",
        pytest.param("--level samples --frames 1024", marks=pytest.mark.heavy),
    ],
)
def test_a_mobile_with_its_own_decoder_does_not_pass_before_it_could_have_met_a_burst(lab, flags):
    run = forward(lab, f"{flags} --mode full --max-fer 2%")
    assert (run["verdict"], run["ended_by"]) == ("pass", "frames")
    assert "burst_factor" not in row(run, "forward")["measures"]


@pytest.mark.parametrize("client", ["tbsc", "api"])
def test_that_holds_too_if_the_level_is_left_to_the_peer(lab, client):
    lab.start_daemon()
    lab.start_peer("--level", "symbols")
    options = {"link": "forward", "mode": "full", "max-fer": "2%", "frames": 2048, "clock": "fast"}
    if client == "api":
        run = lab.rpc("run.wait", id=lab.rpc("run.start", **options)["id"])
    else:
        run = lab.run(*(f"--{key}={value}" for key, value in options.items()))
    assert (run["verdict"], run["ended_by"]) == ("pass", "frames")


def test_the_deciding_row_is_named_wherever_the_verdict_is(lab):
    flags = "--service tdso --rc 3 --channels dcch --on-off 1:255 --ebnt -50 --max-fer 1%"
    run = forward(lab, f"{flags} --db lab.db", status=1)
    (stored,) = lab.json("show", 1, "--db", "lab.db")
    assert (stored["deciding_row"], stored["results"]) == (run["deciding_row"], run["results"])
    lab.tbsc("report", "--db", "lab.db", "-o", "report.html")
    for text in (
        lab.tbsc("show", 1, "--db", "lab.db").stdout,
        lab.tbsc("history", "--db", "lab.db").stdout,
        (lab.folder / "report.html").read_text(),
        lab.tbsc(
            "sweep",
            "--local",
            "--link",
            "forward",
            *flags.replace("-50", "-50,-40").split(),
            status=1,
        ).stdout,
    ):
        assert "forward dcch on at 100 %" in text
    assert sql(lab.folder / "lab.db", "SELECT rate FROM fer_history WHERE deciding") == [("on",)]
    table = csv.DictReader(lab.tbsc("history", "--db", "lab.db", "--csv").stdout.splitlines())
    assert [line["rate"] for line in table if line["deciding"] == "1"] == ["on"]


@pytest.mark.parametrize(
    "flags",
    [
        "--phy ideal",
        "--phy ideal --service loopback",
        "--phy ideal --service mso+tdso --rc 3 --sch-frame-ms 80 --markov 70:30",
        "--phy ideal --service tdso --rc 3 --channels dcch --on-off 1:31",
        "--phy ideal --service tdso --rc 3 --frame-ms 5 --on-off 1:7",
        "--phy ideal --signalling in-band --link both --cutoff-frames 1",
        "--phy ideal --error-model bursty",
        "--bearer gsm-rlp --inject-slips 1e-9",
        pytest.param("--fading cs0011-6 --ebnt 60", marks=pytest.mark.heavy),
        pytest.param("--fading cs0011-3 --ebnt 60 --service tdso", marks=pytest.mark.heavy),
    ],
)
def test_a_clean_link_passes_half_a_percent_without_a_length(lab, flags):
    assert forward(lab, f"{flags} --max-fer 0.5%")["ended_by"] == "verdict"


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("flags", "link"),
    [
        ("--link forward --ebnt 1", "forward"),
        ("--link forward --service tdso --markov 2:2 --ebnt 1", "forward"),
        (
            "--phy ideal --signalling in-band --erase 5% --cutoff-frames 2 --resume-frames 20",
            "reverse",
        ),
    ],
)
def test_the_intervals_of_many_calls_hold_their_common_fer(lab, flags, link):
    runs = lab.json("run", "--local", "--seed", 2, "--count", 40, "--frames", 512, *flags.split())
    rows = [row(run, link) for run in runs]
    fer = sum(found["errors"] for found in rows) / sum(found["frames"] for found in rows)
    assert sum(found["ci_low"] <= fer <= found["ci_high"] for found in rows) >= 35


def test_a_run_that_met_no_long_burst_does_not_pass_for_that(lab):
    flags = "--bearer gsm-transparent --inject-bursts 0.001% --burst-octets 8000 --frames 10240"
    run = forward(lab, f"{flags} --max-fer 0.5%", status=4)
    assert row(run, "forward")["errors"] == 0
    assert row(run, "forward")["ci_high"] > 3 * 50 / 10240


@pytest.mark.heavy
def test_the_result_is_the_deciding_snapshot_on_every_path(bench):
    flags = ["--ebnt", 2.7, "--mode", "full", "--seed", 3, "--clock", "fast"]
    limit = ["--max-fer", "1%", "--frames", "1e6"]
    remote = bench.run(*flags, *limit)
    local = bench.run("--local", *flags, *limit)
    plain = bench.run("--local", *flags, "--frames", 512 * remote["snapshots"])
    assert outcome(remote) == outcome(local)
    assert remote["ended_by"] == "verdict" and remote["snapshots"] > 2
    assert remote["counters"] == local["counters"] == plain["counters"]

    (stored,) = bench.json("show", remote["id"])
    assert (outcome(stored), stored["results"]) == (outcome(remote), remote["results"])
    columns = "DISTINCT verdict, decided_by, ended_by, max_fer"
    assert sql(bench.database, f"SELECT {columns} FROM fer_history") == [
        ("pass", "sequential", "verdict", 0.01)
    ]
    assert "pass, by the sequential rule after" in bench.tbsc("show", remote["id"]).stdout
    assert "pass" in bench.tbsc("history").stdout


@pytest.mark.parametrize("ending", ["stopped", "interrupted"])
def test_a_run_that_is_not_complete_never_passes(bench, ending):
    flags = ["--max-fer", "1%", "--rule", "fixed", "--frames", "1e9", "--clock", "fast"]
    started = bench.run("--detach", *flags)
    assert started["verdict"] is None
    wait_for(lambda: bench.rpc("run.get", id=started["id"])["snapshots"] > 4)
    if ending == "stopped":
        bench.tbsc("stop", "all")
    else:
        bench.daemon.kill()
        bench.daemon.wait()
        bench.start_daemon()
    assert outcome(bench.rpc("run.get", id=started["id"]))[:4] == (ending, "undecided", None, None)


def test_wider_intervals_for_bursts_are_stored(lab):
    flags = ["--local", "--erase", "2%", "--seed", 1]
    plain = row(lab.run(*flags), "forward")
    bursty = row(lab.run(*flags, "--error-model", "bursty", "--db", "lab.db"), "forward")
    assert bursty["ci_low"] < plain["ci_low"] < plain["ci_high"] < bursty["ci_high"]
    assert row(lab.json("show", 1, "--db", "lab.db")[0], "forward") == bursty
    statement = "SELECT ci_high FROM fer_history WHERE link = 'forward' AND rate = 'all'"
    assert sql(lab.folder / "lab.db", statement) == [(bursty["ci_high"],)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-fer 1", "1%"),
        ("--max-fer 0", "no run is long enough"),
        ("--max-fer 5", "5%"),
        ("--confidence 100%", "99.9999%"),
        ("--confidence 5%", "95%"),
        ("--rule naive", "sequential"),
        ("--max-fer 1% --rule fixed --min-errors 5", "no effect"),
    ],
)
def test_criteria_that_make_no_sense_are_refused(lab, flags, message):
    assert message in lab.tbsc("run", "--local", *flags.split(), status=2).stderr


def test_a_profile_sets_a_limit_that_a_flag_lifts(lab):
    config = lab.write_config(profiles={"weak": {"ebnt": 0, "max-fer": "1%", "frames": 512}})
    flags = ["--local", "-c", config, "--profile", "weak"]
    assert lab.run(*flags, status=1)["verdict"] == "fail"
    assert lab.run(*flags, "--max-fer", "none")["verdict"] is None


@pytest.mark.heavy
def test_the_bench_proves_itself(lab):
    checks = {check["check"]: check for check in lab.json("selftest")}
    assert {check["verdict"] for check in checks.values()} == {"pass"}
    assert checks["planted-errors"]["measured"] == 20
    assert checks["noise-level"]["measured"] == pytest.approx(0.01250, rel=0.03)
    assert {"no-noise", "viterbi-forward", "viterbi-reverse", "turbo"} < set(checks)
