"""Calls at level samples, through the daemon and ZeroMQ and in process."""

import json
import signal

import numpy as np
import pytest
from air import GROUP, SAMPLE_HZ, Air, End, reserve
from lab import ESN, LINKS, PATIENCE_S, RpcError, row, wait_for

SHORT = "--frames", 512, "--clock", "fast"
pytestmark = pytest.mark.heavy


def in_order(names, story):
    rest = iter(names)
    return all(name in rest for name in story)


def test_a_mobile_that_started_first_registers_takes_a_call_and_leaves(lab):
    air = Air(lab, pilot_pn=12)
    peer = air.start_peer()
    air.start_daemon()
    air.wait_mobiles(1)
    (mobile,) = lab.rpc("peers")
    assert (mobile["level"], mobile["address"]) == ("samples", "cell bench")

    client = lab.start_client("--json", "run", *SHORT)
    wait_for(lambda: air.status()["samples"] > 10 * SAMPLE_HZ, "half of the call")
    run = lab.finish(client, 0)
    assert (run["status"], run["options"]["level"]) == ("complete", "samples")
    assert [row(run, link)["errors"] for link in LINKS] == [0, 0]
    assert "connected in " in lab.tbsc("show", 1).stdout
    story = ["Sync Channel Message", "System Parameters Message", "Registration Message"]
    story += ["General Page Message", "Page Response Message", "Service Connect", "Release Order"]
    assert in_order([entry["message"] for entry in lab.rpc("run.messages", id=1)], story)

    wait_for(lambda: "is idle" in lab.log(peer).splitlines()[-1], "the mobile to be idle again")
    peer.terminate()
    assert peer.wait(PATIENCE_S) == 0
    air.wait_mobiles(0)
    assert "was switched off" in lab.log(lab.daemon)


def test_the_daemon_lists_a_mobile_by_the_time_it_says_that_it_has_registered(lab):
    air = Air(lab)
    air.start_daemon()
    peer = air.start_peer()
    wait_for(lambda: "registered 1 mobile" in lab.log(peer))
    assert "has registered" in lab.log(lab.daemon)
    assert len(lab.rpc("peers")) == 1


def test_a_stall_or_a_death_ends_only_the_cells_run_and_the_mobile_comes_back(lab):
    air = Air(lab)
    air.start_daemon(peer_timeout="2s")
    lab.start_peer(esn=1)
    peer = air.start_peer()
    air.wait_mobiles(2)
    other = lab.rpc("run.start", peer=1, frames=2**30, phy="ideal")["id"]
    with pytest.raises(RpcError, match="busy|level samples and others are not"):
        lab.rpc("run.start", peer="all")

    for blow, cause in (signal.SIGSTOP, "stalled"), (signal.SIGKILL, "closed"):
        client = lab.start_client("--json", "run", "--peer", hex(ESN), "--frames", 2**20)
        wait_for(lambda: len(lab.rpc("calls")) == 2)
        peer.send_signal(blow)
        run = lab.finish(client, 3)
        assert run["status"] == "interrupted" and cause in run["reason"]
        air.wait_mobiles(1)
        if blow == signal.SIGSTOP:
            peer.send_signal(signal.SIGCONT)
        else:
            peer.wait()
            air.start_peer()
        air.wait_mobiles(2)
    assert lab.rpc("run.get", id=other)["status"] == "running"


def test_runs_that_want_other_air_take_turns_on_a_cell(lab):
    air = Air(lab)
    air.start_daemon()
    air.start_peer("--count", 3)
    air.wait_mobiles(3)
    forward = {"link": "forward", "frames": 2**20}
    first = lab.rpc("run.start", peer=hex(ESN), ior_ioc=9, **forward)["id"]
    other, same = lab.caller(), lab.caller()
    other.send("run.start", peer=hex(ESN + 1), ior_ioc=3, queue=True, **forward)
    assert "has other noise" in other.hear("run.waiting")["reason"]
    same.send("run.start", peer=hex(ESN + 2), ior_ioc=9, queue=True, **forward)
    assert "kept for an earlier run" in same.hear("run.waiting")["reason"]
    assert "is busy" in lab.tbsc("run", "--peer", hex(ESN), "--record", "air", status=3).stderr
    lab.rpc("run.stop", id=first)
    lab.rpc("run.stop", id=other.answer()["id"])
    assert same.answer()["id"] == 3


