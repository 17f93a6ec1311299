"""What GSM circuits carry beside user bits, against frames made here from TS 48.020's figures."""

import random

import pytest
from lab import row

CALL = ("--local", "--seed", 1, "--frames", 512, "--bearer")
V110_IDLE = "0" * 8 + "1" * 72


def data(seed, bits):
    """Without eight zeros in a row, so that an A-TRAU frame has them as they are."""
    source = random.Random(seed)
    return "".join(f"1{source.getrandbits(5):05b}" for _ in range(bits))[:bits]


def with_check(bits):
    register = 0xFFFFFF
    for bit in bits:
        register = (register << 1 & 0xFFFFFF) ^ 0xBBA1B5 * (register >> 23 ^ int(bit))
    return f"{bits}{register ^ 0xFFFFFF:024b}"


def v110(d, status, e="0111111"):
    """Figure 2"""
    rows = [f"1{d[6 * i :][:6]}{status[i]}" for i in range(8)]
    return "0" * 8 + "".join([*rows[:4], "1" + e, *rows[4:]])


def atrau(d, c="01110", m="00"):
    """Figure 5"""
    assert "0" * 8 not in d
    return "0" * 16 + "1" + c + m + "".join("1" + d[36 * i :][:36] for i in range(8))


def rlp(bits, c="01110", dtx="0"):
    frame = with_check(bits)
    return atrau(frame[:288], c, "0" + dtx) + atrau(frame[288:], c, "1" + dtx)


def idle(c="01111"):
    return atrau("1" * 288, c, "11")


FRAMES = [bits for seed in range(99) if "0" * 8 not in with_check(bits := data(seed, 552))]


def multiplex(*streams):
    """Clause 14, at 16 kbit/s."""
    size = max(map(len, streams))
    four = [stream.ljust(size, "1") for stream in (*streams, "", "", "")[:4]]
    return bytes(int("".join(s[i : i + 2] for s in four), 2) for i in range(0, size, 2))


def bits_of(octets):
    return "".join(f"{octet:08b}" for octet in octets)


def encode(lab, words, lines):
    return lab.tbsc("encode", *words.split(), input="\n".join(lines).encode(), text=False).stdout


def decode(lab, octets):
    return lab.tbsc("decode", "gsm-circuit", input=octets.hex()).stdout.splitlines()


@pytest.mark.parametrize("direction, c", [("uplink", "01111"), ("downlink", "01100")])
def test_a_substream_of_idle_frames_adds_nothing_to_the_rate(lab, direction, c):
    octets = multiplex("".join(map(rlp, FRAMES[:20])), idle(c) * 40)
    lines = [line for frame in FRAMES[:20] for line in (frame, f"idle {direction}")]
    assert encode(lab, "gsm-circuit-rlp 28800", lines) == octets
    heading, *blocks, _, totals = decode(lab, octets)
    assert heading.endswith("14400 bit/s, on 1 x 16 kbit/s at bit position 1; idle at 3")
    assert (blocks, "idle 40," in totals) == (FRAMES[:20], True)


def test_so_it_is_with_transparent_data_and_a_damaged_idle_frame(lab):
    lines = [data(seed, 288) for seed in range(40)]
    spare = idle() * 9 + atrau("0" + "1" * 287, "01111", "11") + idle() * 30
    octets = multiplex(spare, "".join(map(atrau, lines)))
    found, *blocks, _ = lab.json("decode", "gsm-circuit", input=octets.hex())
    assert (found["rate"], found["bit_positions"], found["idle_positions"]) == (14400, [3], [1])
    assert [block["info_bits"] for block in blocks] == lines


def test_a_damaged_idle_frame_before_the_data_hides_nothing(lab):
    spare = idle() + atrau("0" + "1" * 287, "01111", "11") + idle() * 58
    octets = multiplex(idle() * 20 + "".join(map(rlp, FRAMES[:20])), spare)
    assert decode(lab, octets)[1:-2] == FRAMES[:20]


