"""At symbols level the peer decodes, beside the daemon's reference receiver."""

import struct

import libfec_peer
import pytest
from lab import ESN, PATIENCE_S, row
from libfec_peer import LibfecMobile
from mso_peer import FORWARD, Connection, Mobile, item, octets_of

SHORT = ("--clock", "fast", "--frames", 512, "--seed", 3)
# Only the mobile's own receiver knows these, and no message carries them.
UNKNOWN = {"TDSO_ENx_RE", "TDSO_ENx_RERR", "TDSO_ENx_RB", "TDSO_EB_RO", "TDSO_BURSTS"}
UNKNOWN |= {"TDSO_BITS_DELIVERED", "TDSO_BITS_COMPARED", "TDSO_BITS_WRONG"}
CASES = [
    "--rc 1 --ebnt 0 --erase 0.05",
    "--rc 2 --ebnt 1 --link reverse",
    "--rc 5 --service loopback --ebnt 1 --erase-every 50",
    "--rc 1 --service loopback --ebnt 0 --link forward",
    "--rc 4 --service tdso --channels fch,dcch --frame-ms 5 --markov 50:30 --ebnt -1 --erase 0.02",
    "--rc 3 --service mso+tdso --channels fch,dcch,sch0 --sch-rate 4x --sch-frame-ms 80"
    " --on-off 3:2 --ebnt 1 --erase 0.02",
    "--rc 9 --service tdso --channels sch1 --sch-coding turbo --sch-frame-ms 40 --ebnt 1"
    " --frames 1536 --sch-change 512:off,1024:1x",
]


def assert_alike(symbols, frames):
    assert (symbols["audit"], symbols["options"]["level"]) == ("ok", "symbols")
    forward = frames["options"]["link"] != "reverse"
    for counters in frames["counters"]["ms"].values() if forward else ():
        for name in UNKNOWN:
            counters.pop(name, None)
    assert symbols["counters"] == frames["counters"]
    assert any(own["errors"] for own in frames["results"])
    for own, other in zip(symbols["results"], frames["results"], strict=True):
        assert (own["frames"], own["errors"]) == (other["frames"], other["errors"])
        if own["link"] == "reverse":
            assert own == other
        elif own["rate"] == "all":
            assert own["measures"]["reference_fer"] == own["fer"]
            assert not {"ber", "throughput_bps"} & set(own["measures"]) or not forward


@pytest.mark.parametrize("case", CASES)
@pytest.mark.heavy
def test_the_emulator_counts_as_at_frames_level(lab, case):
    flags = (*SHORT[:2], *SHORT[4:], *([] if "--frames" in case else SHORT[2:4]), *case.split())
    symbols = lab.run("--local", "--level", "symbols", *flags)
    frames = lab.run("--local", *flags)
    if "loopback" in case and "--link" not in case:
        # The reference also counts the frames that the peer's row loses on the way back.
        own = frames["counters"]["ms"]["fch"]
        measures = row(symbols, "forward")["measures"]
        assert measures["reference_fer"] == 1 - own["LOOP_RIGHT"] / 512
        measures["reference_fer"] = row(symbols, "forward")["fer"]
    assert_alike(symbols, frames)


def test_a_run_takes_the_level_of_its_peer_and_no_other(lab):
    lab.start_daemon()
    lab.start_peer("--level", "symbols")
    lab.start_peer(esn=1)
    assert [peer["level"] for peer in lab.rpc("peers")] == ["frames", "symbols"]
    flags = (*SHORT, "--rc", 3, "--service", "mso+tdso", "--ebnt", 1)
    frames, symbols = lab.json("run", "--peer", "all", *flags)
    assert frames["options"]["level"] == "frames"
    assert_alike(symbols, lab.run("--local", *flags))
    shown = lab.tbsc("show", symbols["id"]).stdout
    assert "REFERENCE" in shown and "REFERENCE" not in lab.tbsc("show", frames["id"]).stdout
    assert "own decoder" in lab.tbsc("replay", symbols["id"], "--failed-frames", status=2).stderr
    assert len(lab.json("replay", frames["id"], "--failed-frames")) > 1
    for refused, reason in [
        (("--peer", 1, "--level", "symbols"), "has registered for frames, not symbols"),
        (("--peer", ESN, "--level", "frames"), "has registered for symbols, not frames"),
        (("--peer", ESN, "--phy", "ideal"), "ideal has no symbols"),
    ]:
        assert reason in lab.tbsc("run", *SHORT, *refused, status=3).stderr
    local = lab.tbsc("run", "--local", "--level", "symbols", "--phy", "ideal", status=2)
    assert "ideal has no symbols" in local.stderr


