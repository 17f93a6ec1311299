"""Cells and mobiles on software radios: the real SoapySDR library, and soapy_module.cc."""

import os
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest
from lab import BUILD, ESN, LINKS, PATIENCE_S, SOURCE, row, wait_for

# One error would fail it.
STRICT = "--frames", 2**20, "--max-fer", "1e-6"
STRANGER = 0x5A17C0DE
WHOLE = {"radio": "soapy", "device": "driver=cable", "channel": 384, "mobiles": [ESN]}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    if b"libSoapySDR" not in (BUILD / "tbscd").read_bytes():
        pytest.skip("built without SoapySDR")
    folder = tmp_path_factory.mktemp("soapy")
    source = SOURCE / "tests/system/soapy_module.cc"
    flags = "-O1", "-fcx-limited-range", "-shared", "-fPIC"
    subprocess.run(["c++", *flags, "-o", folder / "cable.so", source, "-lSoapySDR"], check=True)
    # With that root it finds none of the machine's modules.
    return {**os.environ, "SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder)}


class Cable:
    def __init__(self, lab, environment):
        self.lab, self.environment = lab, environment

    def device(self, end, traits):
        return f"driver=cable,folder={self.lab.folder},end={end}{traits}"

    def cells(self, traits="", **keys):
        own = {key.replace("_", "-"): value for key, value in keys.items()}
        return {"bench": {**WHOLE, "device": self.device("cell", traits), **own}}

    def start_daemon(self, traits="", **keys):
        cells = self.cells(traits, **keys)
        self.lab.start_daemon(self.environment, cells=cells, peer_timeout="100s")

    def start_peer(self, *flags, traits=""):
        radio = "--radio", "soapy", "--device", self.device("mobile", traits), "--channel", 384
        words = "--level", "samples", *radio, *flags
        return self.lab.spawn("tbsc-peer", *words, env=self.environment)

    def file(self, name):
        return self.lab.folder / name

    def settings(self, end):
        return dict(line.split() for line in self.file(f"{end}.settings").read_text().splitlines())

    def sent(self, end, count):
        """The next samples that it sends."""
        path = self.file(f"{end}.sent")
        path.touch()
        wait_for(lambda: path.stat().st_size >= 8 * count)
        samples = np.fromfile(path, np.complex64, count)
        path.unlink()
        return samples

    def status(self):
        (cell,) = self.lab.rpc("status")["cells"]
        return cell

    def wait_mobile(self):
        wait_for(lambda: self.lab.rpc("peers"), "the mobile")

    def wait_a_moment(self):
        """200 ms or more of the radio's clock, which is longer than a fault lasts."""
        later = self.status()["samples"] + 1_000_000
        wait_for(lambda: self.status()["samples"] > later, "the samples")

    def wait_on_air(self, condition):
        """Its patience is a minute or more of the radio's clock, however slow that is."""
        for _ in range(300):
            if condition():
                return
            self.wait_a_moment()
        pytest.fail("it did not happen")


@pytest.fixture
def cable(lab, environment):
    return Cable(lab, environment)


def errors(run):
    return [row(run, link)["errors"] for link in LINKS]


def decibels(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))


def has_no_gaps(samples):
    """Below full rate a mobile is silent in most groups."""
    powers = np.mean(np.abs(samples.reshape(-1, 1000)) ** 2, axis=1)
    return powers.min() > powers.max() / 10


def carrier_hz(samples, rate):
    """Of a reverse link, whose offset QPSK has a line at four times its carrier."""
    size = 1 << 21
    spectrum = np.abs(np.fft.fft(samples.astype(complex) ** 4, size))
    hz = np.fft.fftfreq(size, 1 / rate)
    return hz[np.argmax(np.where(np.abs(hz) < 3e4, spectrum, 0))] / 4


def start_run(lab, *flags):
    """Returns once its call is connected."""
    client = lab.start_client("--json", "run", "--mode", "full", *flags)
    up = ("waiting-for-sync", "measuring")
    wait_for(lambda: any(call["state"] in up for call in lab.rpc("calls")), "the connection")
    return client


