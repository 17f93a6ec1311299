"""tbsc conform passes sound mobiles, and says what is wrong with others (docs/connecting.md)."""

import re
import struct
import subprocess
import sys
from unittest.mock import ANY
from xml.etree import ElementTree

import in_band_peer
import mso_peer
import pytest
from in_band_peer import InBandMobile
from lab import BUILD, ESN, PATIENCE_S, SOURCE, RpcError, json_lines, wait_for
from libfec_peer import LibfecMobile
from mso_peer import Connection, Mobile

# For each fault, cases that it must fail, and one of each service that it must pass.
FAULTS = {
    "late-sync": (["mso-variable-mux1", "tdso-pattern"], "connect"),
    "wrong-seed": (["mso-variable-mux1", "tdso-random-mux1"], "connect"),
    "no-clear": (["mso-clear", "tdso-clear"], "copy"),
    "miscount": (["mso-vectors", "tdso-vectors", "tdso-sch-single"], "retrieval-time"),
    "no-reject": (["mso-reserved-vector", "mso-wrong-mux", "tdso-wrong-mux"], "vectors"),
    "no-wait": (["mso-forward-edge", "mso-connect-after-sync", "tdso-retrieval-time"], "connect"),
    "wrong-bit": (["mso-variable-mux2", "tdso-default"], "vectors"),
}


def by_name(results):
    return {result["case"]: result for result in results}


def verdicts(results):
    return {(result["service"], result["verdict"]) for result in results}


def test_the_emulator_passes_every_case_and_nothing_is_stored(bench):
    results = bench.json("conform", "--peer", hex(ESN))
    assert verdicts(results) == {("mso", "pass"), ("tdso", "pass")}
    assert results == bench.json("conform", "--local")
    assert bench.rpc("history") == []
    assert bench.run("--clock", "fast", "--frames", 512)["id"] == 1


# Sync frames on an action time, on either link; next to each other; and half a segment apart.
@pytest.mark.parametrize("esn", [0xAA, 0x155, 0x55, 0x1AA, 0x2A, 0xD5, 0xFFFFFFFC])
def test_it_passes_wherever_the_sync_frames_fall(lab, esn):
    assert {result["verdict"] for result in lab.json("conform", "--local", "--esn", esn)} == {
        "pass"
    }


@pytest.mark.parametrize("test", ["pattern=0x55,on-off=3:2", "buffer-frames=200,markov=10:20"])
def test_an_emulator_that_proposes_passes_too(lab, test):
    lab.start_daemon()
    lab.start_peer("--propose", test)
    cases = ("pattern", "proposal", "counter-proposal", "refused-proposal")
    results = lab.json("conform", *(f"--case=tdso-{name}" for name in cases))
    assert [result["verdict"] for result in results] == ["pass"] * 4


def test_the_faults_and_cases_that_the_guide_names_exist(lab):
    page = (SOURCE / "docs/connecting.md").read_text()
    listed = subprocess.check_output([BUILD / "tbsc-peer", "--fault", "list"], text=True)
    # Only a cell can show no-handoff.
    assert {line.split()[0] for line in listed.splitlines()} == {*FAULTS, "no-handoff"}
    assert set(re.findall(r"--fault ([a-z-]+)", page)) - {"list"} <= set(FAULTS)
    cases = by_name(lab.json("conform", "--list"))
    assert set() < set(re.findall(r"\b(?:mso|tdso)-[\w-]+", page)) <= set(cases)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_fails_its_cases_and_spares_others(lab, fault):
    failing, spared = FAULTS[fault]
    lab.start_daemon()
    lab.start_peer("--fault", fault)
    expected = {f"mso-{spared}": "pass", f"tdso-{spared}": "pass"} | dict.fromkeys(failing, "fail")
    flags = [f"--case={name}" for name in expected]
    results = lab.json("conform", *flags, status=1)
    assert {result["case"]: result["verdict"] for result in results} == expected
    assert all(result["expected"] != result["seen"] for result in results if result["seen"])
    assert results == lab.json("conform", "--local", "--fault", fault, *flags, status=1)


@pytest.mark.parametrize(
    "fault, services",
    [(fault, ["mso", "tdso"]) for fault in ("late-sync", "wrong-seed", "miscount", "wrong-bit")]
    + [("no-clear", ["tdso"])],
)
def test_a_run_fails_its_audit_for_the_faults_that_it_can_show(lab, fault, services):
    lab.start_daemon()
    lab.start_peer("--fault", fault)
    for service in services:
        run = lab.run("--clock", "fast", "--frames", 1024, "--service", service, status=1)
        assert (run["status"], run["audit"]) == ("complete", "mismatch")