def test_nan_ends_the_run_with_that_cause(lab):
    air = Air(lab)
    air.start_daemon()
    rx, tx = reserve(lab), reserve(lab)
    air.start_peer(rx=rx, tx=tx)
    cell, mobile = End(lab, air.forward, air.reverse), End(lab, tx, rx)
    while not lab.rpc("peers"):
        for _ in range(16):
            mobile.write(cell.read(3 * GROUP))
            cell.write(mobile.read(3 * GROUP))
    started = lab.rpc("run.start")
    cell.write(np.full(2, np.nan, "<f4").tobytes())
    run = lab.rpc("run.wait", id=started["id"])
    assert run["status"] == "interrupted" and "NaN" in run["reason"]


@pytest.mark.parametrize("local", [True, False])
def test_record_writes_both_links_from_the_same_frame(lab, local):
    air = Air(lab)
    if not local:
        air.start_daemon()
        air.start_peer()
        air.wait_mobiles(1)
    where = ["--local", "--level", "samples", "--handoff", "soft"] if local else ["--plcm", 5]
    client = lab.start_client("--json", "run", *where, "--record", "air", *SHORT)
    wait_for(lambda: any(f.stat().st_size > 4e6 for f in lab.folder.glob("air-reverse*")))
    client.send_signal(signal.SIGINT)
    run = json.loads(client.communicate(timeout=PATIENCE_S)[0])
    assert run["status"] == "stopped"

    metas = [json.loads((lab.folder / f"air-{link}.sigmf-meta").read_text()) for link in LINKS]
    assert len({meta["global"]["tbsc:start_frame"] for meta in metas}) == 1
    assert {meta["global"]["tbsc:esn"] for meta in metas} == {run["esn"]}
    forward, reverse = (np.memmap(lab.folder / f"air-{link}.sigmf-data", "<c8") for link in LINKS)
    assert [meta["annotations"][0]["core:sample_count"] for meta in metas] == [
        len(forward),
        len(reverse),
    ]
    assert 0 <= len(forward) - len(reverse) <= 4 * GROUP
    assert np.mean(abs(forward[: 16 * GROUP]) ** 2) == pytest.approx(1, rel=0.1)
    refusal = lab.tbsc("iq", "measure", "air-forward.sigmf-meta", status=2).stderr
    assert f"option {'handoff' if local else 'plcm'}" in refusal


def test_built_in_mobiles_repeat_their_counters(lab):
    flags = "--local --level samples --frames 512 --ebnt 4.5 --seed 5 --origin mobile --db lab.db"
    run = lab.run(*flags.split())
    assert run["status"] == "complete" and any(row(run, link)["errors"] for link in LINKS)
    assert "the same counters" in lab.tbsc("replay", 1, "--db", "lab.db").stdout


def test_the_paging_and_access_channels_are_measured_judged_and_stored(lab):
    flags = "--local --level samples --frames 512 --link forward --seed 1 --db lab.db"
    idle = "--idle-orders 3 --probe-ebnt 9 --max paging_mer=80% --min probe_success=95%"
    (run,) = lab.json("run", *flags.split(), *idle.split(), status=4)
    measures = row(lab.json("show", 1, "--db", "lab.db")[0], "forward")["measures"]
    assert measures == row(run, "forward")["measures"]
    names = "paging_mer", "paging_messages", "probe_success", "sent_probes"
    assert [measures[name] for name in names] == [0, 3, 1, 3]
    shown = lab.tbsc("show", 1, "--db", "lab.db").stdout
    # Three trials bound a share at 1 - 0.025 ** (1 / 3).
    assert "0 % of 3 orders (0 to 70.8 %)" in shown and "at least 95 %: undecided" in shown
    assert "Parameters Response" in lab.tbsc("show", 1, "--messages", "--db", "lab.db").stdout


def test_the_built_in_mobile_passes_a_handoff_case(lab):
    (result,) = lab.json("conform", "--local", "--case", "is95-hard-handoff")
    assert (result["service"], result["verdict"]) == ("is95", "pass")
