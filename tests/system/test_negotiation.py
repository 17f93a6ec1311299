"""What the two ends of a call agree on: its origin, its mask, changes and a mobile's requests."""

import os
import shlex
import sys

import mso_peer
import pytest
from lab import ESN, LINKS, row, wait_for

FAST = "--clock", "fast", "--frames", 1024
TDSO = "--service", "tdso", "--rc", 3, "--phy", "ideal", *FAST
WAYS = pytest.mark.parametrize("way", ["direct", "in-band"])


def story(lab, run):
    return [(each["message"], each["text"]) for each in lab.rpc("run.messages", id=run["id"])]


def assert_clean(run):
    assert run["audit"] == "ok" and not any(each["errors"] for each in run["results"])


@WAYS
def test_an_originated_call_is_negotiated_and_counts_as_a_paged_one(lab, way):
    lab.start_daemon()
    lab.start_peer("--rc", 5)
    flags = "--service", "tdso", "--rc", 3, "--channels", "fch,sch0", "--sch-frame-ms", 80
    flags += "--markov", "30:30", "--ebnt", 2, "--seed", 1, "--signalling", way, *FAST
    run = lab.run(*flags, "--origin", "mobile")
    told = [(name, text) for name, text in story(lab, run) if name.startswith("Service")]
    assert [name[8:] for name, _ in told][:4] == ["Request", "Response", "Request", "Connect"]
    assert "RC 5/4" in told[0][1] and "RC 3/3" in told[1][1] and "accepts" in told[2][1]
    assert run["audit"] == "ok" and run["counters"] == lab.run(*flags)["counters"]


def test_a_run_can_take_the_rcs_that_the_mobile_prefers(lab):
    lab.start_daemon()
    lab.start_peer("--rc", 5)
    assert lab.run(*FAST, "--rc", "Preferred")["options"]["rc"] == 5
    lab.start_peer(esn=1)
    for where, reason in (["--peer", 1], "no preference"), (["--peer", "all"], "one registered"):
        assert reason in lab.tbsc("run", "--rc", "preferred", *where, status=2).stderr


@pytest.mark.parametrize("service", ["mso", "tdso --markov 30:30", "loopback"])
def test_a_mask_stands_in_for_the_esn(lab, service):
    """With nothing random but the data, the counters follow from the sync frames alone."""
    flags = "--local", "--service", *service.split(), "--phy", "ideal", "--erase-every", 7, *FAST
    masked = lab.run(*flags, "--plcm", 0x55_1234_5678)
    other = lab.run(*flags, "--esn", 0x1234_5678)
    assert masked["audit"] == "ok" and masked["counters"] == other["counters"]
    assert masked["counters"] != lab.run(*flags)["counters"]


@pytest.mark.parametrize(
    "flags, advice", [(("--origin", "mobile"), "origin cell"), (("--plcm", 1), "plcm")]
)
def test_a_peer_without_the_feature_fails_the_run_with_advice(lab, flags, advice):
    lab.start_daemon()
    lab.spawn(sys.executable, "-B", os.fspath(mso_peer.__file__), "--bsc", lab.listen, "--esn", ESN)
    wait_for(lambda: lab.rpc("peers"), "the example peer")
    assert advice in lab.run(*FAST, *flags, status=3)["reason"]


@WAYS
def test_the_mode_changes_in_mid_call(bench, way):
    flags = "--mode", "full", "--test-change", "512:mode=1/8", "--phy", "ideal"
    run = bench.run(*FAST, *flags, "--signalling", way)
    assert_clean(run)
    for link in LINKS:
        for rate in "full", "eighth":
            assert 480 < row(run, link, rate)["frames"] <= 512