def test_a_fault_bends_messages_in_band_too(lab):
    lab.start_daemon()
    lab.start_peer("--fault", "no-wait")
    # Here a forward sync frame falls between each directive to copy and its action time.
    flags = ("--signalling", "in-band", "--start-frame", 2877943730, "--phy", "ideal")
    assert lab.run("--clock", "fast", "--frames", 1024, *flags, status=1)["audit"] == "mismatch"


def test_the_example_peer_passes_the_markov_cases_and_counts_as_the_emulator(lab):
    lab.start_daemon()
    # An absolute path replaces the folder of the built programs.
    lab.spawn(sys.executable, "-B", mso_peer.__file__, "--bsc", lab.listen, "--esn", "0x1234abce")
    wait_for(lambda: lab.rpc("peers"), "the example peer")
    results = lab.json("conform", "--junit", "out.xml")
    # It knows no features, so it is spared the cases that need one.
    spared = ("tdso-", "mso-originate", "mso-wrong-proposal", "mso-mask", "mso-in-band")
    for result in results:
        assert result["verdict"] == ("skipped" if result["case"].startswith(spared) else "pass")
    suite = ElementTree.parse(lab.folder / "out.xml").find("testsuite")
    skipped = [case.get("name") for case in suite if case.find("skipped") is not None]
    assert skipped == [result["case"] for result in results if result["verdict"] == "skipped"]
    assert (suite.get("skipped"), suite.get("failures")) == (str(len(skipped)), "0")
    assert "nothing was tested" in lab.tbsc("conform", "--service", "tdso", status=3).stderr
    named = ("--case", "mso-clear", "--case", "tdso-connect", "--junit", "out.xml")
    assert "tdso-connect may not be skipped" in lab.tbsc("conform", *named, status=3).stderr
    assert ElementTree.parse(lab.folder / "out.xml").find("testsuite").get("errors") == "1"
    flags = ("--frames", 1024, "--ebnt", 1, "--seed", 7)
    local = lab.run("--local", "--esn", "0x1234abce", *flags)
    assert lab.run("--clock", "fast", *flags)["counters"] == local["counters"]


def conform(lab, kind, *cases, status, calls=None, flags=(), **keys):
    lab.start_daemon(**{"peer_timeout": "10m", **keys})
    mobile = kind(Connection(lab.dial(), PATIENCE_S), ESN)
    flags = *flags, *(f"--case=mso-{name}" for name in cases)
    client = lab.start_client("--json", "conform", "--junit", "out.xml", *flags)
    for _ in range(calls or len(cases)):
        mobile.serve()
    output = client.communicate(timeout=PATIENCE_S)[0]
    assert client.returncode == status, output + lab.log(client)
    return json_lines(output)


class TakesLiberties(Mobile):
    """Holds back each message for `delay` frames, and sends full rate until its first sync."""

    def answer_page(self, body):
        self.held = {}
        return super().answer_page(body)

    def queue(self, *fields, **more):
        super().queue(*fields, **more)
        self.held.setdefault(self.frame + self.delay, []).append(self.messages.pop())

    def make_pdu(self):
        self.messages += self.held.pop(self.frame, [])
        pdu = super().make_pdu()
        return pdu if self.reverse.blocks else self.encode(1, "0" * 172)


@pytest.mark.parametrize("delay, status, seen", [(50, 0, None), (51, 1, "none within 50 frames")])
def test_a_case_demands_no_more_than_the_standard(lab, delay, status, seen):
    kind = type("Slow", (TakesLiberties,), {"delay": delay})
    cases = ("variable-mux1", "clear", "retrieval-time", "reserved-vector")
    assert [result["seen"] for result in conform(lab, kind, *cases, status=status)] == [seen] * 4


class ReleasesAfterRejecting(Mobile):
    def queue(self, kind, fields, ack_req=1):
        super().queue(kind, fields, ack_req)
        if kind == mso_peer.ORDER and fields.startswith(f"{mso_peer.REJECT:06b}"):
            self.release()


def test_a_mobile_may_release_a_call_whose_configuration_it_has_rejected(lab):
    results = conform(lab, ReleasesAfterRejecting, "wrong-mux", "reserved-vector", status=1)
    assert [result["verdict"] for result in results] == ["pass", "fail"]


class RejectsEverything(Mobile):
    def take_connect(self, fields):
        raise mso_peer.Rejected(mso_peer.NOT_CAPABLE)


class TakesOneCall(Mobile):
    option = b"\x00\x36"

    def answer_page(self, body):
        option, self.option = self.option, bytes(2)
        return super().answer_page(body[:8] + option + body[10:])


@pytest.mark.parametrize("kind", [RejectsEverything, TakesOneCall])
def test_a_mobile_does_not_conform_by_refusing_the_cases(lab, kind):
    cases = len(lab.json("conform", "--list", "--service", "mso"))
    results = conform(lab, kind, status=3, calls=cases, flags=["--service=mso"])
    assert verdicts(results) == {("mso", "pass"), ("mso", "skipped")}


