"""Calls that outlive their runs, on the control socket and in studies."""

import json

import pytest
from lab import ESN, RpcError, request_line, wait_for

FAST = {"clock": "fast", "frames": 512}


class Holder:
    """A client that stays connected."""

    def __init__(self, lab):
        self.socket = lab.keep(lab.connect())
        self.lines = lab.keep(self.socket.makefile())
        self.news = []

    def rpc(self, method, **params):
        self.socket.sendall(request_line(method, **params))
        while "id" not in (answer := json.loads(self.lines.readline())):
            self.news.append(answer)
        if "error" in answer:
            raise RpcError(answer["error"])
        return answer["result"]

    def run(self, **options):
        return self.rpc("run.wait", id=self.rpc("run.start", **options)["id"])

    def close(self):
        self.lines.close()
        self.socket.close()


@pytest.mark.parametrize(
    ("level", "call"),
    [
        ("frames", {}),
        ("symbols", {"service": "loopback", "rc": 2}),
        ("frames", {"service": "tdso", "rc": 3, "channels": "fch,sch0"}),
        ("frames", {"bearer": "gmr1-tch9"}),
    ],
)
def test_each_run_on_a_held_call_counts_as_it_would_alone(lab, level, call):
    lab.start_daemon(max_calls=1)
    lab.start_peer("--level", level)
    holder = Holder(lab)
    assert holder.rpc("call.connect", **call, **FAST) == {"esn": hex(ESN), "level": level}
    runs = [holder.run(ebnt=-1, frames=4096, max_fer=0.01), holder.run(ebnt=1.5), holder.run()]
    assert runs[0]["verdict"] == "fail" and runs[0]["snapshots"] < 8
    assert runs[2]["results"][0]["errors"] == 0
    assert holder.rpc("call.release") is True
    for run in runs:
        wait_for(lambda: lab.rpc("status")["calls"] == 0)
        alone = holder.run(**run["options"])
        assert (run["status"], run["audit"]) == ("complete", "ok")
        assert (run["counters"], run["results"]) == (alone["counters"], alone["results"])
    assert "Release Order" not in lab.tbsc("show", 3, "--messages").stdout


def test_a_held_call_keeps_its_mobile_until_its_client_goes(bench):
    holder = Holder(bench)
    holder.rpc("call.connect", rc=2, signalling="in-band", **FAST)
    with pytest.raises(RpcError, match="busy with a held call of"):
        bench.rpc("run.start")
    with pytest.raises(RpcError, match="has a call already"):
        holder.rpc("call.connect")
    with pytest.raises(RpcError, match="set up with another rc") as refusal:
        holder.rpc("run.start", rc=1)
    assert refusal.value.data["key"] == "call"
    waiting = bench.start_client("--json", "run", "--clock", "fast", "--frames", 512)
    wait_for(lambda: bench.rpc("queue"))
    holder.rpc("run.start", frames=2**30, clock="real")
    assert holder.rpc("run.stop", id=1)["status"] == "stopped"
    assert holder.run(mode="full")["status"] == "complete"
    holder.rpc("run.start", frames=2**30, clock="real")
    holder.close()
    assert bench.finish(waiting, 0)["id"] == 4
    assert bench.rpc("run.get", id=3)["status"] == "stopped"


@pytest.mark.parametrize("blow", ["peer", "stop", "allow"])
def test_a_held_call_that_has_ended_takes_no_run(bench, blow):
    holder = Holder(bench)
    holder.rpc("call.connect", **FAST)
    if blow == "peer":
        bench.peer.terminate()
    elif blow == "stop":
        assert "1 held call" in bench.tbsc("stop", "all").stdout
    else:
        bench.write_config(allow="::1", peer_timeout="1s")
        bench.rpc("reload")
    assert json.loads(holder.lines.readline())["method"] == "call.ended"
    with pytest.raises(RpcError, match="the held call has ended"):
        holder.rpc("run.start")
    assert holder.rpc("call.release") is False