def test_any_subcircuit_is_released_and_the_lowest_is_added(lab):
    grades = [([], [0, 1, 2]), (["release 1", "release 3"], [2]), (["upgrade"], [0, 2])]
    frames, lines, wanted, streams = iter(FRAMES), [], [], [""] * 3
    for words, used in grades:
        lines += words
        wanted.append((14400 * len(used), [2 * i + 1 for i in used], len(streams[0]) // 2))
        for _ in range(10):
            for i in range(3):
                if i in used:
                    lines.append(next(frames))
                    wanted.append((used.index(i), lines[-1]))
                streams[i] += rlp(lines[-1]) if i in used else "1" * 640
    octets = multiplex(*streams)
    assert encode(lab, "gsm-circuit-rlp 43200", lines) == octets
    *found, totals = lab.json("decode", "gsm-circuit", input=octets.hex())
    assert wanted == [
        (each["rate"], each["bit_positions"], each["start_octet"])
        if "rate" in each
        else (each["substream"], each["info_bits"])
        for each in found
    ]
    assert (totals["framing_errors"], totals["sync_losses"]) == (0, 0)


@pytest.mark.parametrize("rate, kbps", [(4800, 8), (9600, 16)])
def test_a_call_on_v110_is_followed_as_it_grows_and_shrinks(lab, rate, kbps):
    frames = [data(seed, 216) for seed in range(360)]
    lines = [*frames[:120], "upgrade", "upgrade", *frames[120:300], "release 3", *frames[300:]]
    found = decode(lab, encode(lab, f"gsm-circuit-rlp {rate}", lines))
    assert [line for line in found if line[0] != "#"] == frames
    assert [line.split("(RLP), ")[1] for line in found if "(RLP)" in line] == [
        f"{rate} bit/s, on 1 x {kbps} kbit/s at bit position 1",
        f"{3 * rate} bit/s, on 3 x {kbps} kbit/s at bit positions 1, 3, 5",
        f"{2 * rate} bit/s, on 2 x {kbps} kbit/s at bit positions 1, 5",
    ]


def test_the_status_bits_lie_where_the_text_says(lab):
    d = data(1, 48)
    cases = {"sa-off": "10101010", "sb-off": "00010001", "x-off": "01000100", "none": "0" * 8}
    lines = [line for name in cases for line in (f"signals {name}", d)]
    octets = multiplex("".join(v110(d, status) for status in cases.values()) + V110_IDLE)
    assert encode(lab, "gsm-circuit 9600", [*lines, "idle"]) == octets
    assert [line.lstrip("# ") for line in decode(lab, octets)[1:-2]] == lines
    # In multislot only S6, S8 and S9 have SA and SB.
    both = encode(lab, "gsm-circuit 19200", ["signals sa-off, sb-off", d * 2])
    assert both == multiplex(v110(d, "0000" + "1011"), v110(d, "0010" + "1011"))
    whole = encode(lab, "gsm-circuit 48000", ["signals sa-off", *[d] * 20])
    assert [octet & 1 for octet in whole[:4]] == [1, 0, 1, 0]
    assert decode(lab, whole)[1] == "# signals sa-off"


def test_clocking_bits_are_reported(lab):
    octets = multiplex(v110(data(1, 48), "0" * 8, "0110111") * 4)
    done = lab.tbsc("decode", "gsm-circuit", input=octets.hex())
    assert "# signals nic\n" in done.stdout and "does not insert or delete" in done.stderr


def test_dtx_and_ufe_go_both_ways(lab):
    a, b, c = FRAMES[:3]
    octets = multiplex(rlp(a, dtx="1") + rlp(b, c="01111") + rlp(c))
    lines = ["signals dtx", a, "signals ufe", b, "signals", c]
    assert encode(lab, "gsm-circuit-rlp 14400", lines) == octets
    _, *blocks, _ = lab.json("decode", "gsm-circuit", input=octets.hex())
    assert [block.get("signals") for block in blocks] == [["dtx"], ["ufe"], None]


@pytest.mark.parametrize(
    "words, lines, cause",
    [
        ("gsm-circuit 9600", "signals dtx", "cannot send dtx"),
        ("gsm-circuit 14400", "signals x-off", "cannot send x-off"),
        ("gsm-circuit 64000", "idle", "no idle frames"),
        ("gsm-circuit 9600", "01\nidle", "line 2: the frames before this lack 46 bits"),
        ("gsm-circuit 19200", "upgrade", "only gsm-circuit-rlp"),
        ("gsm-circuit-rlp 9600", "release 1", "or the only one"),
        ("gsm-circuit-rlp 19200", "idle\nupgrade", "each of the 2 substreams"),
        ("gsm-circuit-rlp 57600", "upgrade", "all four"),
        ("gsm-circuit-rlp 9600", "release", "release POSITION"),
        ("gsm-edge-nt 28800", "0" * 1160, "with an M1 of 0 and 1"),
    ],
)
def test_what_a_circuit_cannot_do_is_refused(lab, words, lines, cause):
    assert cause in lab.tbsc("--json", "encode", *words.split(), input=lines, status=2).stderr


def test_edge_channels_become_substreams(lab):
    m = ["01", "10"] * 3
    d = [data(seed, 288) for seed in range(6)]
    radio = [m[i] + d[i] for i in range(6)]
    frames = [atrau(d[i], m=m[i]) for i in range(6)]
    pairs = [frames[i] + frames[i + 1] for i in (0, 2, 4)]
    a, b, c, e = (data(seed, 640) for seed in range(4))
    cases = {
        "gsm-edge 28800": ("".join(radio[:2]), bits_of(multiplex(*frames[:2]))),
        "gsm-edge-nt 28800": ("".join(radio[:4]), bits_of(multiplex(*pairs[:2]))),
        "gsm-edge-nt 43200": ("".join(radio), bits_of(multiplex(*pairs))),
        "gsm-edge-32k 64000": (a + b + c + e, a + c + b + e),
    }
    for words, (plain, coded) in cases.items():
        assert lab.tbsc("encode", *words.split(), input=plain).stdout.strip() == coded
        assert lab.tbsc("decode", *words.split(), input=coded).stdout.strip() == plain


@pytest.mark.parametrize("rate, count", [(48000, 5), (56000, 5), (64000, 5), (64000, 6)])
def test_five_and_six_substreams_are_one_stream_on_the_circuit(lab, rate, count):
    lines = [data(1, rate // 50)]
    split = encode(lab, f"gsm-circuit {rate}/{count}", lines)
    assert split == encode(lab, f"gsm-circuit {rate}/1", lines) and len(split) == 160
    call = (*CALL, "gsm-transparent", "--bearer-rate", rate, "--substreams", count)
    run = lab.run(*call)
    assert run["options"]["substreams"] == count
    assert row(run, "forward")["measures"]["throughput_bps"] == rate
    assert "no skew" in lab.tbsc("run", *call, "--skew-ms", 1, status=2).stderr


@pytest.mark.parametrize(
    "rate, substreams, parts, skew", [(9600, 1, 4, 0), (19200, 2, 4, 33), (43200, 3, 2, 130)]
)
def test_off_frames_are_dtx_down_and_idle_frames_up(lab, rate, substreams, parts, skew):
    flags = ("--bearer-rate", rate, "--skew-ms", skew, "--on-off", "12:4")
    run = lab.run(*CALL, "gsm-rlp", *flags)
    assert not any(result["errors"] for result in run["results"])
    down, up = (run["counters"][end]["fch"] for end in ("ms", "bs"))
    off = pytest.approx(128 * substreams, abs=4 * substreams if skew else 0)
    assert (down["AIR_DTX_FRAMES"], down["AIR_IDLE_FRAMES"]) == (off, 0)
    assert (up["AIR_DTX_FRAMES"], up["AIR_IDLE_FRAMES"] / parts) == (0, off)


def test_the_downlink_reports_the_uplink_s_framing_errors(lab):
    """A slip spoils three frames in a row. Frames of ones with UFE are not idle."""
    flags = ("gsm-transparent", "--bearer-rate", 14400, "--slip-every", 512, "--on-off", "1:99")
    counters = lab.run(*CALL, *flags)["counters"]
    down, up = counters["ms"]["fch"], counters["bs"]["fch"]
    assert down["AIR_UFE_FRAMES"] == up["AIR_FRAMING_ERRORS"] == 3
    assert up["AIR_UFE_FRAMES"] == down["AIR_IDLE_FRAMES"] == 0


def test_a_seed_keeps_its_errors_until_the_model_number_rises(lab):
    """On the uplink, a wrong C5 makes a frame of data idle."""
    flags = ("gsm-rlp", "--bearer-rate", 28800, "--inject-ber", 3e-4, "--frames", 4096)
    run = lab.run(*CALL, *flags)
    errors = [row(run, link)["errors"] for link in ("forward", "reverse")]
    assert (run["model"], errors) == (2, [1235, 1318])