@WAYS
def test_the_test_changes_for_one_channel_and_one_direction(bench, way):
    changes = "0:dcch on-off=1:1, 512:SCH0+forward+pattern=0x55+on-off=1:3"
    flags = "--channels", "fch,dcch,sch0", "--test-change", changes, "--signalling", way
    run = bench.run(*TDSO, *flags)
    assert_clean(run)
    on = {(r["link"], r["channel"]): r["frames"] for r in run["results"] if r["rate"] == "on"}
    assert [on[link, "dcch"] for link in LINKS] == [512, 512]
    assert [on[link, "sch0"] for link in LINKS] == [512 + 128, 1024]
    assert run["options"]["test-change"] == (
        "0:dcch+on-off=1:1,512:sch0+forward+pattern=0x55+on-off=1:3"
    )
    repeat = bench.tbsc("show", run["id"]).stdout.partition("tbsc run")[2].split("\n\n")[0]
    again = bench.run(*shlex.split(repeat.replace("\\\n", "")))
    assert again["counters"] == run["counters"]


def test_a_limit_holds_for_each_stretch_of_a_changing_test(lab):
    """At this level an eighth-rate frame is seldom lost, and a full-rate one often."""
    flags = "--local", "--ebnt", 1.5, "--mode", "eighth", "--max-fer", "5%", "--seed", 1
    assert lab.run(*flags, "--frames", 4096)["verdict"] == "pass"
    run = lab.run(*flags, "--frames", 4096, "--test-change", "3584:mode=full", status=1)
    assert row(run, "forward")["fer"] < 0.05 < row(run, "forward")["measures"]["worst_stretch_fer"]


@WAYS
@pytest.mark.parametrize("link", LINKS)
def test_an_sch_can_be_on_one_link_only(bench, link, way):
    flags = "--channels", "fch,sch1", "--sch-link", link, "--sch-change", "512:4x"
    run = bench.run(*TDSO, *flags, "--signalling", way)
    assert_clean(run)
    assert [r["link"] for r in run["results"] if (r["channel"], r["rate"]) == ("sch1", "all")] == [
        link
    ]
    assert row(run, link, channel="sch1")["frames"] == 1024


@WAYS
@pytest.mark.parametrize("policy, rate", [("accept", "4x"), ("refuse", "8x")])
def test_a_mobile_asks_for_an_sch_and_for_the_counters(lab, policy, rate, way):
    lab.start_daemon()
    peer = lab.start_peer("--propose", "sch-rate=4x", "--retrieve")
    flags = "--channels", "sch0", "--sch-rate", "8x", "--proposals", policy, "--erase-every", 64
    run = lab.run(*TDSO, *flags, "--signalling", way)
    assert (run["audit"], run["options"]["sch-rate"]) == ("ok", rate)
    assert ("SCH request", "4x") in story(lab, run)
    assert run["counters"]["bs"]["sch0"]["TDSO_E1b_R1b"] == int(rate[0]) * (1024 - 16)
    wait_for(lambda: "504 right and 8 other frames on the reverse sch0" in lab.log(peer), "a log")


@pytest.mark.parametrize(
    "flags, reason",
    [
        ("--test-change 500:mode=full", "multiples of 512"),
        ("--test-change 1024:mode=full,512:mode=half", "in order"),
        ("--test-change 512:fch", "needs a NAME=VALUE"),
        ("--test-change 512:mode=fast", "mode: "),
        ("--test-change 512:up+mode=half", "one channel or link"),
        ("--test-change 512:forward+mode=half", "one mode for both links"),
        ("--test-change 512:pattern=1", "need service tdso"),
        ("--test-change 512:mode=half --service loopback", "only mso"),
        ("--test-change 512:mode=half --frames 512", "after the run's 512 frames"),
        ("--test-change 512:fch+pattern=1 --service mso+tdso --rc 3", "no tdso on that fch"),
        ("--service tdso --rc 3 --channels sch0 --sch-link forward", "use link forward"),
        ("--plcm 0x8000000000", "plcm"),
        ("--origin mobile --bearer is95-access", "bearer cdma"),
    ],
)
def test_what_cannot_work_is_refused(lab, flags, reason):
    assert reason in lab.tbsc("run", "--local", *flags.split(), status=2).stderr