class MistakesCategory13(Mobile):
    def take_pdu(self, category, bits):
        super().take_pdu(5 if category == 13 else category, bits)


def test_a_failure_sets_the_expected_counters_against_those_seen(lab):
    (result,) = conform(lab, MistakesCategory13, "categories-mux1", status=1)
    # Category N comes N times: 2 + 3 + 4 + 11 + 12 + 13 dimmed, and 5 + 14 blanked.
    assert result["expected"] == "MSO_E1_RD 45, MSO_E1_RB 19 in vector 4 of the fch"
    assert result["seen"] == "MSO_E1_RD 32, MSO_E1_RB 32"
    failure = ElementTree.parse(lab.folder / "out.xml").find(".//failure")
    assert result["seen"] in failure.get("message")


@pytest.mark.heavy
def test_the_emulator_passes_at_symbols(lab):
    lab.start_daemon()
    lab.start_peer("--level", "symbols")
    cases = ("mso-wrong-mux", "mso-vectors", "mso-in-band-mux2", "tdso-dcch")
    assert verdicts(lab.json("conform", *(f"--case={name}" for name in cases))) == {
        ("mso", "pass"),
        ("tdso", "pass"),
    }


class MissesHalfRate(LibfecMobile):
    def decode(self, kind, body):
        pdu = super().decode(kind, body)
        return (10, "") if kind == 3 and pdu[0] == 6 else pdu


class EncodesBadly(Mobile):
    """Sends the code of an eighth-rate block of zeros, but for one symbol."""

    level = 1

    def encode(self, category, bits):
        return mso_peer.item(4, struct.pack(">dH", 8**-0.5, 576) + b"\x10" + bytes(71))


@pytest.mark.parametrize(
    "kind, seen",
    [
        pytest.param(LibfecMobile, None, marks=pytest.mark.heavy),
        pytest.param(MissesHalfRate, "MSO_E2_R2 0, MSO_E2_RE ", marks=pytest.mark.heavy),
        (EncodesBadly, "code symbol 3 is 1, but should be 0"),
    ],
)
def test_a_case_goes_through_the_decoder_and_encoder_of_a_peer(lab, kind, seen):
    (result,) = conform(lab, kind, "initialize" if seen else "vectors", status=1 if seen else 0)
    assert result["seen"].startswith(seen) if seen else result["verdict"] == "pass"


def with_timer(name, change):
    def answer_page(self, body):
        response = InBandMobile.answer_page(self, body)
        setattr(self, name, getattr(self, name) + change)
        return response

    return type("WrongTimer", (InBandMobile,), {"answer_page": answer_page})


class AcknowledgesOnlyInPassing(InBandMobile):
    def next_message(self):
        message = super().next_message()
        return message if message and message.ack_req else None


class CountsNoDimming(InBandMobile):
    def vector(self, number):
        values = super().vector(number)
        return values[:4] + [0] * 8 if number == 3 else values


class SkipsCrc(InBandMobile):
    def join(self, category, bits):
        with pytest.MonkeyPatch.context() as patch:
            for module in mso_peer, in_band_peer:
                patch.setattr(module, "crc", lambda _: ANY)
            super().join(category, bits)


class ActsTwice(InBandMobile):
    def is_new(self, octets):
        self.seen = set()
        return super().is_new(octets)


class FadesLate(InBandMobile):
    def supervise(self, bad):
        self.fading *= bad
        super().supervise(bad)


IN_BAND_FAULTS = [
    ("ack", AcknowledgesOnlyInPassing, "none within 10 frames"),
    ("mux1", CountsNoDimming, "MSO_E1_TD 0"),
    ("mux2", CountsNoDimming, "MSO_E1_TD 0"),
    ("crc", SkipsCrc, "frames early"),
    ("duplicate", ActsTwice, "another, with MSG_SEQ"),
    ("resend", with_timer("t1m", -4), "20"),
    ("resend", with_timer("t1m", 999), "none within 74 frames"),
    ("give-up", with_timer("n1m", 1), "one more of MSG_SEQ 0"),
    ("give-up", with_timer("n1m", -1), "an acknowledgment failure"),
    ("cut-off", with_timer("n2m", -1), "the transmitter cut off"),
    ("cut-off", with_timer("n2m", 1), "the transmitter on"),
    ("cut-off", with_timer("n3m", -1), "the transmitter on"),
    ("fade", with_timer("t5m", -1), "the fade timer expired"),
    ("fade", FadesLate, "the transmitter on"),
]


@pytest.mark.heavy
def test_the_example_peer_passes_the_cases_in_band(lab):
    names = [
        case["case"][4:] for case in lab.json("conform", "--list") if "in-band" in case["case"]
    ]
    assert set(names) == {f"in-band-{name}" for name, *_ in IN_BAND_FAULTS}
    assert verdicts(conform(lab, InBandMobile, *names, status=0)) == {("mso", "pass")}


