"""A cell's mobile behind GNU Radio, and in the commands that make many runs."""

import sys

from air import SAMPLE_HZ, Air, reserve
from lab import ESN, LINKS, SOURCE, RpcError, row, wait_for
from pytest import raises

SHORT = "--frames", 512, "--clock", "fast"


def test_a_call_goes_through_the_example_flowgraph_without_errors(lab):
    """Its defaults are a delay of 40 chips, an echo and 200 Hz."""
    air = Air(lab)
    rx, tx = reserve(lab), reserve(lab)
    ends = {"cell-tx": air.forward, "cell-rx": air.reverse, "mobile-rx": rx, "mobile-tx": tx}
    flags = [f"--{name}={endpoint}" for name, endpoint in ends.items()]
    lab.spawn(sys.executable, SOURCE / "docs/examples/channel_flowgraph.py", *flags)
    air.start_daemon()
    peer = air.start_peer(rx=rx, tx=tx)
    air.wait_mobiles(1)
    client = lab.start_client("--json", "run", *SHORT)
    wait_for(lambda: air.status()["samples"] > 10 * SAMPLE_HZ, "half of the call")
    run = lab.finish(client, 0)
    assert [(row(run, link)["errors"]) for link in LINKS] == [0, 0]
    assert run["audit"] != "mismatch" and air.status()["faults"] == 0
    offset_hz = float(lab.log(peer).partition(" dB and ")[2].split()[0])
    assert 180 < offset_hz < 220


def test_a_sweep_and_a_verdict_call_an_old_mobile_again_and_again(lab):
    air = Air(lab, paging_rate=4800)
    air.start_daemon()
    air.start_peer("--revision", 3)
    air.wait_mobiles(1)
    weak, strong = lab.json("sweep", "--ebnt", "2,8", "--mode", "full", "--link", "forward", *SHORT)
    assert row(weak, "forward")["errors"] > row(strong, "forward")["errors"] == 0
    assert lab.run("--max-fer", "5%", "--mode", "full", *SHORT)["verdict"] == "pass"
    assert len(lab.json("history")) == 3


def test_mobiles_that_dial_share_the_cell_but_not_with_other_noise(lab):
    air = Air(lab)
    air.start_daemon()
    air.start_peer("--dial", "--count", 2)
    air.wait_mobiles(2)
    first, second = (mobile["esn"] for mobile in lab.rpc("peers"))
    options = {"origin": "mobile", "clock": "fast", "frames": 512, "link": "forward"}
    ids = [lab.rpc("run.start", peer=first, **options)["id"]]
    with raises(RpcError) as refusal:
        lab.rpc("run.start", peer=second, ebnt=5, **options)
    assert refusal.value.data["cause"] == "unavailable"
    ids.append(lab.rpc("run.start", peer=second, **options)["id"])
    assert [lab.rpc("run.wait", id=each)["status"] for each in ids] == ["complete"] * 2


def test_a_search_gets_past_levels_at_which_the_test_cannot_start(lab):
    flags = "--local --level samples --link forward --mode full --target-fer 10% --seed 1"
    lab.tbsc("search", *flags.split(), "--tolerance", 1, "--db", "lab.db")
    lost = lab.json("history", "--db", "lab.db", "--status", "interrupted")
    assert any("the directive that starts the test" in run["reason"] for run in lost)


def test_a_call_with_16x_in_both_directions_shares_the_carrier_with_an_rc1_call(lab):
    air = Air(lab)
    air.start_daemon()
    air.start_peer("--count", 2)
    air.wait_mobiles(2)
    speech = lab.rpc("run.start", peer=ESN, frames=1024, clock="fast")["id"]
    wide = "--service", "tdso", "--rc", 3, "--channels", "fch,sch0", "--sch-rate", "16x"
    wide += "--sch-coding", "turbo", "--peer", hex(ESN + 1), *SHORT
    data = lab.run(*wide)
    runs = data, lab.rpc("run.wait", id=speech)
    for run in runs:
        assert (run["status"], run["audit"]) == ("complete", "ok")
        assert not any(each["errors"] for each in run["results"])
    assert [row(data, link, channel="sch0")["frames"] for link in LINKS] == [512, 512]
    assert lab.rpc("run.start", peer=ESN, rc="preferred")["options"]["rc"] == 3
    starts = [run["options"]["start-frame"] for run in runs]
    assert starts[1] < starts[0] + 512 and starts[0] < starts[1] + 1024


def test_a_call_that_the_carrier_has_no_power_for_is_refused(lab):
    air = Air(lab)
    air.start_daemon()
    air.start_peer("--count", 2)
    air.wait_mobiles(2)
    levels = {"ior-ioc": 0, "link": "forward", "ec-ior": -12, "sch-ec-ior": -5}
    wide = {"service": "tdso", "rc": 3, "channels": "fch,sch0", "sch-rate": "8x", **levels}
    lab.rpc("run.start", peer=ESN, **wide)
    with raises(RpcError, match="too little of its power.*0.188 of Ior.*needs 0.379"):
        lab.rpc("run.start", peer=ESN + 1, **wide)


def test_fast_forward_control_holds_its_target_over_zeromq(lab):
    air = Air(lab)
    air.start_daemon()
    air.start_peer()
    air.wait_mobiles(1)
    call = ("--rc", 3, "--link", "forward", "--mode", "full", "--frames", 1024, "--clock", "fast")
    steered = row(lab.run(*call, "--power-control", "on", "--power-target-fer", "5%"), "forward")
    assert 0.05 / 1.5 < steered["fer"] < 0.05 * 1.5
    assert steered["measures"]["sent_ebnt"] < 5


def test_a_daemons_mobile_gets_the_is95_cases_and_one_that_stays_put_fails_two(lab):
    air = Air(lab, pilot_pn=[0, 12])
    air.start_daemon()
    air.start_peer("--fault", "no-handoff")
    air.wait_mobiles(1)
    results = lab.json("conform", status=1)
    assert {result["service"] for result in results} == {"is95"}
    assert [result["verdict"] for result in results] == ["pass"] * 5 + ["fail"] * 2


def test_the_first_idle_order_is_not_lost_to_the_start_of_the_noise(lab):
    flags = "--local --level samples --link forward --frames 512 --ior-ioc 0 --ec-ior -10"
    for seed in 6, 7:
        run = lab.run(*flags.split(), "--paging-ec-ior", -19, "--idle-orders", 1, "--seed", seed)
        assert row(run, "forward")["measures"]["paging_mer"] == 0
