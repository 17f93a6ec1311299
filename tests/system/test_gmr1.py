"""The GMR-1 channels: their coding on lines of bits, and runs over them."""

import itertools
import math

import pytest
from gmr1_cases import CURVES, VECTORS, bearer, check_clean
from lab import ESN, json_lines, row

SHORT = ("--frames", 512, "--seed", 1)


def test_the_vectors_go_both_ways(lab):
    assert len(VECTORS) == 44
    for (channel, rate), group in itertools.groupby(VECTORS, lambda vector: vector[:2]):
        name = [channel] if rate == "-" else [channel, rate]
        streams = [(infos.split(","), coded.split(",")) for *_, infos, coded in group]
        if len(streams[0][0]) == 1:  # With no interleaver to start afresh, one process will do.
            streams = [([blocks[0] for blocks, _ in streams], [bursts[0] for _, bursts in streams])]
        for blocks, bursts in streams:
            assert lab.tbsc("encode", *name, input="\n".join(blocks)).stdout.split() == bursts
            # Five bursts hold the whole of three blocks.
            assert lab.tbsc("decode", *name, input="\n".join(bursts)).stdout.split() == blocks[:3]


def test_status_bits_are_ignored_and_a_bad_crc_is_told(lab):
    channel, _, info, coded = next(v for v in VECTORS if v[0] == "gmr1-facch9")
    lines = [coded[:52] + "1" * 14 + coded[66:], coded[::-1]]
    done = lab.tbsc("--json", "decode", channel.upper(), input="\n".join(lines), status=1)
    good, bad = json_lines(done.stdout)
    assert good == {"rate": None, "quality": "good", "info_bits": info}
    assert bad["quality"] == "damaged"


def test_a_refusal_names_what_would_work(lab):
    def refusal(words, text="", status=2):
        return lab.tbsc(*words.split(), input=text, status=status).stderr

    assert "tch3, tch6, tch9, bcch" in refusal("encode gmr1-tch12")
    assert "needs a RATE; its rates are 9k6, 4k8, 2k4" in refusal("encode gmr1-tch9")
    assert 'no rate "9k6"; its rates are 4k8, 2k4' in refusal("decode gmr1-tch6 9k6")
    assert "gmr1-bcch has no rates" in refusal("encode gmr1-bcch full")
    assert "line 1: 2 bits, but gmr1-tch9 takes 240 at 4k8" in refusal("encode gmr1-tch9 4k8", "01")
    assert "416: all its bursts on one line" in refusal("decode gmr1-sdcch", "0" * 208)
    assert "over 3 bursts" in refusal("decode gmr1-tch9 9k6", "0" * 662, status=1)


def test_without_impairment_no_block_of_zeros_is_lost(lab):
    check_clean(lab, "--pattern", "0x00")


@pytest.mark.parametrize(
    "channel, rate, esn0_db", [("gmr1-bcch", "-", -1), ("gmr1-tch9", "9k6", 2)]
)
def test_the_fer_is_that_of_another_decoder(lab, channel, rate, esn0_db):
    (other,) = [p for p in CURVES[channel, rate] if p.esn0_db == esn0_db]
    flags = ("--symbol-snr", esn0_db, "--frames", 2048, "--link", "forward", "--seed", 1)
    result = row(lab.run("--local", *bearer(channel, rate), *flags), "forward")
    assert result["fer"] == pytest.approx(other.fer, abs=0.035)  # three standard errors
    assert result["measures"].get("undetected_errors") == (0 if rate == "-" else None)


def test_speech_s_unprotected_bits_err_as_theory_says(lab):
    speech = ("--local", "--bearer", "gmr1-tch3", "--frames", 2048, "--link", "forward")
    runs = {
        0.5 * math.erfc(1): ("--symbol-snr", 0, "--pattern", "0x00"),
        0.5 * (1 - math.sqrt(0.5)): ("--symbol-snr", 0, "--fading", "rayleigh", "--doppler-hz", 99),
    }
    for theory, flags in runs.items():
        measures = row(lab.run(*speech, "--seed", 1, *flags), "forward")["measures"]
        assert measures["unprotected_ber"] == pytest.approx(theory, rel=0.04)
        assert 0 < measures["protected_ber"] != measures["unprotected_ber"]
        mean = (48 * measures["protected_ber"] + 32 * measures["unprotected_ber"]) / 80
        assert measures["ber"] == pytest.approx(mean)


def test_the_interleaver_s_delay_adds_no_errors_to_wiped_blocks(lab):
    run = lab.run("--local", *SHORT, "--bearer", "gmr1-tch6", "--erase-every", 128)
    assert [row(run, link)["errors"] for link in ("forward", "reverse")] == [4, 4]


def test_a_peer_counts_alike_at_either_level(lab):
    lab.start_daemon()
    lab.start_peer("--level", "symbols")
    lab.start_peer(esn=1)
    for case in "tch9 --symbol-snr 4 --fading rician", "tch3 --ebnt 2", "rach --ebnt 2":
        flags = (*SHORT, "--clock", "fast", "--bearer", *f"gmr1-{case}".split())
        for run in lab.json("run", "--peer", "all", *flags):
            local = lab.run("--local", "--esn", run["esn"], *flags)
            assert run["audit"] == "ok"
            for link in "forward", "reverse":
                assert 0 < row(run, link)["errors"] == row(local, link)["errors"] < 512
    refused = lab.tbsc("run", "--peer", ESN, "--bearer", "gmr1-tch9", "--erase", 0.1, status=3)
    assert "cannot be wiped for a peer at level symbols" in refused.stderr


@pytest.mark.heavy
def test_the_decoders_ties_favour_no_data(lab):
    """With the same noise the two differ only in how ties are settled."""
    flags = ("--bearer", "gmr1-tch9", "--symbol-snr", 2.5, "--link", "forward", "--seed", 1)
    zeros, ones = (
        row(lab.run("--local", *flags, "--frames", 8192, "--pattern", pattern), "forward")["errors"]
        for pattern in (0, 255)
    )
    assert zeros == pytest.approx(ones, rel=0.04)
