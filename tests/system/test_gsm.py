"""GSM rate adaptation: its stages, captures, and calls over a circuit."""

import itertools
import random

import pytest
from lab import SOURCE, row, sql

LINES = (SOURCE / "tests/data/ra-coding.tsv").read_text().splitlines()
ROWS = [line.split("\t") for line in LINES if line.startswith("gsm-")]
CALL = ("--seed", 1, "--frames", 512, "--bearer")
LOCAL = ("run", "--local", *CALL)


def octets_of(bits):
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def random_lines(count, bits):
    source = random.Random(1)
    return [f"{source.getrandbits(bits):0{bits}b}" for _ in range(count)]


def circuit(lab, channel, rate, lines):
    return lab.tbsc("encode", channel, rate, input="\n".join(lines).encode(), text=False).stdout


def test_the_vectors_go_both_ways(lab):
    assert len(ROWS) == 111
    for (channel, rate), rows in itertools.groupby(ROWS, lambda row: row[:2]):
        _, _, plain, coded = zip(*rows, strict=True)
        for command, given, wanted in ("encode", plain, coded), ("decode", coded, plain):
            done = lab.tbsc(command, channel, rate, input="\n".join(given))
            assert tuple(done.stdout.split()) == wanted, (command, channel, rate)


def test_a_damaged_pointer_erases_the_frame_and_an_open_rate_is_asked_for(lab):
    frame = lab.tbsc("encode", "GSM-ATRAU-M", input="10" + "0" * 288).stdout.strip()
    assert frame[16:33] == "10111010" + "0" + "10000011"
    past_the_field = frame[:25] + "11111111" + frame[33:]
    done = lab.tbsc("decode", "gsm-atrau", input=f"{past_the_field}\n{frame}", status=1)
    assert done.stdout.split() == ["erased", "0" * 288]
    assert "give a RATE" in lab.tbsc("decode", "gsm-v110", input="0" * 80, status=2).stderr


def test_a_capture_reads_alike_raw_and_as_text(lab):
    packets = [row for row in ROWS if row[:2] == ["gsm-clearmode", "9600"]]
    bits = "".join(row[3] for row in packets)[8 * 13 :]
    raw = octets_of(bits)
    forms = {
        "raw": raw,
        "hex": b"\xef\xbb\xbf# timeslot 1\r\n" + raw.hex(" ").upper().encode(),
        "array": ",\n".join(f"0x{octet:02x}" for octet in raw).encode(),
        "bits": bits.encode(),
    }
    for name, content in forms.items():
        (lab.folder / name).write_bytes(content)
        found, *blocks, totals = lab.json("decode", "gsm-circuit", name)
        assert (found["framing"], found["rate"], found["start_octet"]) == ("V.110", 9600, 27)
        assert "".join(b["info_bits"] for b in blocks) == "".join(r[2] for r in packets)[48:]
        assert (totals["good"], totals["slips"]) == (7, 0)


def test_multislot_frames_are_numbered_padded_and_multiplexed(lab):
    (line,) = random_lines(1, 72)
    octets = circuit(lab, "gsm-circuit", "14400/2", [line])
    bits = "".join(f"{octet:08b}" for octet in octets)
    streams = lab.tbsc("decode", "gsm-i460", "2x16k", input=bits).stdout.strip()
    first, second = streams[:80], streams[80:]
    assert [frame[15:32:8] for frame in (first, second)] == ["000", "001"]
    data = lab.tbsc("decode", "gsm-v110", 9600, input=f"{first}\n{second}").stdout.split()
    assert "".join(data) == line + "1" * 24


def test_decode_says_what_it_found_and_what_a_slip_cost(lab):
    lines = random_lines(40, 216)
    octets = circuit(lab, "gsm-circuit-rlp", "19200", lines)
    done = lab.tbsc("decode", "gsm-circuit", input=(octets[:800] + octets[801:]).hex(), status=1)
    heading, *blocks, _, totals = done.stdout.splitlines()
    assert heading == (
        "# V.110 framing from octet 0: non-transparent (RLP), 19200 bit/s, "
        "on 2 x 16 kbit/s at bit positions 1, 3"
    )
    assert blocks == lines[:10] + ["erased"] * 2 + lines[12:]
    assert totals.endswith("framing errors 6, sync losses 2, slips 1")


def test_what_follows_a_call_is_not_taken_for_its_data(lab):
    lines = random_lines(8, 48)
    octets = circuit(lab, "gsm-circuit", "9600", lines) + b"\xff" * 400
    _, *blocks, _ = lab.json("decode", "gsm-circuit", input=octets.hex())
    assert [block["info_bits"] for block in blocks] == lines


