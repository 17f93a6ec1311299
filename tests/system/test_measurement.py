"""The numbers of a run are right."""

import math
from collections import Counter
from functools import cache

import mso_peer
import pytest
from lab import ESN, LINKS, RATES, row


@pytest.mark.parametrize(
    "rc, phy", [(1, "ideal"), (2, "ideal"), *((rc, "coded") for rc in range(1, 10))]
)
def test_without_noise_no_frame_is_lost(bench, rc, phy):
    for mode in ("variable", *RATES):
        run = bench.run(
            "--clock", "fast", "--frames", 512, "--rc", rc, "--phy", phy, "--mode", mode
        )
        assert (run["status"], run["audit"]) == ("complete", "ok")
        for link in LINKS:
            assert (row(run, link)["frames"], row(run, link)["fer"]) == (512, 0)
            for rate in RATES:
                got = row(run, link, rate)
                assert (got["frames"] > 0) == (mode in ("variable", rate))
                assert got["fer"] == (0 if got["frames"] else None)


@pytest.mark.parametrize("phy", ["ideal", "coded"])
def test_erasing_every_64th_of_1024_frames_gives_16_errors(bench, phy):
    run = bench.run("--clock", "fast", "--frames", 1024, "--erase-every", 64, "--phy", phy)
    for link in LINKS:
        got = row(run, link)
        assert (got["frames"], got["errors"], got["fer"]) == (1024, 16, 1 / 64)
        assert got["measures"]["receiver_fer"] == 1 / 64
        # By definition, each end of the interval leaves 2.5 % in the binomial's tail.
        for p, counts in (got["ci_low"], range(16, 200)), (got["ci_high"], range(17)):
            tail = sum(math.comb(1024, k) * p**k * (1 - p) ** (1024 - k) for k in counts)
            assert tail == pytest.approx(0.025, rel=1e-4)


@pytest.mark.parametrize("link", LINKS)
def test_one_link_alone_is_impaired_and_measured(lab, link):
    run = lab.run("--local", "--frames", 512, "--erase", "100%", "--link", link)
    assert {r["link"] for r in run["results"]} == {link}
    assert row(run, link)["errors"] == 512
    other_receiver = run["counters"]["bs" if link == "forward" else "ms"]["fch"]
    assert sum(other_receiver[f"MSO_E{n}_R{n}"] for n in (1, 2, 4, 8)) == 512


@pytest.mark.parametrize("rc", [1, 2])
def test_a_hopeless_channel_loses_nearly_every_frame_at_every_rate(bench, rc):
    run = bench.run("--clock", "fast", "--frames", 2048, "--rc", rc, "--ebnt", -20, "--seed", 1)
    assert (run["status"], run["audit"]) == ("complete", "ok")
    assert len(run["results"]) == 10
    assert min(r["fer"] for r in run["results"]) >= 0.99


TOGGLES = {"forward": mso_peer.FORWARD, "reverse": mso_peer.REVERSE}


@cache
def segment_rates(link, sync):
    """At variable rate and multiplex option 1, an octet for each frame."""
    return bytes(rate for rate, _ in mso_peer.segment(TOGGLES[link], sync, 1))


def test_rc1_lies_within_a_tenth_of_a_db_of_the_exact_decoder(lab):
    # The reference FERs of docs/validation.md at 0.5, 1.0 and 1.5 dB.
    reference = {"forward": (0.537, 0.286, 0.112), "reverse": (0.358, 0.160, 0.0600)}
    run = lab.run("--local", "--mode", "full", "--ebnt", 1, "--frames", 10240, "--seed", 1)
    for link, (before, at, after) in reference.items():
        assert at * (after / at) ** 0.2 < row(run, link)["fer"] < at * (before / at) ** 0.2


@pytest.mark.parametrize("rc, forward, reverse", [(1, 2.47, 2.2), (2, 3.6, 2.65)])
def test_where_full_rate_loses_1_percent_no_rate_loses_2(lab, rc, forward, reverse):
    levels = ("--forward-ebnt", forward, "--reverse-ebnt", reverse)
    run = lab.run("--local", "--rc", rc, *levels, "--frames", 20480, "--seed", 1)
    for link in LINKS:
        assert 0.007 < row(run, link, "full")["fer"] < 0.014
    assert max(r["fer"] for r in run["results"]) < 0.02


def counters_for(rates):
    """Both ends' counters that are not 0, if every 64th of these frames is erased."""
    expected = Counter()
    for link, sender, receiver in ("forward", "bs", "ms"), ("reverse", "ms", "bs"):
        for rate, n in enumerate((1, 2, 4, 8)):
            sent, erased = rates[link].count(rate), rates[link][63::64].count(rate)
            expected[sender, f"MSO_E{n}_T{n}"] = sent
            expected[receiver, f"MSO_E{n}_R{n}"] = sent - erased
            expected[receiver, f"MSO_E{n}_RE"] = erased
    return +expected


def counters_of(run):
    ends = run["counters"].items()
    return +Counter({(end, name): n for end, own in ends for name, n in own["fch"].items()})


def generated_rates(lab, esn, link, first):
    frames = lab.json("gen", "--esn", esn, "--link", link, "--frame", first, "--count", 1024)
    return bytes(RATES.index(frame["rate"]) for frame in frames)


# Among 512 ESNs, a sync frame falls on each start frame and at every distance from it.
@pytest.mark.parametrize(
    "start, local", [(0, True), (2**32 - 255, True), (2**37 + 2, False), (2**48 - 1, True)]
)
@pytest.mark.heavy
def test_snapshots_are_right_for_all_512_sync_offsets(lab, start, local):
    first_esn = 0x9F000200
    if local:
        where = ("--local", "--esn", first_esn, "--count", 512)
    else:
        lab.start_daemon()
        lab.start_peer(esn=first_esn, count=512)
        where = ("--peer", "all", "--clock", "fast")
    flags = ("--phy", "ideal", "--frames", 1024, "--erase-every", 64, "--start-frame", start)
    runs = lab.json("run", *where, *flags)
    assert [int(run["esn"], 16) for run in runs] == list(range(first_esn, first_esn + 512))
    for run in runs:
        esn = int(run["esn"], 16)
        syncs = {link: start + ((esn ^ TOGGLES[link]) - start) % 512 for link in LINKS}
        rates = {
            link: segment_rates(link, sync) + segment_rates(link, sync + 512)
            for link, sync in syncs.items()
        }
        assert (run["status"], run["audit"], run["snapshots"]) == ("complete", "ok", 2)
        assert counters_of(run) == counters_for(rates), run["esn"]
        for link, sync in syncs.items():
            if sync - start in (0, 1, 511) and sync <= 2**48:
                assert generated_rates(lab, esn, link, sync) == rates[link]


def test_runs_over_adjoining_ranges_add_up(lab):
    def measure(start, frames):
        flags = ("--ebnt", 1, "--erase", "2%", "--seed", 5, "--esn", ESN)
        return counters_of(lab.run("--local", *flags, "--start-frame", start, "--frames", frames))

    start = 2**32 - 700
    assert measure(start, 512) + measure(start + 512, 1024) == measure(start, 1536)
