"""The GMR-1 channels: their coding on lines of bits, and runs over them."""

import itertools
import math

import pytest
from gmr1_cases import CURVES, VECTORS, bearer, check_clean
from lab import ESN, json_lines, row

SHORT = ("--frames", 512, "--seed", 1)
# The bits of a RACH burst that the SB mask 0x5a inverts, by a separate model of 6.5.
RACH_MASK_5A = int(
    "300a000900b803a0044024007400300a000900b803a00440240074000000000000000000000000000000000",
    16,
)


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


def vector(channel, rate="-"):
    """Its last blocks and their coded lines, whose status and SACCH bits are 0."""
    *_, infos, coded = [v for v in VECTORS if v[:2] == [f"gmr1-{channel}", rate]][-1]
    return infos.split(","), coded.split(",")


def code(lab, command, words, lines, status=0):
    done = lab.tbsc(command, *words.split(), input="\n".join(lines), status=status)
    return done.stderr if status else done.stdout.splitlines()


def group(coded, size, number):
    return coded[number * size % len(coded) :][:size]


@pytest.mark.parametrize("slots, rate", [(6, "4k8"), (9, "9k6")])
def test_a_stolen_burst_holds_the_interleaver_and_not_the_sacch(lab, slots, rate):
    """The bursts are put together here from the vectors, by 7.1 and 7.3.1."""
    blocks, bursts = vector(f"tch{slots}", rate)
    ([facch], [stolen]), ([sacch], [slow]) = vector(f"facch{slots}"), vector("sacch")
    [power], [status] = vector("status-power")
    order = [0, None, 1, None, None, 2, 3, *[None] * 12, 4]
    given = [f"facch {facch}" if i is None else blocks[i] for i in order]
    wanted = []
    for fn, i in enumerate(order, 60):
        label, burst = ("facch", stolen) if i is None else ("tch", bursts[i])
        wanted.append(
            f"{label} {burst[:52]}{group(status, 4, fn)}{group(slow, 10, fn)}{burst[66:]}"
        )
    channel = f"gmr1-tch{slots} {rate} --fn 60"
    assert code(lab, "encode", channel, [f"sacch {sacch}", f"POWER {power}", *given]) == wanted
    found = lab.json("decode", *channel.split(), input="\n".join(wanted))
    by_label = {label: [] for label in ("tch", "facch", "sacch", "power")}
    for each in found:
        by_label[each["label"]].append((each["fn"], each["info_bits"]))
    assert by_label["tch"] == [(65, blocks[0]), (66, blocks[1]), (79, blocks[2])]
    assert [bits for _, bits in by_label["facch"]] == [facch] * 15
    assert by_label["sacch"] == [(79, sacch)]
    assert by_label["power"] == [(65, power), (71, power), (77, power)]


def test_speech_facch3_and_keep_alive_bursts_share_the_status_fields(lab):
    ([speech], [burst]), ([facch], [stolen]) = vector("tch3", "m1"), vector("facch3")
    ([power], [status]), ([noise], [comfort]) = vector("status-power"), vector("status-noise")
    # Frame 11 ends a power block of zeros, whose last group is the end of the mask (7.2.1).
    wanted = [f"tch {burst[:52]}0010{burst[56:]}"]
    for count, fn in enumerate(range(12, 38)):
        p, n, part = group(status, 4, fn), group(comfort, 4, count), group(stolen, 104, fn)
        kab = f"kab {p[:2]}{n[:2]}{p[2:]}{n[2:]}"
        wanted.append(f"facch {part[:22]}{n}{p}{part[30:]}" if fn < 16 else kab)
    given = [f"power {power}", f"noise {noise}", f"tch {speech}", f"facch {facch}", *["kab"] * 22]
    assert code(lab, "encode", "gmr1-tch3 m1 --fn 11", given) == wanted
    assert code(lab, "decode", "gmr1-tch3 m1 --fn 11", wanted) == [
        *given[2:4],
        *given[:1] * 4,
        given[1],
    ]
    assert "frame 10; the next that will do is 12" in code(
        lab, "encode", "gmr1-tch3 m1 --fn 10", [given[3]], 2
    )
    assert "still waits" in code(lab, "encode", "gmr1-tch3 m1 --fn 0", given[:1] * 2, 2)
    assert "26 bursts of a noise" in code(lab, "encode", "gmr1-tch3 m1 --fn 0", given[1:3], 1)
    assert "power, noise, tch, facch, kab" in code(
        lab, "encode", "gmr1-tch3 m1 --fn 0", ["sacch 0"], 2
    )


@pytest.mark.parametrize(
    "channel, frames", [("sdcch", [6, 7]), ("gbch", [6, 7]), ("tacch", [4, 6]), ("tacch", [5, 7])]
)
def test_a_block_s_bursts_keep_to_their_frame_numbers(lab, channel, frames):
    [block], [coded] = vector(channel)
    halves = [group(coded, len(coded) // 2, i) for i in range(2)]
    sent = lab.json("encode", f"gmr1-{channel}", "--fn", frames[0], input=block)
    assert [(each["fn"], each["coded_bits"]) for each in sent] == [
        *zip(frames, halves, strict=True)
    ]
    late = f"gmr1-{channel} --fn {frames[1]}"
    assert "cannot begin in frame" in code(lab, "encode", late, [block], 2)
    assert code(lab, "decode", late, [halves[1], *halves]) == [block]


def test_the_rach_takes_its_mask_and_no_mask(lab):
    [block], [plain] = vector("rach")
    masked = f"{int(plain, 2) ^ RACH_MASK_5A:0494b}"
    assert code(lab, "encode", "gmr1-rach --sb-mask 0x5a", [block]) == [masked]
    assert code(lab, "decode", "gmr1-rach --sb-mask 0x5a", [masked, plain]) == [block] * 2
    for other in (), ("--sb-mask", 0x5B):
        assert lab.tbsc("decode", "gmr1-rach", *other, input=masked, status=1).stdout == "damaged\n"
    for channel in "gmr1-pch", "gsm-fps", "gsm-circuit":
        assert "--sb-mask: this has no effect" in code(
            lab, "encode", f"{channel} --sb-mask 1", [], 2
        )


def test_a_terminal_gets_its_own_messages_of_the_tacch(lab):
    """A header is d(0) to d(3) of the TTID, two spare bits, d(6) and d(7)."""
    mine, other, short, last = "101000", "010100", "10", "01"
    a, b, rest = "110" * 8, "1000" * 6, "10110" * 20
    blocks = [
        mine + "00" + rest,
        mine + last + rest,
        other + last + rest,
        mine + short + a + other + last + rest[:68],
        other + short + a + mine + short + b + mine + last + rest[:36],
        mine + "11" + rest,
        mine + short + a + mine + "00" + rest[:68],
        (other + short + a) * 3 + rest[:12],
    ]
    coded = "\n".join(code(lab, "encode", "gmr1-tacch", blocks))
    found = lab.tbsc("decode", "gmr1-tacch", "--ttid", 5, input=coded, status=1).stdout.split()
    assert found == [rest, a, b, rest[:36], "damaged", a, "damaged", "damaged"]