@pytest.mark.parametrize("channel", ["gsm-circuit", "gsm-circuit-rlp"])
@pytest.mark.parametrize("dead", [range(1600, 8000), range(6400)], ids=["late", "early"])
def test_a_dead_substream_is_not_passed_over(lab, channel, dead):
    rlp = channel.endswith("rlp")
    lines = random_lines(100, 216) if rlp else random_lines(200, 96)
    octets = circuit(lab, channel, "19200/2", lines)
    # With RLP, ones would be a downgrade.
    stuck = 0 if rlp else 0x30
    octets = bytes(octet & 0xCF | stuck if i in dead else octet for i, octet in enumerate(octets))
    *_, totals = lab.json("decode", "gsm-circuit", input=octets.hex(), status=1)
    assert totals["good"] + totals["damaged"] + totals["erased"] == len(lines)
    assert totals["erased"] == pytest.approx(40 if rlp else 160, abs=2)


@pytest.mark.parametrize("rate", [2400, 9600])
def test_a_short_call_keeps_its_own_rate_before_the_next(lab, rate):
    calls = [
        random_lines(20, 24 if rate == 2400 else 48),
        random_lines(80, 48 if rate == 2400 else 96),
    ]
    octets = circuit(lab, "gsm-circuit", rate, calls[0]) + b"\xff" * 8400
    octets += circuit(lab, "gsm-circuit", 2 * rate, calls[1])
    found = lab.json("decode", "gsm-circuit", input=octets.hex())
    assert [each["rate"] for each in found if "rate" in each] == [rate, 2 * rate]
    assert [each["info_bits"] for each in found if "quality" in each] == calls[0] + calls[1]


@pytest.mark.parametrize("gap", [7040, 7360, 7680])
def test_the_frames_before_a_dropout_do_not_decide_for_those_after_it(lab, gap):
    lines = random_lines(100, 216)
    octets = circuit(lab, "gsm-circuit-rlp", "9600", lines)
    octets = octets[283:391] + b"\xff" * gap + octets[8000:]
    found = lab.json("decode", "gsm-circuit", input=octets.hex(), status=None)
    assert [each["info_bits"] for each in found if "quality" in each][-50:] == lines[50:]


def test_a_capture_with_frames_that_were_not_read_right_exits_1(lab):
    def decode(octets):
        return lab.json("decode", "gsm-circuit", input=bytes(octets).hex(), status=1)

    slow, fast = random_lines(300, 24), random_lines(50, 48)
    octets = circuit(lab, "gsm-circuit", "2400", slow)
    found = decode(octets + circuit(lab, "gsm-circuit", "4800", fast))
    assert [each["info_bits"] for each in found if each.get("quality") == "good"] == slow
    assert found[-1]["damaged"] == len(fast)
    # The first octet of a frame is all sync bits, and the call has the highest bit of each octet.
    wrong_pattern = bytearray(octets)
    wrong_pattern[80 * 100] ^= 0x80
    assert decode(wrong_pattern)[-1]["framing_errors"] == 1
    second_call = [octet & 0xDF | (octet & 0x80) >> 2 for octet in octets]
    assert decode(second_call)[0]["substreams"] == 1


def test_a_capture_too_short_for_the_multiframe_states_no_skew(lab):
    octets = circuit(lab, "gsm-circuit", "19200/2", random_lines(4, 96))
    done = lab.tbsc("--json", "decode", "gsm-circuit", input=octets.hex(), status=1)
    assert '"skew_octets":null' in done.stdout.replace(" ", "")
    assert "the skew is unknown" in done.stderr


@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        (b"", 1, "the capture is empty"),
        (random.Random(1).randbytes(40000), 1, "found no framing in 40000 octets"),
        (b"3f" * 40 + b"\n3f\n3g\n", 2, "line 3: expected only hexadecimal digits"),
        (b"00000000: 3f3f 3f3f  ????\n", 2, "line 1: expected only hexadecimal digits"),
        ("3f3f3f3f".encode("utf-16"), 1, "must be in ASCII or UTF-8"),
    ],
    ids=["empty", "noise", "bad text", "dump", "UTF-16"],
)
def test_a_capture_without_frames_is_an_error(lab, content, status, cause):
    (lab.folder / "capture").write_bytes(content)
    assert cause in lab.tbsc("decode", "gsm-circuit", "capture", status=status).stderr


def test_the_largest_and_the_smallest_blocks_pass_with_zeros(lab):
    for options in ("gsm-rlp", 57600, "--skew-ms", 300), ("gsm-transparent", 600):
        (run,) = lab.json(*LOCAL, options[0], "--bearer-rate", *options[1:], "--pattern", "0x00")
        assert [(r["frames"], r["errors"]) for r in run["results"][:2]] == [(512, 0)] * 2
        assert run["options"]["error-model"] == "independent"


