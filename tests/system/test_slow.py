"""A slow peer gets the same counters, and one that falls silent costs only its own run."""

import struct
import time

from lab import PATIENCE_S
from mso_peer import CLEAR, FRAME, PAGE, Connection, Mobile

FLAGS = {"clock": "fast", "frames": 512, "ebnt": 1, "seed": 4}


def serve(connection, mobiles, delay_s, slow_frames, silent=None):
    """Takes a call for each mobile, in one thread that leaves the socket alone while it works."""
    calls, cleared = {}, 0
    while cleared < len(mobiles):
        kind, body = connection.receive()
        (number,) = struct.unpack_from(">I", body)
        if kind == PAGE:
            calls[number] = mobiles[struct.unpack_from(">I", body, 4)[0]]
            connection.send(calls[number].answer_page(body))
        elif kind == FRAME and calls[number].esn != silent:
            slow_frames -= 1
            time.sleep(delay_s if slow_frames >= 0 else 0)
            connection.send(calls[number].answer_frame(body))
        cleared += kind == CLEAR


def test_slow_mobiles_on_one_connection_wait_their_turn_and_a_silent_one_does_not(lab):
    # The first 64 frames of one call take longer than the timeout.
    lab.start_daemon(peer_timeout="1500ms")
    lab.start_peer(esn=9)
    connection = Connection(lab.dial(), PATIENCE_S)
    mobiles = {esn: Mobile(connection, esn) for esn in (1, 2, 3, 4)}
    *slow, silent, other = lab.rpc("run.start", peer="all", **FLAGS)["ids"]
    serve(connection, mobiles, 0.03, 100, silent=4)
    runs = [lab.rpc("run.wait", id=run_id) for run_id in (*slow, other)]
    for run in runs:
        flags = [f"--{name}={value}" for name, value in FLAGS.items()]
        assert (run["status"], run["audit"]) == ("complete", "ok"), run["reason"]
        assert run["counters"] == lab.run("--local", "--esn", run["esn"], *flags)["counters"]
    assert runs[-1]["ended"] < min(run["ended"] for run in runs[:-1])
    assert "did not answer for 1.5 s" in lab.rpc("run.wait", id=silent)["reason"]
