"""Held calls in a cell, through SCPI and in studies."""

from air import Air
from lab import ESN, row, wait_for
from test_scpi import FAST, SCPI, Script, assert_is_stored


def test_a_mobile_at_samples_is_measured_twice_on_one_call(lab):
    air = Air(lab)
    air.start_daemon(scpi=SCPI, defaults=FAST)
    air.start_peer(esn=ESN)
    air.wait_mobiles(1)
    script = Script(lab)
    script.write("CALL:RCON F1R1;ORIG;:SET:CFER:COUN 512;CONF:STAT OFF;:TBSC:OPT seed,1")
    errors = []
    for power in -106.5, -90:
        reply = script.query(f"CALL:POW {power};:READ:CFER?")
        assert reply.startswith("+0,"), script.query("TBSC:REAS?")
        run = assert_is_stored(lab, reply, script.query("TBSC:RUN?"))
        errors.append(row(run, "forward")["errors"])
    assert errors[0] > 0 and errors[1] == 0
    assert run["options"]["sync-ec-ior"] == -16
    assert air.status()["calls"] == 1
    assert script.query("CALL:END;CONN?") == "0"


def wait_for_run(lab, number):
    wait_for(lambda: number in [call["id"] for call in lab.rpc("calls")], "its start")
    return lab.rpc("run.wait", id=number)


def test_a_sweep_at_samples_makes_one_call(lab):
    air = Air(lab)
    air.start_daemon()
    air.start_peer()
    air.wait_mobiles(1)
    flags = "--link", "forward", "--ebnt", "2.5,20", "--frames", 512, "--seed", 1
    lab.tbsc("sweep", "--detach", *flags)
    first, second = (wait_for_run(lab, number) for number in (1, 2))
    assert row(first, "forward")["errors"] > 0 and row(second, "forward")["errors"] == 0
    names = [[entry["message"] for entry in lab.rpc("run.messages", id=n)] for n in (1, 2)]
    assert names[1].count("Page Response Message") == 1
    assert ["Release Order" in story for story in names] == [False, True]
    assert names[1][: len(names[0])] == names[0]


def test_a_search_at_samples_keeps_its_call_and_ends_it(lab):
    air = Air(lab)
    air.start_daemon()
    air.start_peer()
    air.wait_mobiles(1)
    lab.tbsc("search", "--detach", "--link", "forward", "--target-fer", "20%", "--ebnt", "2:8")
    wait_for(lambda: [call for call in lab.rpc("calls") if call["id"] == 2], "the second run")
    lab.rpc("study.stop", id=1)
    names = [entry["message"] for entry in lab.rpc("run.messages", id=2)]
    assert "Service Connect" in names and "Release Order" not in names
    wait_for(lambda: lab.rpc("status")["calls"] == air.status()["calls"] == 0, "the release")