def test_a_sweep_states_the_loss_of_each_curve_or_that_it_has_none(lab):
    flags = ("sweep", "--local", "--level", "symbols", "--link", "forward", "--mode", "full")
    runs = lab.json(*flags, *SHORT, "--ebnt", "1,2", "--rc", "1,2")
    crossing, too_noisy = runs[-1]["implementation_loss"]
    assert len(runs) == 4
    assert (crossing["target_fer"], crossing["loss_db"]) == (0.1, 0)
    assert crossing["ci_low"] < 0 < crossing["ci_high"]
    assert too_noisy["loss_db"] is None and "RC2" in too_noisy["conditions"]
    text = lab.tbsc(*flags, *SHORT, "--ebnt", "1,2").stdout
    assert "Loss        0.00 dB at an FER of 10 %" in text and "REFERENCE" in text


def call(lab, mobile, *flags, status=0):
    client = lab.start_client("--json", "run", *SHORT, *flags)
    mobile.serve()
    return lab.finish(client, status)


def test_libfec_loses_more_frames_than_the_reference_until_it_knows_the_start(lab, monkeypatch):
    lab.start_daemon(peer_timeout="10m")
    mobile = LibfecMobile(Connection(lab.dial(), PATIENCE_S), ESN)
    flags = ("--ebnt", 1, "--erase-every", 100)
    run = call(lab, mobile, *flags)
    alike = lab.run("--local", *SHORT, *flags)
    own, reference = row(run, "forward"), row(alike, "forward")
    assert run["audit"] == "ok" and row(run, "reverse") == row(alike, "reverse")
    assert own["measures"]["reference_fer"] == reference["fer"]
    assert own["errors"] > reference["errors"] + 5 > 50
    # Sure zeros before the frame pin its first state. Two exact decoders then hardly differ.
    plain = libfec_peer.viterbi
    monkeypatch.setattr(libfec_peer, "viterbi", lambda s, n: plain([127] * 32 + s, n + 16)[16:])
    assert abs(row(call(lab, mobile, *flags), "forward")["errors"] - reference["errors"]) <= 5
    for flags, reason in [
        (("--rc", 2), "this mobile decodes only RC1"),
        (("--service", "tdso"), "this mobile has only service option 54 and 55"),
    ]:
        assert call(lab, mobile, *flags, status=3)["reason"].endswith(reason)


class Forgetful(LibfecMobile):
    """Loses every so many frames besides, and notes what became of each."""

    def answer_page(self, body):
        self.results = []
        return super().answer_page(body)

    def decode(self, kind, body):
        pdu = super().decode(kind, body)
        if kind == libfec_peer.SOFT_SYMBOLS:
            pdu = pdu if (len(self.results) + 1) % self.every else (libfec_peer.ERASED, "")
            self.results.append(pdu)
        return pdu


LOOPBACK = ("--service", "loopback", "--link", "forward", "--mode", "full")


