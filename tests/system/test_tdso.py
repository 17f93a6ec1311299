"""TDSO and loopback on the built programs."""

import math
import os
import shlex

import pytest
from lab import ESN, LINKS, row, wait_for
from tdso_cases import check_clean, pairwise_cases

TDSO = ("--service", "tdso", "--rc", 3)
IDEAL = (*TDSO, "--phy", "ideal", "--clock", "fast", "--frames", 1024)
START = 0xAB89EFAD
PARTS = 2


def gen(lab, *flags):
    return lab.json("gen", "--service", "tdso", *flags)


def test_gen_prints_the_drafts_example_and_a_row_for_an_off_frame(lab):
    flags = ("--channel", "sch0", "--mux", "0x809", "--rc", 3, "--on-off", "1:1", "--count", 2)
    assert lab.tbsc("gen", "--service", "tdso", *flags).stdout.splitlines() == [
        "frame\trate\tbits\tdata",
        "0xab89efad\ton\t170\t80c4cd1d7513a8f26d540856ece83c2f0ae0d4b0bc00",
        "0xab89efad\ton\t170\t8e6efd96da5289d68c95e158a908425ba246bc0d4d00",
        "0xab89efae\toff\t0\t",
    ]
    assert gen(lab, "--on-off", "1:1", "--idle-copy")[2]["data"].startswith("053489")


def test_gen_starts_from_the_connection(lab):
    flags = ("--link", "reverse", "--markov", "70:30", "--frame", 0xAB89F052, "--count", 32)
    rates = [frame["rate"] for frame in gen(lab, *flags, "--connected", START)]
    assert "".join(str(int(r == "on")) for r in rates) == "00011100010101000001001010010001"
    assert [frame["rate"] for frame in gen(lab, *flags)] != rates
    (late,) = gen(lab, "--frame", START + 1, "--connected", START + 1, "--count", 1)
    assert late["data"] == "07" + 20 * "ff" + "00"


# The last two have adjacent sync frames.
@pytest.mark.parametrize("esn", [ESN, 0x9F000055, 0x9F0000AA])
def test_a_run_sends_the_activity_that_gen_prints(lab, esn):
    test = ("--esn", esn, "--markov", "20:10", "--sch-frame-ms", 80)
    run = lab.run("--local", *IDEAL, *test, "--channels", "sch1", "--erase-every", 7)
    for link, toggle in zip(LINKS, (0x2AAAAAAA, 0x55555555), strict=True):
        sync = START + ((esn ^ toggle) - START) % 512
        where = ("--link", link, "--frame", sync, "--connected", START)
        frames = gen(lab, *test, *where, "--channel", "sch1", "--mux", 3, "--count", 256)
        for rate in "on", "off":
            hits = [frame["rate"] == rate for frame in frames]
            got = row(run, link, rate, "sch1")
            assert (got["frames"], got["errors"]) == (sum(hits), sum(hits[6::7]))


@pytest.mark.parametrize("part", range(PARTS))
@pytest.mark.heavy
def test_without_noise_no_pair_of_options_loses_a_frame(lab, part):
    for case in pairwise_cases()[part::PARTS]:
        check_clean(lab, case)


