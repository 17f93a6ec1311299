"""replay --symbols writes what a peer was sent, and decode --soft reads it (docs/coding.md)."""

import random
import re

import pytest
from test_wire import dissect, needs_tshark, values

SHORT = ("--clock", "fast", "--frames", 512, "--seed", 3, "--link", "forward")
LOCAL = ("--local", "--level", "symbols", "--db", "a.db", *SHORT)


def numbers(*range_):
    return ",".join(map(str, range(*range_)))


@needs_tshark
@pytest.mark.parametrize(
    "flags",
    [
        "--ebnt 6 --fading rayleigh --doppler-hz 20",
        "--service tdso --rc 3 --channels fch,dcch --ebnt 2 --on-off 3:2",
    ],
)
@pytest.mark.heavy
def test_a_replay_gives_the_symbols_of_the_capture(lab, flags):
    lab.start_daemon()
    lab.start_peer("--level", "symbols")
    lab.run(*SHORT, *flags.split(), "--pcap", "a.pcap")
    fields = [f"tbsc.symbols.{name}" for name in ("soft", "amplitude", "variance")]
    packets = dissect(lab.folder / "a.pcap", *fields, "tbsc.link")
    soft, *levels = (values(packets, field, "forward") for field in fields)
    items = lab.json("replay", 1, "--symbols", numbers(1, 513))
    assert len(items) >= 512
    assert [bytes(v % 256 for v in item["symbols"]).hex() for item in items] == soft
    for name, sent in zip(("amplitude", "variance"), levels, strict=True):
        assert [item[name] for item in items] == pytest.approx(list(map(float, sent)), rel=1e-12)
    last = lab.tbsc("replay", 1, "--symbols", 512).stdout.splitlines()[-1]
    assert list(map(int, last.split())) == items[-1]["symbols"]


def test_the_file_decodes_as_the_reference_did_and_nearly_so_without_its_levels(lab):
    lab.run(*LOCAL, "--rc", 2, "--ebnt", 1.5)
    *failed, _ = lab.json("replay", 1, "--db", "a.db", "--failed-frames")
    dump = lab.tbsc("replay", 1, "--db", "a.db", "--symbols", numbers(1, 513)).stdout
    told = lab.json("decode", "--soft", "is95-fwd-rc2", input=dump, status=1)
    bad = {number for number, frame in enumerate(told, 1) if frame["quality"] != "good"}
    assert len(bad) > 20 and bad == {frame["number"] for frame in failed}
    bare = re.sub("#.*", "", dump)
    blind = lab.json("decode", "--soft", "is95-fwd-rc2", input=bare, status=1)
    assert sum(a != b and a["quality"] == "good" for a, b in zip(told, blind, strict=True)) <= 5


def test_symbols_that_may_not_be_the_ones_sent_are_refused(lab):
    lab.start_daemon()
    lab.start_peer("--level", "symbols")
    lab.run(*SHORT, "--erase-every", 7)
    lab.run(*SHORT, "--signalling", "in-band")
    lab.run(*SHORT[:-1], "reverse")
    assert lab.tbsc("replay", 1, "--symbols", 7).stdout.endswith("fch, wiped\n")
    for run, wanted, cause in (1, 0, "512"), (1, 513, "512"), (2, 1, "--pcap"), (3, 1, "no soft"):
        refusal = lab.tbsc("replay", run, "--symbols", wanted, status=2)
        assert cause in refusal.stderr and not refusal.stdout


def noisy(lab, size, *channel, sigma=0.72):
    """Bits, and their code in so much noise that the signs alone do not give them back."""
    chance = random.Random(1)
    bits = "".join(chance.choice("01") for _ in range(size))
    code = lab.tbsc("encode", *channel, input=bits).stdout.strip()
    return bits, [1 - 2 * int(symbol) + chance.gauss(0, sigma) for symbol in code]


SAVED = {
    "CSV": lambda v: "\ufeff" + ",".join(f"{x:.3f}" for x in v) + "\r\n",
    "integers": lambda v: ",".join(str(round(2000 * x)) for x in v) + ",\n",
    "a column": lambda v: "".join(f"{x * 1e-9:.18e}\n" for x in v),
    "a list": lambda v: str(v),
    "semicolons": lambda v: ";".join(f'"{x:+.2f}"' for x in v),
    "wrapped": lambda v: "".join(
        f"\t{x:5.0%}"[:-1] + "\n" * (i % 16 == 15) for i, x in enumerate(v)
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_soft_values_decode_however_they_were_saved(lab, form):
    bits, soft = noisy(lab, 172, "is95-fwd-rc1")
    assert (
        lab.tbsc("decode", "--soft", "is95-fwd-rc1", input=SAVED[form](soft)).stdout == bits + "\n"
    )


@pytest.mark.parametrize(
    "channel, size, sigma",
    [
        ("is95-fwd-rc1", 16, 1.9),
        ("is95-rev-rc2", 125, 1.3),
        ("c2k-fwd-rc3-sch-4x-turbo", 744, 1.17),
        ("gmr1-bcch", 192, 0.72),
    ],
)
def test_soft_values_decode_where_their_signs_do_not(lab, channel, size, sigma):
    bits, soft = noisy(lab, size, channel, sigma=sigma)
    hard = "".join(str(int(value < 0)) for value in soft)
    assert lab.tbsc("decode", "--soft", channel, input=str(soft)).stdout == bits + "\n"
    assert lab.tbsc("decode", channel, input=hard, status=None).stdout != bits + "\n"


@pytest.mark.parametrize(
    "text, cause",
    [
        ("1 -1 " * 191, "ends after 382 values"),
        ("1 -1 " * 191 + "\n" + "1 -1 " * 192, "line 2: 766 values"),
        ("0,5;-1,5;" * 192, "one value or two"),
        ("1\nnan\n" * 192, "line 2: expected a decimal number"),
        ("#DIV/0!," + "-1," * 383, "line 1: expected a decimal number"),
        ("0 255 " * 192, "no value is negative"),
    ],
)
def test_doubtful_values_are_not_decoded(lab, text, cause):
    refusal = lab.tbsc("decode", "--soft", "is95-fwd-rc1", input=text, status=2)
    assert cause in refusal.stderr and not refusal.stdout


def test_only_whole_blocks_of_a_radio_channel_are_soft(lab):
    for words in ("gsm-ra2", "16k"), ("signalling", "forward"), ("gmr1-bcch", "--fn", 0):
        assert "--soft" in lab.tbsc("decode", "--soft", *words, status=2).stderr