@pytest.mark.parametrize("name, kind, seen", IN_BAND_FAULTS)
def test_each_case_in_band_fails_for_its_fault(lab, name, kind, seen):
    (result,) = conform(lab, kind, f"in-band-{name}", status=1)
    assert seen in result["seen"]


BREAKDOWNS = {
    "did not answer": lambda self, number, items: b"",
    "came in the place of": lambda self, number, items: Mobile.make_frame(self, 0, items),
    "not a well-formed FRAME": lambda self, number, items: Mobile.make_frame(self, number, b"\x01"),
    "is malformed": lambda self, number, items: Mobile.make_frame(
        self, number, mso_peer.item(mso_peer.MESSAGE, b"\x06nonce")
    ),
}


@pytest.mark.parametrize("reason", BREAKDOWNS)
def test_a_hung_or_nonsensical_peer_ends_the_suite_with_the_reason(lab, reason):
    kind = type("Broken", (Mobile,), {"make_frame": BREAKDOWNS[reason]})
    timeout = "1s" if reason == "did not answer" else "10m"
    (result,) = conform(lab, kind, "connect", "copy", status=3, calls=1, peer_timeout=timeout)
    assert result["verdict"] == "error" and reason in result["reason"]
    assert ElementTree.parse(lab.folder / "out.xml").getroot().get("errors") == "1"


def test_a_case_holds_its_mobile_until_the_daemon_stops(lab):
    lab.start_daemon(peer_timeout="10m")
    connection = Connection(lab.dial(), PATIENCE_S)
    connection.register(ESN)
    client = lab.start_client("--json", "conform")
    assert connection.receive()[0] == mso_peer.PAGE
    with pytest.raises(RpcError, match="busy with conform s1"):
        lab.rpc("run.start")
    assert (lab.rpc("calls"), lab.rpc("status")["calls"]) == ([], 1)
    lab.daemon.terminate()
    assert lab.finish(client, 3)["verdict"] == "error"
    assert lab.daemon.wait(PATIENCE_S) == 0


def test_a_mobile_that_cannot_be_tested_is_refused_or_skipped(bench):
    bench.rpc("run.start")
    assert "busy with run 1" in bench.tbsc("conform", "--no-wait", status=3).stderr
    assert "no peer has registered" in bench.tbsc("conform", "--peer", 5, status=3).stderr
    bench.start_peer("--level", "symbols", esn=5)
    assert "give an ESN" in bench.tbsc("conform", status=2).stderr
    bench.json("conform", "--peer", 5, "--case", "mso-connect", "--junit", "out.xml")
    assert (bench.folder / "out.xml").exists()
    bench.tbsc("-s", "none.sock", "conform", "--junit", "out.xml", status=3)
    assert not (bench.folder / "out.xml").exists(), "it would stand for this try"
    for flags in ("--case=x", "--fault=no-clear", "--service=x", "--junit=no/such/folder.xml"):
        assert flags.split("=")[0] in bench.tbsc("conform", flags, status=2).stderr


class Proposes(Mobile):
    """Connects TDSO, proposes a test and notes what it is told, but sends no test data."""

    def answer_page(self, body):
        self.told = []
        return super().answer_page(body[:8] + b"\x00\x36" + body[10:])

    def take_connect(self, fields):
        (self.sequence,) = fields.take(3)
        return self.complete

    def complete(self):
        super().complete()
        head = f"{1:08b}{32:016b}{0:07b}{len(self.proposal):08b}"
        self.queue(mso_peer.REVERSE_CONTROL, head + mso_peer.bits_of(self.proposal))

    def take_control(self, fields):
        *_, size = fields.take(8, 16, 8)
        self.told.append(bytes(fields.take(*[8] * size)))
        return lambda: None

    def make_pdu(self):
        """The default test."""
        return self.encode(1, "0" + "00000111" + "1" * 160 + "000")


@pytest.mark.parametrize(
    "proposal, seen, told",
    [
        ("01 00 00 00 03 02 55", "172 bits 03ff", ["01 02 00 00 03 02 55"]),
        ("01 01 00 00 03 02 55", "CONTROL_CODE 1", []),
        ("01 00 c0 00 03 02 55", "reserved value", []),
    ],
)
def test_a_proposal_is_checked_and_its_acceptance_must_take_effect(lab, proposal, seen, told):
    lab.start_daemon(peer_timeout="10m")
    mobile = Proposes(Connection(lab.dial(), PATIENCE_S), ESN)
    mobile.proposal = bytes.fromhex(proposal)
    client = lab.start_client("--json", "conform", "--case", "tdso-proposal")
    mobile.serve()
    assert seen in lab.finish(client, 1)["seen"]
    assert [record.hex(" ") for record in mobile.told] == told
