"""In-band signalling, supervision and power reports, in process and against peers over UDP."""

import re

import pytest
from in_band_peer import InBandMobile
from lab import ESN, LINKS, PATIENCE_S, row
from mso_peer import Connection, Mobile
from test_wire import dissect, ladder, needs_tshark, values

IN_BAND = ("--signalling", "in-band", "--clock", "fast", "--seed", 1, "--frames", 512)
POWER = ("--phy", "chips", "--power-control", "on", "--link", "forward")


def call(lab, kind, *flags, status=0):
    lab.start_daemon(peer_timeout="10m")
    handset = kind(Connection(lab.dial(), PATIENCE_S), ESN)
    client = lab.start_client("--json", "run", *flags)
    handset.serve()
    return lab.finish(client, status)


def total(run, end, pattern):
    return sum(n for name, n in run["counters"][end]["fch"].items() if re.search(pattern, name))


@pytest.mark.parametrize("level", ["frames", "symbols"])
def test_a_call_over_udp_counts_as_a_local_one(lab, level):
    lab.start_daemon()
    lab.start_peer("--level", level)
    flags = (*IN_BAND, "--rc", 2, "--ebnt", 2.5, "--erase", 0.05)
    remote, local = lab.run(*flags), lab.run(*flags, "--local", "--level", level)
    assert remote["audit"] == "ok" and remote["counters"] == local["counters"]
    for link, sender in zip(LINKS, ("bs", "ms"), strict=True):
        displaced = total(remote, sender, "_T[DB]$")
        assert row(remote, link)["measures"]["signalling_frames"] == displaced > 0
        assert row(remote, link)["frames"] == 512 - displaced


def test_a_peer_with_its_own_choice_of_frames_passes_the_audit(lab):
    run = call(lab, InBandMobile, *IN_BAND, "--frames", 1024, "--phy", "ideal", "--erase", 0.15)
    assert run["audit"] == "ok" and run["snapshots"] == 2
    assert total(run, "ms", "_TD$") > 10 and total(run, "ms", "_TB$") == 0
    texts = [m.get("text", "") for m in ladder(lab, 1) if m.get("link") == "reverse"]
    assert any(text.endswith("sent again") for text in texts)


class HidesBursts(InBandMobile):
    def vector(self, number):
        counts = super().vector(number)
        if number == 3:
            counts[3], counts[7] = counts[3] + counts[7], 0
        return counts


def test_a_peer_that_miscounts_displaced_frames_fails_the_audit(lab):
    run = call(lab, HidesBursts, *IN_BAND, status=1)
    assert run["audit"] == "mismatch" and "MSO_E8_T8" in run["audit_detail"]


def test_a_call_that_dropped_keeps_its_snapshot_and_replays(lab):
    flags = ("--phy", "ideal", "--erase", 0.1, "--max-sendings", 4, "--frames", 51200)
    run = lab.run("--local", *IN_BAND, *flags, "--db", "a.db", status=3)
    assert run["status"] == "interrupted" and "acknowledgment failure" in run["reason"]
    *failures, outcome = lab.json("replay", 1, "--db", "a.db", "--failed-frames")
    assert outcome["same"] and len(failures) == sum(row(run, link)["errors"] for link in LINKS) > 0


def test_the_views_name_in_band_signalling_and_leave_out_its_defaults(lab):
    lab.run("--local", *IN_BAND, "--max-sendings", 9, "--antennas", 2, "--db", "a.db")
    assert "RC1 2 antennas in band" in lab.tbsc("history", "--db", "a.db").stdout
    shown = lab.tbsc("show", 1, "--db", "a.db").stdout
    assert "Signalling  in band" in shown
    assert "--signalling in-band --max-sendings 9 --seed" in shown


def test_a_search_goes_on_above_a_dropped_call_but_takes_no_bound_from_it(lab):
    search = ("search", "--local", *IN_BAND, "--link", "forward", "--tolerance", 0.3, "--seed", 1)
    *probes, answer = lab.json(*search, "--target-fer", "3%", "--frames", 8192)
    held = {run["options"]["ebnt"] for run in probes if run["status"] == "complete"}
    assert probes[0]["status"] == "interrupted"
    assert {answer["ci_low"], answer["ci_high"]} <= held
    assert "use signalling direct" in lab.tbsc(*search, "--target-fer", "80%", status=3).stdout


def test_a_peer_reports_the_loss_of_its_link(lab):
    run = call(lab, InBandMobile, *IN_BAND, "--link", "forward", "--erase", 1, status=3)
    assert run["status"] == "interrupted" and "the mobile's fade timer" in run["reason"]
    assert run["options"]["start-frame"] + 249 == int(re.search(r"frame (\d+)", run["reason"])[1])


@pytest.mark.parametrize(
    "flags, reason",
    [(IN_BAND, "no in-band signalling"), (POWER, "no Power Measurement Reports")],
)
def test_a_peer_that_lacks_a_feature_fails_at_the_page(lab, flags, reason):
    run = call(lab, Mobile, *flags, status=3)
    assert run["status"] == "failed" and reason in run["reason"]


@pytest.mark.parametrize(
    "flags, reason",
    [
        (("--bearer", "is95-access"), "no multiplex sublayer"),
        (("--service", "tdso", "--rc", 3, "--frame-ms", 5), "5 ms frames have no room"),
        (("--signalling", "direct", "--fade-frames", 9), "signalling in-band"),
        (("--fade-frames", 1), "before resume-frames"),
    ],
)
def test_what_cannot_work_is_refused(lab, flags, reason):
    mode = () if "--signalling" in flags else ("--signalling", "in-band")
    assert reason in lab.tbsc("run", "--local", *mode, *flags, status=2).stderr


@needs_tshark
@pytest.mark.heavy
def test_the_dissector_shows_what_the_ladder_does(lab):
    flags = (*POWER, "--power-target-fer", "20%", "--ebnt", 0, "--cutoff-frames", 2)
    lab.run("--local", *IN_BAND, *flags, "--pcap", "a.pcap", "--db", "a.db")
    fields = ("msg.octets", "msg.errors_detected", "features", "fade_frames", "transmitter")
    packets = dissect(lab.folder / "a.pcap", *(f"tbsc.{field}" for field in fields))
    messages = [m for m in ladder(lab, 1, "--db", "a.db") if m.get("frame") is not None]
    assert {m["octets"] for m in messages} <= set(values(packets, "tbsc.msg.octets"))
    reports = [m["text"].split()[0] for m in messages if "Measurement" in m["message"]]
    assert len(reports) > 5 and set(reports) <= set(values(packets, "tbsc.msg.errors_detected"))
    assert values(packets, "tbsc.features") == ["3", "3"]
    assert values(packets, "tbsc.fade_frames") == ["250"]
    assert set(values(packets, "tbsc.transmitter")) == {"1"}


@needs_tshark
def test_a_page_shows_its_bearer(lab):
    flags = ("--bearer", "gmr1-tch9", "--frames", 512, "--phy", "ideal")
    lab.run("--local", *flags, "--pcap", "a.pcap", "--db", "a.db")
    packets = dissect(lab.folder / "a.pcap", "tbsc.bearer.name", "tbsc.bearer.rate")
    assert values(packets, "tbsc.bearer.name") == ["gmr1-tch9"]
    assert values(packets, "tbsc.bearer.rate") == ["9k6"]
    assert ladder(lab, 1, "--db", "a.db")[0]["text"].endswith("bearer gmr1-tch9 9k6")