REFUSALS = {
    "--rc 1 --channels dcch": "use rc 3 to 9",
    "--rc 2 --channels fch,sch0": "use rc 3 to 9",
    "--rc 2 --frame-ms 5": "use rc 3 to 9",
    "--rc 4/4": "use 4/3",
    "--channels sch2": "sch1",
    "--channels sch0 --frame-ms 5": "the fch or the dcch",
    "--frame-ms 40": "20 or 5",
    "--channels sch0 --sch-frame-ms 5": "20, 40 or 80",
    "--channels sch0 --sch-rate 32x": "1x, 2x, 4x, 8x or 16x",
    "--channels sch0 --sch-mux 0xf20": "use 0x3, 0x809, 0x811, 0x821, 0x905, 0x909, 0x911, 0x921",
    "--channels sch0 --sch-mux 0x809 --sch-rate 8x": "use 0x821, 0x911",
    "--channels sch0 --sch-mux 0x809 --sch-rate 2x --rc 5": "use 0x80a, 0x906",
    "--channels sch0 --sch-mux 0x809 --sch-change 512:16x": "use 0x921",
    "--channels sch0 --sch-coding turbo --sch-rate 1x": "use conv, or an sch-rate of 2x",
    "--channels sch0 --sch-coding turbo --rc 6": "conv",
    "--channels sch0 --sch-change 100:2x": "multiples of 512",
    "--channels sch0 --sch-change 10240:2x": "after the run's 10240 frames",
    "--channels sch0 --sch-ebnt 1 --phy ideal": "use phy coded",
    "--sch-rate 2x": "channels fch,sch0",
    "--mode half": "use on-off or markov",
    "--pattern 256": "such as 0xff",
    "--pattern 0 --buffer-frames 3": "pattern random",
    "--buffer-frames 0": "1 to 255",
    "--on-off 3": "ON:OFF",
    "--markov 101:1": "0 to 100",
    "--markov 1:1 --on-off 1:1": "either on-off or markov",
    "--duty 90% --burst 2": "to 66.7%",
    "--service mso --channels sch0": "service tdso or mso+tdso",
    "--service loopback --channels dcch": "use channels fch",
    "--service mso+tdso --channels fch": "such as fch,sch0",
    "--service mso --pattern 0": "service tdso or mso+tdso",
}


def test_an_invalid_combination_is_refused_with_what_would_work(lab):
    for flags, advice in REFUSALS.items():
        assert advice in lab.tbsc("run", "--local", *TDSO, *flags.split(), status=2).stderr, flags


@pytest.mark.parametrize(
    "flags, p, q", [("--markov 70:30", 0.7, 0.3), ("--duty 20% --burst 25", 0.04, 0.01)]
)
def test_duty_and_burst_length_match_the_theory(lab, flags, p, q):
    frames = 102400
    run = lab.run("--local", *IDEAL, *flags.split(), "--frames", frames)
    duty = q / (p + q)
    # Four standard deviations of a two-state chain's mean, and of a geometric length's.
    duty_margin = 4 * math.sqrt(duty * (1 - duty) * (2 - p - q) / (p + q) / frames)
    burst_margin = 4 * math.sqrt((1 - p) / (frames * duty * p)) / p
    for link in LINKS:
        measures = row(run, link)["measures"]
        assert measures["duty"] == pytest.approx(duty, abs=duty_margin)
        assert measures["mean_on_frames"] == pytest.approx(1 / p, abs=burst_margin)
        assert measures["throughput_bps"] == pytest.approx(171 * 50 * measures["duty"])


NOISY = [
    "--service tdso --rc 3 --channels dcch,sch0 --sch-rate 2x --sch-coding turbo --sch-ebnt 0 "
    "--markov 50:50 --sch-frame-ms 80 --frame-ms 5",
    "--service mso+tdso --rc 5 --sch-rate 2x --sch-change 512:1x --traffic secondary --on-off 1:2",
    "--service loopback --rc 2",
]


@pytest.mark.parametrize("test", NOISY)
@pytest.mark.heavy
def test_local_udp_portable_and_the_repeat_command_give_the_same_counters(bench, test):
    flags = (*test.split(), "--ebnt", 0.5, "--seed", 3, "--frames", 1024, "--clock", "fast")
    remote = bench.run(*flags)
    assert remote["audit"] == "ok"
    assert all(r["errors"] for r in remote["results"] if r["rate"] == "all")
    repeat = shlex.split(bench.tbsc("show", 1).stdout.partition("Repeat")[2])
    for run in (
        bench.run("--local", *flags),
        bench.run("--local", *flags, env={**os.environ, "TBSC_SIMD": "portable"}),
        bench.run(*repeat[2:]),
    ):
        assert (run["counters"], run["results"]) == (remote["counters"], remote["results"])