@pytest.mark.heavy
def test_a_call_runs_between_calibrated_radios_of_which_each_has_its_flaws(lab, cable):
    band = {"band_class": 1, "channel": 25, "sample_rate": "4.001M"}
    ports = {"tx_antenna": "tx/rx", "rx_antenna": "RX2", "rx_gain": "30 dB"}
    levels = {"tx_full_scale": "-30 dBm", "rx_full_scale": "-3 dBm", "power": "-48 dBm"}
    cable.start_daemon(
        ",delay=1400,mirror=1", delay=1400, spectrum="inverted", **band, **ports, **levels
    )
    flags = "--band-class", 1, "--channel", 25, "--sample-rate", "4M", "--delay", 900
    calibration = "--tx-full-scale", -13, "--rx-full-scale", -20
    cable.start_peer(*flags, *calibration, "--lead", 10, traits=",delay=900,loss=10,ppm=2")
    cable.wait_mobile()
    assert cable.settings("cell") == {
        **{"tx-antenna": "TX/RX", "tx-hz": "1931250000.000000", "tx-gain": "-3.000000"},
        **{"rx-antenna": "RX2", "rx-hz": "1851250000.000000", "rx-gain": "30.000000"},
    }
    assert (cable.status()["tx"], cable.status()["rx"]) == ("1931.25 MHz", "1851.25 MHz")

    # Only a probe shows the open loop alone. In the call the closed loop settles some dB off.
    tap = cable.file("mobile.sent")
    tap.touch()
    client = start_run(lab, "--frames", 512)
    cable.wait_on_air(lambda: lab.rpc("calls")[0]["state"] != "paging")
    sent = np.memmap(tap, np.complex64, "r", shape=tap.stat().st_size // 8)
    tap.unlink()
    probe = next(filter(has_no_gaps, np.split(sent, range(100_000, len(sent), 100_000))))
    cable.wait_on_air(lambda: lab.rpc("calls")[0]["state"] == "measuring")
    # The reverse link goes to full rate at its own sync frame, which may come later.
    captures = (cable.sent("mobile", 700_000) for _ in range(100))
    reverse, forward = next(filter(has_no_gaps, captures)), cable.sent("cell", 700_000)
    assert decibels(forward) == pytest.approx(-48 - -30, abs=0.2)
    # The open loop of band class 1 answers -48 dBm with -76 + 48.
    assert decibels(probe) == pytest.approx(-28 - -13, abs=2)
    # It makes up for its crystal at the reverse frequency. The forward one would give -3862 Hz.
    assert carrier_hz(reverse, 4e6) == pytest.approx(-2 * 1851.25, abs=30)
    # Three periods of the pilot are 80 ms at the rate that the radio took, not the one asked for.
    assert abs(np.vdot(forward[:320_000], forward[320_000:640_000])) > 0.1 * 320_000 * 10**-1.8
    cable.wait_on_air(lambda: client.poll() is not None)
    run = lab.finish(client, 0)
    assert (run["status"], errors(run), cable.status()["faults"]) == ("complete", [0, 0], 0)


@pytest.mark.heavy
@pytest.mark.parametrize("end", ["cell", "mobile"])
def test_no_fault_of_a_radio_is_charged_to_the_mobile(lab, cable, end):
    cable.start_daemon(",delay=50", delay=50)
    peer = cable.start_peer()

    def end_by(fault, cause, client):
        faults = cable.status()["faults"]
        cable.file(f"{end}.{fault}").touch()
        if end == "mobile":
            wait_for(lambda: cause in lab.log(peer), cause)
        run = lab.finish(client, 3)
        assert run["status"] == "interrupted" and run["verdict"] not in ("pass", "fail")
        if end == "cell":
            assert cause in run["reason"] and cause in lab.tbsc("status").stdout
            assert cable.status()["faults"] > faults
        return run

    cable.wait_mobile()
    end_by("gone", "the radio has gone", start_run(lab, *STRICT))
    if end == "cell":
        wait_for(lambda: (cable.status()["state"], lab.rpc("peers")) == ("waiting", []))
    registrations = cable.status()["registrations"]
    cable.file(f"{end}.gone").unlink()
    wait_for(lambda: cable.status()["registrations"] > registrations, "a registration")
    cable.wait_mobile()
    end_by("late", "was late", start_run(lab, *STRICT))
    cable.wait_a_moment()

    # The next run measures as ever, and keeps what it had before a fault.
    client = start_run(lab, *STRICT)
    cable.wait_on_air(lambda: row(lab.rpc("run.get", id=3), "reverse")["frames"])
    assert errors(end_by("overflow", "lost 61.300 ms", client)) == [0, 0]


@pytest.mark.heavy
def test_a_stranger_is_rejected_and_leaves_no_trace(lab, cable):
    cable.start_daemon()
    cable.start_peer("--esn", STRANGER, "--dial")
    wait_for(lambda: cable.status()["rejections"])
    assert lab.rpc("peers") == []
    seen = lab.tbsc("--json", "status").stdout
    lab.daemon.terminate()
    assert lab.daemon.wait(PATIENCE_S) == 0
    with closing(sqlite3.connect(lab.database)) as database:
        seen += "".join(database.iterdump()) + lab.log(lab.daemon)
    assert f"{STRANGER:x}" not in seen.lower() and str(STRANGER) not in seen


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"tx_gain": 61}, "tx-gain: this radio has -3 to 60 dB"),
        ({"rx_antenna": "LNAW"}, "RX2"),
        ({"device": "driver=absent"}, "cannot open the radio driver=absent"),
    ],
)
def test_a_radio_that_cannot_do_what_is_asked_sends_nothing(lab, cable, keys, cause):
    cable.file("cell.sent").touch()
    cable.start_daemon(**keys)
    assert cause in wait_for(lambda: cable.status()["last_fault"])
    wait_for(lambda: cause in lab.log(lab.daemon))
    assert (cable.status()["state"], cable.file("cell.sent").stat().st_size) == ("waiting", 0)


