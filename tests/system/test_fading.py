"""Fading and lab units, from the flag, the file and the control socket to the result."""

import os
import shlex
from math import exp, log10, pi, sin

import pytest
from lab import LINKS, RpcError, row

SHORT = ("--seed", 1, "--frames", 512)
OWN = "0us:0dB/3.5us:-6dB"
NESTED = {
    "speed-kmh": 50,
    "paths": [{"delay-us": 0, "power-db": 0}, {"Delay_us": "3.5 us", "power-db": -6}],
}


def local(lab, flags, **options):
    return lab.run("--local", *SHORT, *flags.split(), **options)


def test_the_channels_of_a_link_share_its_fade(lab):
    flags = "--fading cs0011-6 --ebnt 9 --rc 3 --service tdso --channels fch,sch0 --sch-frame-ms 40"
    run = local(lab, flags)
    means = [
        [row(run, link, channel=channel)["measures"]["mean_ebnt"] for channel in ("fch", "sch0")]
        for link in LINKS
    ]
    assert all(fch == pytest.approx(sch, abs=0.03) for fch, sch in means)
    assert abs(means[0][0] - means[1][0]) > 0.1
    assert run["options"]["error-model"] == "bursty"


def test_a_second_antenna_adds_3_db_in_white_noise(lab):
    two = local(lab, "--link reverse --ebnt -2 --antennas 2")
    one = local(lab, "--link reverse --ebnt 1.0103")
    assert row(two, "reverse")["errors"] == row(one, "reverse")["errors"] > 10


@pytest.mark.parametrize("k_factor_db", [-20, 3, 9, 40])
def test_uncoded_bits_have_the_ber_of_a_rician_channel(lab, k_factor_db):
    flags = ("--bearer", "gmr1-tch3", "--symbol-snr", 5, "--frames", 20480, "--seed", 1)
    fading = ("--fading", "rician", "--doppler-hz", 200, "--k-factor-db", k_factor_db)
    run = lab.run("--local", "--link", "forward", *flags, *fading)
    # Craig's form of the error function, averaged by the power's moment-generating function.
    k = 10 ** (k_factor_db / 10)
    snrs = (10**0.5 / sin((i + 0.5) * pi / 200) ** 2 for i in range(100))
    ber = sum((1 + k) / (1 + k + x) * exp(-k * x / (1 + k + x)) for x in snrs) / 200
    assert row(run, "forward")["measures"]["unprotected_ber"] == pytest.approx(ber, rel=0.05)


@pytest.mark.parametrize("multiple", [1, 4])
def test_the_share_of_an_sch_gives_the_ebnt_of_its_rate(lab, multiple):
    flags = f"--service tdso --rc 3 --channels fch,sch0 --link forward --sch-rate {multiple}x"
    flags += " --sch-coding conv --frames 4096 --ec-ior -15 --ior-ioc -1"
    # For an Eb/Nt of 1 dB, with 128 chips a bit at 1x.
    share_db = 1 + 1 - 10 * log10(128 / multiple)
    fer = row(local(lab, f"{flags} --sch-ec-ior {share_db:.3f}"), "forward", channel="sch0")["fer"]
    # An exact decoder loses 11.5 % of frames of 184 bits there, and each bit adds the same risk.
    assert fer == pytest.approx(1 - 0.885 ** ((192 * multiple - 8) / 184), rel=0.1)


@pytest.mark.parametrize(
    ("flags", "ebnt"),
    [
        ("--ec-ior -15.6 --ior-ioc -1", 4.47),
        ("--ec-ior -15.6 --ior-ioc -1 --rc 2", 2.71),
        ("--ec-ior -16.1 --ior-ioc 8 --fading cs0011-3", 12.97),
        ("--ec-ior -16.1 --ior-ioc 8 --fading cs0011-1", 6.79),
    ],
)
def test_lab_units_amount_to_an_ebnt(lab, flags, ebnt):
    options = local(lab, f"{flags} --ebnt 7")["options"]
    assert options["forward-ebnt"] == pytest.approx(ebnt, abs=0.005)
    assert options["reverse-ebnt"] == 7


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fading cs0011-7", "cs0011-1 to cs0011-6"),
        ("--fading 0:0/5:0/2:0", "path 3: the delays start at 0 and rise"),
        ("--fading 0:0/2:0/2.7:0 --ebnt 5", "paths less than 0.8 us apart"),
        ("--fading cs0011-4 --ebnt 5 --bearer gmr1-bcch", "paths less than 42.7 us apart"),
        ("--fading rayleigh --doppler-hz 1500 --phy chips --rc 2", "up to a Doppler shift of 1400"),
        ("--fading cs0011-3 --speed-kmh 9", "speed-kmh: this has no effect"),
        ("--fading cs0011-3@9km/h", "speed-kmh has no effect"),
        ("--fading rayleigh --speed-kmh 2000 --carrier-mhz 2000", "Doppler shift of 3706 Hz"),
        ("--fading rayleigh --phy ideal", "fading: this has no effect at phy ideal"),
        ("--ior-ioc 0 --ec-ior -10 --phy ideal", "ec-ior: this has no effect at phy ideal"),
        ("--ec-ior -10", "ec-ior needs ior-ioc"),
        ("--ec-ior -0.5 --ior-ioc 0", "add up to more than 1"),
        ("--ec-ior -9 --ior-ioc 0 --service mso+tdso --rc 3 --sch-rate 8x", "more than 1"),
        ("--ec-ior -10 --ior-ioc 0 --forward-ebnt 3", "either forward-ebnt or ec-ior"),
        ("--ec-ior -10 --ior-ioc 0 --link reverse", "no effect without the forward link"),
    ],
)
def test_what_cannot_be_is_refused(lab, flags, message):
    assert message in lab.tbsc("run", "--local", *flags.split(), status=2).stderr