def test_an_sch_changes_its_rate_and_is_released_while_the_fch_runs_on(lab):
    sch = ("--channels", "fch,sch0", "--sch-frame-ms", 40, "--on-off", "1:1")
    changes = ("--sch-change", "512:8x,1024:off,1536:1x", "--frames", 2048)
    run = lab.run("--local", *IDEAL, *sch, *changes)
    assert run["audit"] == "ok" and not any(r["errors"] for r in run["results"])
    for link, receiver in zip(LINKS, ("ms", "bs"), strict=True):
        assert (row(run, link)["frames"], row(run, link, channel="sch0")["frames"]) == (2048, 768)
        counters = run["counters"][receiver]["sch0"]
        assert (counters["TDSO_E1b_R1b"], counters["TDSO_E1a_R1a"]) == (128 * (2 + 8), 128)


@pytest.mark.heavy
def test_ltus_bring_the_pdu_error_rate_below_the_fer(lab):
    def measure(coding, ebnt):
        flags = ("--channels", "sch0", "--sch-rate", "8x", "--link", "forward", "--frames", 512)
        coded = ("--sch-coding", coding, "--sch-ebnt", ebnt)
        run = lab.run("--local", *TDSO, *flags, *coded, "--seed", 1)
        got = row(run, "forward", channel="sch0")
        assert 0 < got["measures"]["ber"] < got["measures"]["pdu_error_rate"]
        return got["measures"]["pdu_error_rate"] / got["fer"]

    assert 0.25 <= measure("conv", 1.5) < 0.5
    assert measure("turbo", 0) == 1


@pytest.mark.parametrize("more", ["--ebnt -50", "--ebnt -7", "--ebnt -7 --sch-change 512:1x"])
def test_the_blocks_of_a_frame_taken_for_silence_are_errors(lab, more):
    flags = ("--channels", "sch0", "--link", "forward", "--frames", 1024, "--seed", 1)
    run = lab.run("--local", *TDSO, *flags, *more.split())
    assert run["counters"]["ms"]["sch0"]["TDSO_ENx_RB"] > 100
    assert row(run, "forward", channel="sch0")["measures"]["pdu_error_rate"] == 1


def test_the_pdu_error_rate_of_whole_frames_is_the_fer_in_deep_fades(lab):
    flags = ("--channels", "sch0", "--link", "forward", "--frames", 512, "--seed", 1)
    run = lab.run("--local", *TDSO, *flags, "--ebnt", 2, "--fading", "cs0011-6")
    got = row(run, "forward", channel="sch0")
    assert run["counters"]["ms"]["sch0"]["TDSO_ENx_RB"] > 10
    assert got["measures"]["pdu_error_rate"] == got["fer"] < 1


@pytest.mark.parametrize(
    "proposal, policy, code, measured",
    [
        ("pattern=0x55,on-off=1:3", "accept", 2, {"pattern": "0x55", "on-off": "1:3"}),
        ("buffer-frames=99,on-off=1:3", "accept", 3, {"buffer-frames": 64, "on-off": "1:3"}),
        ("pattern=0x55,on-off=1:3", "refuse", 4, {"pattern": "random", "on-off": "1:0"}),
    ],
)
def test_the_emulator_proposes_a_test_and_logs_the_answer(lab, proposal, policy, code, measured):
    lab.start_daemon()
    peer = lab.start_peer("--propose", proposal)
    run = lab.run(*IDEAL, "--channels", "fch,sch0", "--proposals", policy)
    assert run["audit"] == "ok" and not any(r["errors"] for r in run["results"])
    assert row(run, "reverse", "on", "sch0")["frames"] == (1024 if code == 4 else 256)
    for shown in run, *lab.json("history"):
        assert shown["options"].items() >= measured.items()
    wait_for(lambda: f"(CONTROL_CODE {code})" in lab.log(peer), "the answer")


def test_both_ends_must_agree_on_idle_copy(lab):
    lab.start_daemon()
    lab.start_peer("--idle-copy")
    run = lab.run(*IDEAL, "--on-off", "1:1", "--idle-copy")
    assert run["audit"] == "ok" and not any(r["errors"] for r in run["results"])
    run = lab.run(*IDEAL, "--on-off", "1:1", status=1)
    assert run["audit"] == "mismatch"
    assert all(row(run, link, "on")["fer"] > 0.8 for link in LINKS)


