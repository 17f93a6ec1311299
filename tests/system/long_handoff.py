"""What must hold of handoffs."""

import pytest
from air import Air
from lab import ESN, LINKS, row
from long_cell import runs_of

SHORT = "--frames", 512, "--clock", "fast"


@pytest.mark.parametrize("kind", ["soft", "hard"])
@pytest.mark.parametrize(
    "flags",
    [
        "--revision 2 --service loopback --mode full",
        "--rc 2 --frame-offset 7 --antennas 2",
        "--rc 3 --service tdso --channels fch,dcch,sch0 --duty 50% --origin mobile",
        "--rc 4 --service tdso --channels dcch",
    ],
)
def test_a_call_at_a_good_level_loses_no_frame(lab, kind, flags):
    """This ESN's links are measured together. The default's reverse segment can catch two hard
    handoffs, since it begins just as they are due."""
    (run,) = runs_of(lab, f"--handoff {kind} --ebnt 10 --esn 0x9f000055 {flags}")
    totals = [own for own in run["results"] if own["rate"] == "all"]
    assert (run["status"], run["audit"]) == ("complete", "ok")
    assert {own["errors"] for own in totals} == {0}
    assert sum(own["measures"].get("handoffs", 0) for own in totals) == 2


def test_fast_power_control_does_not_lengthen_the_gap(lab):
    (run,) = runs_of(lab, "--handoff hard --rc 5 --service tdso --channels dcch --power-control on")
    assert row(run, "reverse", channel="dcch")["measures"]["handoff_gap_ms"] <= 100


def test_a_call_is_dropped_if_the_cell_orders_no_handoff(lab):
    (run,) = runs_of(lab, "--handoff withheld", status=3)
    assert "fade timer expired" in run["reason"]


def test_two_equal_sectors_in_independent_fading_beat_one_at_the_same_total_power(lab):
    flags = "--fading rayleigh --speed-kmh 8 --ebnt 8 --mode full --frames 2048"
    (one,), (two,) = runs_of(lab, flags), runs_of(lab, f"{flags} --handoff steady")
    for link in LINKS:
        assert row(two, link)["errors"] < 0.8 * row(one, link)["errors"]


def test_a_mobile_that_ignores_its_directions_does_not_pass(lab):
    air = Air(lab, pilot_pn=[12, 300])
    air.start_daemon()
    air.start_peer("--fault", "no-handoff")
    air.wait_mobiles(1)
    run = lab.run("--handoff", "soft", "--max-fer", "5%", *SHORT, status=3)
    assert "sent no Handoff Completion Message" in run["reason"]
    assert run["verdict"] != "pass"


def test_an_idle_mobile_follows_three_sectors_and_takes_a_call_among_them(lab):
    air = Air(lab, pilot_pn=[510, 2, 77])
    air.start_daemon()
    air.start_peer("--count", 2)
    air.wait_mobiles(2)
    run = lab.run("--peer", ESN, "--handoff", "hard", *SHORT)
    assert row(run, "forward")["measures"]["handoffs"] == 1
    assert air.status()["registrations"] == 2, "one that loses its paging channel registers again"
    run = lab.run("--peer", ESN + 1, *SHORT)
    assert run["options"]["handoff"] == "steady"
    assert [row(run, link)["errors"] for link in LINKS] == [0, 0]


def test_a_cell_with_one_sector_refuses(lab):
    air = Air(lab)
    air.start_daemon()
    air.start_peer()
    air.wait_mobiles(1)
    assert "the cell has one sector" in lab.tbsc("run", "--handoff", "soft", status=2).stderr