def test_the_frames_that_the_peer_alone_lost_are_listed_and_stored(lab):
    lab.start_daemon(peer_timeout="10m")
    mobile = Forgetful(Connection(lab.dial(), PATIENCE_S), ESN)
    mobile.every = 64
    run = call(lab, mobile, *LOOPBACK, "--ebnt", 1.5, "--erase-every", 128)
    assert run["audit"] == "ok"
    lab.run("--local", "--level", "symbols", *SHORT, *LOOPBACK, "--ebnt", 1.5, "--db", "own.db")
    *failed, _ = lab.json("replay", 1, "--db", "own.db", "--failed-frames")
    own = {number for number, pdu in enumerate(mobile.results[:512], 1) if pdu[0] != 1}
    alone = sorted(own - {frame["number"] for frame in failed} - {128, 256, 384, 512})
    assert run["lost_frames"] == {"count": len(alone), "numbers": alone}
    assert 4 < len(alone) < row(run, "forward")["errors"] - 4
    assert f"did not: {len(alone)}\n  {alone[0]} {alone[1]} " in lab.tbsc("show", 1).stdout
    lab.tbsc("db", "merge", "--db", "own.db", lab.database)
    assert lab.json("show", 2, "--db", "own.db")[0]["lost_frames"] == run["lost_frames"]
    # The file gives the reference's own decision, which was right.
    dump = lab.tbsc("replay", 1, "--symbols", ",".join(map(str, alone))).stdout
    assert len(lab.json("decode", "--soft", "is95-fwd-rc1", input=dump)) == len(alone)


@pytest.mark.heavy
def test_a_list_of_lost_frames_says_when_it_is_cut_or_cannot_be_made(lab):
    lab.start_daemon(peer_timeout="10m")
    mobile = Forgetful(Connection(lab.dial(), PATIENCE_S), ESN)
    mobile.every = 4
    lost = call(lab, mobile, *LOOPBACK)["lost_frames"]
    assert lost == {"count": 128, "numbers": list(range(4, 401, 4))}
    assert "did not: 128; the first 100:" in lab.tbsc("show", 1).stdout
    assert call(lab, mobile, "--link", "forward")["lost_frames"] is None
    assert "cannot be known; use --service loopback" in lab.tbsc("show", 2).stdout


class Claims(Mobile):
    """Decodes nothing, and says that it lost so many of the measured full-rate frames."""

    level, errors = 1, 0

    def take_pdu(self, category, bits):
        expected, _ = self.forward.generate(self.frame)
        lost = (self.frame ^ self.esn ^ FORWARD) % 512 < self.errors
        self.forward.counters[expected, "RE" if lost else f"R{2**expected}"] += 1


@pytest.mark.parametrize(
    ("ebnt", "channel"), [(0, ()), (8, ("--fading", "rayleigh", "--doppler-hz", 20))]
)
def test_fewer_errors_than_any_decoder_could_have_are_a_mismatch(lab, ebnt, channel):
    lab.start_daemon(peer_timeout="10m")
    mobile = Claims(Connection(lab.dial(), PATIENCE_S), ESN)
    flags = ("--link", "forward", "--mode", "full", *channel, "--ebnt")
    better = row(lab.run("--local", *SHORT, *flags, ebnt + 1.5), "forward")["errors"]
    run = call(lab, mobile, *flags, ebnt, "--max-fer", "1%", status=1)
    assert (run["audit"], run["verdict"], row(run, "forward")["errors"]) == ("mismatch", "fail", 0)
    assert run["audit_detail"].endswith(f"a better decoder than tbsc's would have about {better}")
    mobile.errors = better
    run = call(lab, mobile, *flags, ebnt)
    assert (run["audit"], row(run, "forward")["errors"]) == ("ok", better)


def test_code_symbols_from_the_encode_command_are_what_the_daemon_takes(lab):
    class Encodes(LibfecMobile):
        """At eighth rate, in the first 20 measured frames."""

        def encode(self, category, bits):
            if (self.frame - 0xAB89F052) % 2**32 >= 20:
                return super().encode(category, bits)
            symbols = lab.tbsc("encode", "is95-rev-rc1", input=bits).stdout.strip()
            return item(4, struct.pack(">dH", 0.354, 576) + octets_of(symbols))

    lab.start_daemon(peer_timeout="10m")
    mobile = Encodes(Connection(lab.dial(), PATIENCE_S), ESN)
    run = call(lab, mobile, "--link", "reverse", "--mode", "eighth", "--ebnt", 4)
    assert (run["audit"], row(run, "reverse")["errors"]) == ("ok", 0)