def test_loopback_keeps_reverse_damage_out_of_the_forward_fer(lab):
    flags = ("--local", "--service", "loopback", "--mode", "full", "--frames", 2048, "--seed", 1)
    run = lab.run(*flags, "--reverse-ebnt", 0)
    forward, reverse = row(run, "forward"), row(run, "reverse")
    assert (forward["errors"], forward["measures"]["loop_delay_frames"]) == (0, 2)
    assert reverse["fer"] > 0.3
    assert forward["frames"] == 2048 - run["counters"]["bs"]["fch"]["LOOP_E1_RLOST"] < 1500
    forward = row(lab.run(*flags, "--link", "forward", "--erase-every", 64), "forward")
    assert (forward["frames"], forward["errors"]) == (2048, 32)


# The FERs of an exact decoder at 0.5, 1.0 and 1.5 dB, for the codes of rate 1/4 and 1/2.
QUARTER, HALF = (0.2711, 0.1155, 0.03865), (0.5369, 0.2857, 0.1120)


@pytest.mark.parametrize("rc, curves", [(3, (QUARTER, QUARTER)), (4, (HALF, QUARTER))])
def test_rc3_and_rc4_lie_within_a_tenth_of_a_db_of_the_exact_decoder(lab, rc, curves):
    run = lab.run("--local", *TDSO, "--rc", rc, "--ebnt", 1, "--frames", 5120, "--seed", 1)
    for link, (before, at, after) in zip(LINKS, curves, strict=True):
        assert at * (after / at) ** 0.2 < row(run, link)["fer"] < at * (before / at) ** 0.2


@pytest.mark.parametrize(
    "flags", ["--rc 3 --ebnt 3", "--rc 2 --ebnt 7 --phy chips", "--rc 1 --ebnt 5 --phy chips"]
)
@pytest.mark.heavy
def test_frames_of_zeros_are_not_taken_for_a_lower_rate(lab, flags):
    test = ("--service", "tdso", "--pattern", 0, "--link", "forward", "--frames", 512)
    assert row(lab.run("--local", *test, *flags.split(), "--seed", 1), "forward")["errors"] <= 3


def test_zeros_lose_no_more_frames_than_other_data_where_low_rates_have_no_crc(lab):
    test = ("--service", "tdso", "--rc", 1, "--link", "forward", "--ebnt", 1, "--frames", 4096)
    zeros = lab.run("--local", *test, "--pattern", 0, "--seed", 1)
    # A maximum-likelihood decoder that is told the rate loses 28.6 %.
    assert row(zeros, "forward")["fer"] == pytest.approx(0.286, abs=0.02)
    assert zeros["model"] == lab.run("--local", *test)["model"] + 1


def test_the_text_describes_the_test_and_its_measures(lab):
    flags = "--channels fch,sch0 --sch-rate 4x --sch-ebnt 0 --on-off 3:1 --idle-copy --mode full"
    stored = ("--db", "local.db")
    lab.tbsc(*stored, "run", "--local", *TDSO, *flags.split(), "--frames", 512, "--seed", 1)
    text = " ".join(lab.tbsc(*stored, "show", 1).stdout.split())
    for part in (
        "tdso on cdma, RC3, coded PHY",
        "primary on fch,sch0",
        "4x, multiplex option 0x811, convolutional code, 20 ms frames",
        "3 frames on, then 1 off",
        "no noise, but Eb/Nt 0 dB on the SCH",
        "forward fch off 128 0 0 %",
        "forward fch - 0 6.41 kbit/s 75.0 % 3.00 frames",
        "--on-off 3:1 --idle-copy --seed 1",
    ):
        assert part in text
    line = " ".join(lab.tbsc(*stored, "history").stdout.split())
    assert "tdso RC3 fch,sch0 4x on-off 3:1 SCH 0 dB 512 sch0 " in line