def test_phy_ideal_ignores_the_noise_and_fading_of_a_configuration(lab):
    defaults = "{fading: rician, speed-kmh: 3, ec-ior: -16, ior-ioc: 8, reverse-ebnt: -5}"
    (lab.folder / "c.yaml").write_text(f"defaults: {defaults}")
    configured, plain = local(lab, "--phy ideal -c c.yaml"), local(lab, "--phy ideal")
    assert (configured["options"], configured["results"]) == (plain["options"], plain["results"])


def test_ebnt_replaces_a_profiles_lab_units_and_reverse_ebnt_keeps_them(lab):
    (lab.folder / "c.yaml").write_text("profiles: {lab: {ec-ior: -16, ior-ioc: -1}}")
    for flag, levels in ("--ebnt", [None, 7, 7]), ("--reverse-ebnt", [-16, 4.072, 7]):
        options = local(lab, f"-c c.yaml --profile lab {flag} 7")["options"]
        assert [options[key] for key in ("ec-ior", "forward-ebnt", "reverse-ebnt")] == levels


def test_own_paths_give_the_same_counters_however_they_are_spelled_and_run(lab):
    lab.start_daemon(profiles={"hills": {"fading": NESTED}})
    lab.start_peer()
    rest = ("--ebnt", 5, "--clock", "fast", *SHORT)
    expected = lab.run("--profile", "hills", *rest)
    assert (expected["options"]["fading"], expected["options"]["speed-kmh"]) == (OWN, 50)
    assert all(row(expected, link)["errors"] > 5 for link in LINKS)

    portable = {**os.environ, "TBSC_SIMD": "portable"}
    repeat = lab.tbsc("show", 1).stdout.split("tbsc run ")[1].splitlines()[0]
    for run in (
        lab.run("--local", "--fading", "0:0,3.5:-6@50km/h", *rest, env=portable),
        lab.run(*shlex.split(repeat)),
    ):
        assert run["counters"] == expected["counters"]
    lab.tbsc("replay", 1)
    with pytest.raises(RpcError, match='fading: unknown key "sped-kmh"'):
        lab.rpc("run.start", fading={"profile": "rician", "sped-kmh": 3})
    options = lab.rpc("run.start", fading=NESTED, frames=1, clock="fast")["options"]
    assert (options["fading"], options["speed-kmh"]) == (OWN, 50)


def test_a_peer_that_decodes_gets_each_frames_own_level(lab):
    lab.start_daemon()
    lab.start_peer("--level", "symbols")
    flags = "--fading cs0011-6 --ebnt 8"
    run = lab.run("--clock", "fast", *SHORT, *flags.split())
    assert run["audit"] == "ok"
    assert row(run, "forward")["errors"] == row(local(lab, flags), "forward")["errors"] > 10


def test_a_plan_nests_fading_and_names_the_line_of_a_fault(lab):
    plan = lab.folder / "plan.yaml"
    text = """defaults: {frames: 512, link: forward, ebnt: 30}
tests:
  - name: Hills
    sweep:
      ec-ior: -20
      ior-ioc: 8
      fading:
        - cs0011-5
        - doppler-hz: 9
          paths:
            - {delay-us: 0, power-db: 0}
            - {delay-us: 3.5, power-db: -6}
"""
    plan.write_text(text)
    lab.tbsc("plan", plan, "--local", "--db", "plan.db")
    runs = lab.json("history", "--db", "plan.db")
    assert {run["options"]["fading"] for run in runs} == {"cs0011-5", OWN}
    plan.write_text(text.replace("-6", "-600"))
    assert "plan.yaml:12: fading: path 2" in lab.tbsc("plan", plan, "--local", status=2).stderr


def test_a_sweep_in_lab_units_is_shown_and_reported(lab):
    flags = ("--local", *SHORT, "--fading", "cs0011-1", "--link", "forward", "--ior-ioc", 8)
    text = lab.tbsc("sweep", *flags, "--ec-ior", "-24.1,-16.1", "--db", "a.db").stdout
    assert "FWD EB/NT" in text and " 6.79 " in text and "ec-ior, dB" in text
    shown = lab.tbsc("show", 1, "--db", "a.db").stdout
    for words in "which is Eb/Nt -1.213 dB", "8 km/h at 881.52 MHz", "MEAN EB/NT", "BURSTS OF 1":
        assert words in shown
    lab.tbsc("report", "--db", "a.db", "--output", "a.html")
    page = (lab.folder / "a.html").read_text()
    assert "mean Eb/Nt" in page and "longest error burst" in page
    refusal = lab.tbsc(
        "sweep", *flags, "--ec-ior", "-9,-8", "--shard", "1/2", "--db", "b.db", status=2
    )
    assert "as in fading" in refusal.stderr
