"""Calls that move from sector to sector."""

import pytest
from air import Air
from lab import LINKS, row

SHORT = "--frames", 512, "--clock", "fast", "--seed", 1
pytestmark = pytest.mark.heavy


def test_a_peer_loses_no_frame_in_a_soft_handoff(lab):
    air = Air(lab, pilot_pn=[12, 300])
    air.start_daemon()
    air.start_peer()
    air.wait_mobiles(1)
    assert "PILOT_PN 12, 300\n" in lab.tbsc("status").stdout
    run = lab.run("--handoff", "soft", "--ebnt", 10, *SHORT)
    assert (run["status"], run["audit"]) == ("complete", "ok")
    assert [row(run, link)["errors"] for link in LINKS] == [0, 0]
    assert [row(run, link)["measures"]["handoffs"] for link in LINKS] == [1, 1]
    sets = [
        entry["text"].count("PILOT_PN")
        for entry in lab.rpc("run.messages", id=1)
        if entry["message"] == "Extended Handoff Direction"
    ]
    assert sets[:3] == [1, 2, 1]


def test_a_hard_handoffs_gap_is_shown_apart_and_tdso_goes_on(lab):
    flags = "--local --level samples --handoff hard --rc 3 --service tdso --duty 50% --link reverse"
    run = lab.run(*flags.split(), *SHORT)
    reverse = row(run, "reverse") | row(run, "reverse")["measures"]
    assert (run["status"], run["audit"]) == ("complete", "ok")
    assert (reverse["errors"], reverse["handoffs"], reverse["handoff_gap_ms"]) == (0, 1, 60)
    assert reverse["frames"] + reverse["signalling_frames"] == 512 - 3
