"""A large group of calls begins a few at a time. Whatever comes in between loses none of them."""

import json

import pytest
from lab import ESN, wait_for

COUNT = 1000


@pytest.fixture
def crowd(lab):
    lab.start_daemon()
    lab.peer = lab.start_peer(count=COUNT)
    return lab


def start_and_ask(client, *requests):
    """Sends the requests right behind a start for all mobiles. The start has id 0."""
    start = "run.start", {"peer": "all", "phy": "ideal", "duration": "1h"}
    lines = (
        json.dumps({"jsonrpc": "2.0", "id": i, "method": method, "params": params}) + "\n"
        for i, (method, params) in enumerate([start, *requests])
    )
    client.sendall("".join(lines).encode())


def read_answers(lines, count):
    answers = [json.loads(lines.readline()) for _ in range(count)]
    return sorted(answers, key=lambda answer: answer["id"])


def test_a_starting_group_holds_its_mobiles_and_can_be_steered(crowd):
    last = ("run.start", {"peer": hex(ESN + COUNT - 1)})
    with crowd.connect() as client, client.makefile() as lines:
        start_and_ask(client, ("peers", {}), ("calls", {}), last, ("run.stop", {"id": COUNT}))
        start, peers, calls, second, stop = read_answers(lines, 5)
    ids = list(range(1, COUNT + 1))
    assert start["result"]["ids"] == ids
    assert [peer["run"] for peer in peers["result"]] == ids
    assert [call["id"] for call in calls["result"]] == ids[: len(calls["result"])]
    assert f"busy with run {COUNT}" in second["error"]["message"]
    assert stop["result"]["status"] == "stopped"
    assert [call["id"] for call in crowd.rpc("calls")] == ids[:-1]


def test_a_peer_that_leaves_a_starting_group_interrupts_every_run(crowd):
    with crowd.connect() as client, client.makefile() as lines:
        start_and_ask(client, ("status", {}))
        first = json.loads(lines.readline())
        crowd.peer.terminate()
        answers = {answer["id"]: answer for answer in (first, json.loads(lines.readline()))}
    assert len(answers[0]["result"]["ids"]) == COUNT
    wait_for(lambda: crowd.rpc("status")["calls"] == 0, "the end of the calls")
    assert [run["status"] for run in crowd.rpc("history", limit=COUNT)] == ["interrupted"] * COUNT