@pytest.mark.heavy
def test_a_radio_that_is_missing_at_the_start_is_waited_for(lab, cable):
    plugs = cable.file("cell.gone"), cable.file("mobile.gone")
    for plug in plugs:
        plug.touch()
    cable.start_daemon()
    peer = cable.start_peer()
    wait_for(lambda: "unplugged" in lab.log(peer) and "unplugged" in lab.log(lab.daemon))
    for plug in plugs:
        plug.unlink()
    wait_for(lambda: "is open" in lab.log(peer) and cable.status()["state"] == "streaming")
    assert cable.status()["faults"] == 1
    cable.file("cell.blind").touch()
    wait_for(lambda: "do not tell what was lost" in cable.status()["last_fault"])


@pytest.mark.heavy
def test_the_daemon_answers_while_a_reload_closes_and_opens_a_slow_radio(lab, cable):
    def reload_and_wait(step, cells):
        cable.file("cell.slow").touch()
        lab.write_config(cells=cells)
        lab.rpc("reload")
        wait_for(lambda: cable.settings("cell").get("rx-slow") == step)
        states = {cell["name"]: cell["state"] for cell in lab.rpc("status")["cells"]}
        cable.file("cell.slow").unlink()
        return states

    lab.start_daemon(cable.environment)
    cable.file("cell.settings").touch()
    assert reload_and_wait("opening", cable.cells()) == {"bench": "waiting"}
    wait_for(lambda: cable.status()["samples"])
    renamed = {"new": cable.cells()["bench"]}
    assert reload_and_wait("closing", renamed) == {"bench": "closing", "new": "down"}
    wait_for(lambda: [cell["state"] for cell in lab.rpc("status")["cells"]] == ["streaming"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"device": None}, "it has no device"),
        ({"channel": None}, "it has no channel"),
        ({"mobiles": None}, "it has no mobiles"),
        ({"device": "serial=1"}, "with its driver"),
        ({"channel": 800}, "no known frequency"),
        ({"radio": None}, "device needs radio: soapy"),
        ({"tx": "tcp://127.0.0.1:1"}, "tx needs radio: zmq"),
        ({"power": -75}, "needs tx-full-scale"),
        ({"power": -40, "tx-full-scale": -30, "rx-full-scale": 0}, "from -90 to -42 dBm"),
        ({"delay": 5000}, "more than 1 ms"),
    ],
)
def test_a_cell_goes_on_the_air_only_with_a_whole_configuration(lab, change, cause):
    keys = {key: value for key, value in {**WHOLE, **change}.items() if value is not None}
    daemon = lab.spawn("tbscd", "-c", lab.write_config(cells={"bench": keys}))
    assert daemon.wait(PATIENCE_S) == 2 and cause in lab.log(daemon)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--radio soapy --device driver=cable", "only with --device and --channel"),
        ("--radio soapy --channel 384", "needs a device"),
        ("--tx-gain 3", "--tx-gain needs --radio soapy"),
    ],
)
def test_so_does_a_mobile(lab, flags, cause):
    peer = lab.spawn("tbsc-peer", "--level", "samples", *flags.split())
    assert peer.wait(PATIENCE_S) == 2 and cause in lab.log(peer)