def test_a_call_with_a_slip_is_stored_and_replayed(lab):
    lab.start_daemon()
    lab.start_peer()
    options = (*CALL, "gsm-transparent", "--bearer-rate", 38400, "--slip-every", 512)
    (run,) = lab.json("run", "--clock", "fast", *options)
    assert (run["audit"], run["options"]["error-model"]) == ("ok", "bursty")
    for link in "forward", "reverse":
        result = row(run, link)
        assert 1 <= result["errors"] <= 4
        assert (result["measures"]["slips"], result["measures"]["sync_losses"]) == (1, 3)
    assert lab.json("run", "--local", *options)[0]["counters"] == run["counters"]
    query = "SELECT bearer_rate, substreams, inject_ber, value FROM measure_history"
    assert sql(lab.database, f"{query} WHERE measure = 'slips'") == [("38400", 3, 0, 1)] * 2
    assert "SYNC LOSSES" in lab.tbsc("show", run["id"]).stdout
    assert "slip 1/512" in lab.tbsc("history").stdout
    lab.tbsc("replay", run["id"])


def test_a_sweep_over_the_ber_follows_the_formula(lab):
    options = ("gsm-transparent", "--inject-ber", "3e-4,3e-3", "--frames", 4096)
    runs = lab.json("sweep", "--local", *CALL, *options)
    assert [run["options"]["inject-ber"] for run in runs] == [3e-4, 3e-3]
    for run, link in itertools.product(runs, ("forward", "reverse")):
        ber, result = run["options"]["inject-ber"], row(run, link)
        assert result["ci_low"] < 1 - (1 - ber) ** 192 < result["ci_high"]
        assert result["measures"]["ber"] == pytest.approx(ber, rel=0.2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("gsm-rlp --ebnt 3", "ebnt: this has no effect"),
        ("gsm-rlp --fading rayleigh", "fading: this has no effect"),
        ("gsm-rlp --level symbols", "has no code symbols"),
        ("gsm-rlp --phy chips", "phy"),
        ("gsm-rlp --phy ideal --inject-ber 1e-4", "inject-ber: this has no effect"),
        ("cdma --inject-slips 1%", "without a GSM bearer"),
        ("gsm-rlp --skew-ms 5", "two substreams or more"),
        ("gsm-rlp --bearer-rate 19200 --skew-ms 76", "which is 75 ms"),
        ("gsm-rlp --substreams 4", "with 4 it can be 19200, 38400, 57600"),
    ],
)
def test_options_that_mean_nothing_are_refused(lab, options, cause):
    assert cause in lab.tbsc(*LOCAL, *options.split(), status=2).stderr


def test_the_list_of_bearers_has_the_blocks_that_a_call_carries(lab):
    bearers = {bearer["bearer"]: bearer["rates"] for bearer in lab.json("bearers")}
    assert all(sum(rate["default"] for rate in rates) == 1 for rates in bearers.values())
    listed = [rate for rate in bearers["gsm-rlp"] if rate["rate"] == "14400"]
    assert [(r["substreams"], r["block_bits"]) for r in listed] == [(1, 536), (3, 600)]
    for rate in listed:
        flags = ("gsm-rlp", "--bearer-rate", 14400, "--substreams", rate["substreams"])
        measures = row(lab.run("--local", *CALL, *flags), "forward")["measures"]
        assert measures["throughput_bps"] == 1000 * rate["block_bits"] / rate["period_ms"]
    lines = [line.split() for line in lab.tbsc("bearers").stdout.splitlines()]
    assert ["gsm-rlp", "9600", "2", "400", "40", "ms", "both"] in lines


def test_a_bearer_sets_aside_the_defaults_of_cdma(lab):
    lab.start_daemon(
        defaults={"service": "mso", "rc": 2, "mode": "full", "ebnt": 3, "clock": "fast"},
        profiles={"line": {"bearer": "gsm-rlp", "frames": 512}},
    )
    lab.start_peer()
    assert lab.run("--profile", "line")["options"]["service"] == "tdso"
    refused = lab.tbsc("run", "--profile", "line", "--service", "mso", status=2)
    assert "use service tdso" in refused.stderr


@pytest.mark.parametrize(
    ("bearer", "channel", "rate", "spellings"),
    [
        ("gsm-transparent", "gsm-v110", "14400", ["14.4k", "14k4", "14.4 kbit/s", "14400bps"]),
        ("gsm-rlp", "gsm-circuit-rlp", "9600", ["9.6K", "9k6"]),
        ("gmr1-tch9", "gmr1-tch9", "9k6", ["9600", "9.6kbps"]),
    ],
)
def test_a_rate_has_the_same_spellings_on_every_bearer(lab, bearer, channel, rate, spellings):
    def encoded(name):
        done = lab.tbsc("--json", "encode", channel, name, input="01" * 240, status=None)
        return done.returncode, done.stdout, done.stderr

    for spelling in spellings:
        (run,) = lab.json(*LOCAL, bearer, "--bearer-rate", spelling, "--phy", "ideal")
        assert run["options"]["bearer-rate"] == rate
        assert encoded(spelling) == encoded(rate) != encoded("9.600")
    for wrong in "9.6", "9k", "9.6k6", "96e2":
        assert "has no rate" in lab.tbsc(*LOCAL, bearer, "--bearer-rate", wrong, status=2).stderr
