"""A run tests what was asked for, or is refused."""

import shlex
import sqlite3
from contextlib import closing

import pytest
from lab import RpcError, sql

QUICK = ("--frames", 512, "--seed", 1, "--clock", "fast")
BOTH_READINGS = '"0.5" could mean 0.5% or 50%'
PROFILES = {
    "lab": {"ec-ior": -30, "ior-ioc": -1, "max-fer": "1%"},
    "noisy": {"ebnt": 1, "max-fer": "1%"},
    "down": {"forward-ebnt": 1, "max-fer": "1%"},
    "each": {"forward-ebnt": 1, "reverse-ebnt": 0, "max-fer": "1%"},
    "fades": {"fading": "rayleigh", "speed-kmh": 3, "max-fer": "1%"},
    "circuit": {"bearer": "gsm-rlp", "inject-ber": 0.01, "max-fer": "1%"},
    "steered": {"phy": "chips", "power-control": "on", "max-fer": "1%"},
    "sch": {"service": "mso+tdso", "rc": 3, "sch-ebnt": 0, "max-fer": "1%"},
    "shares": {
        **{"service": "mso+tdso", "rc": 3, "link": "forward"},
        **{"ec-ior": -16, "ior-ioc": -1, "sch-ec-ior": -20},
    },
}


def local(lab, flags, **config):
    path = lab.write_config(profiles=PROFILES, **config)
    return lab.tbsc("run", "--local", "-c", path, *QUICK, *flags.split(), status=None)


@pytest.mark.parametrize(
    "line",
    [
        "run --local --max-fer 0.5",
        "run --local --phy chips --power-control on --power-target-fer 0.5",
        "sweep --local --max-fer 1%,0.5",
        "sweep --local --max-fer 0.05:0.5:0.45",
        "search --local --target-fer 0.5",
        "compare --db h.db 1 2 --target-fer 0.5",
    ],
)
def test_a_bare_limit_that_could_be_per_cent_is_refused_in_flags(lab, line):
    assert BOTH_READINGS in lab.tbsc(*line.split(), status=2).stderr


@pytest.mark.parametrize("test", ["run: {max-fer: 0.5}", "search: {target-fer: 0.5}"])
def test_a_bare_limit_is_refused_in_a_plan(lab, test):
    (lab.folder / "p.yaml").write_text(f"tests:\n  - name: a\n    {test}\n")
    said = lab.tbsc("plan", "--local", "p.yaml", status=2).stderr
    assert "p.yaml:3: " in said and BOTH_READINGS in said


def test_a_bare_limit_is_refused_in_a_configuration(lab):
    assert BOTH_READINGS in local(lab, "", defaults={"max-fer": 0.5}).stderr


def test_a_number_on_the_socket_is_a_fraction_and_its_run_can_be_repeated(bench):
    with pytest.raises(RpcError, match="could mean"):
        bench.rpc("run.start", **{"max-fer": "0.5"})
    bench.rpc("run.start", **{"max-fer": 0.5, "clock": "fast", "frames": 512})
    assert bench.rpc("run.wait", id=1)["options"]["max-fer"] == 0.5
    bench.tbsc("replay", 1)
    repeat = shlex.split(bench.tbsc("show", 1).stdout.partition("\nRepeat")[2])
    assert bench.run(*repeat[2:])["options"]["max-fer"] == 0.5
    assert bench.run("--max-fer", "0.099", *QUICK)["options"]["max-fer"] == 0.099


@pytest.mark.parametrize(
    ("flags", "key"),
    [
        ("--profile lab --link reverse", "ec-ior"),
        ("--profile lab --bearer gmr1-bcch", "ec-ior"),
        ("--profile noisy --phy ideal", "ebnt"),
        ("--profile noisy --bearer gsm-rlp", "ebnt"),
        ("--profile down --link reverse", "forward-ebnt"),
        ("--profile fades", "fading"),
        ("--profile fades --bearer gsm-rlp --inject-ber 1e-6", "fading"),
        ("--profile circuit --bearer cdma --ebnt 9", "inject-ber"),
        ("--profile steered --phy coded --ebnt 9", "power-control"),
        ("--profile sch --service tdso", "sch-ebnt"),
        ("--profile shares --link both", "sch-ec-ior"),
        ("--link forward --fading cs0011-3 --max-fer 1%", "fading"),
        ("--link reverse --forward-ebnt 1", "forward-ebnt"),
        ("--phy chips --power-control on --erase 1%", "power-target-fer"),
        ("--phy chips --power-control on --erase 0.6% --erase-every 200", "power-target-fer"),
    ],
)
def test_an_impairment_that_would_be_lost_is_refused(lab, flags, key):
    result = local(lab, flags)
    assert result.returncode == 2 and f"{key}: " in result.stderr


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        ("--profile lab --link reverse --ec-ior none", 0),
        ("--profile lab --link reverse --ebnt none", 0),
        ("--profile lab --link reverse --max-fer none", 0),
        ("--profile lab --link reverse --reverse-ebnt 0", 1),
        ("--profile each --link reverse", 1),
        ("--profile fades --ebnt 3", 1),
        ("--profile noisy --phy ideal --ebnt none", 0),
        ("--profile circuit --bearer cdma --inject-ber 0", 0),
    ],
)
def test_an_impairment_can_be_set_aside_or_replaced(lab, flags, status):
    assert local(lab, flags + " --mode full").returncode == status


def test_the_defaults_may_hold_the_impairments_of_another_bearer(lab):
    defaults = {"ebnt": 3, "fading": "rayleigh", "max-fer": "1%"}
    assert local(lab, "--bearer gsm-rlp --inject-ber 0.01", defaults=defaults).returncode == 1
    assert "from the defaults" in local(lab, "--bearer gsm-rlp", defaults=defaults).stderr


def test_a_sweep_judges_no_point_that_lost_its_noise(lab):
    line = "sweep --local --link forward,reverse --ec-ior -16 --ior-ioc -1 --frames 512"
    lab.tbsc(*line.split())
    assert "ec-ior: " in lab.tbsc(*line.split(), "--max-fer", "1%", status=2).stderr


@pytest.mark.parametrize("as_first_release", [False, True])
def test_a_replay_takes_nothing_from_todays_defaults(lab, as_first_release):
    flags = ("--fading", "0us:0dB/3us:-6dB", "--ebnt", 4, "--link", "forward", *QUICK)
    first = lab.run("--local", "--db", lab.database, *flags)
    if as_first_release:
        with closing(sqlite3.connect(lab.database)) as db, db:
            db.execute("""UPDATE runs SET options = json_remove(options, '$."k-factor-db"')""")
    later = {"fading": "rician", "k-factor-db": 9, "ec-ior": -20, "ior-ioc": 0, "erase": "1%"}
    lab.start_daemon(defaults=later)
    lab.start_peer()
    lab.tbsc("replay", 1, "--with-peer")
    repeat = shlex.split(lab.tbsc("show", 2).stdout.partition("\nRepeat")[2])
    assert lab.run(*repeat[2:])["counters"] == first["counters"]


@pytest.mark.parametrize(
    ("flags", "levels"),
    [
        ("--forward-ebnt 1", {("forward", "fch"): 1, ("reverse", "fch"): None}),
        # 128 chips a bit are 21.072 dB.
        ("--link forward --ec-ior -16 --ior-ioc -1", {("forward", "fch"): 4.072}),
        (
            "--link reverse --service mso+tdso --rc 3 --ebnt 2 --sch-ebnt none",
            {("reverse", "fch"): 2, ("reverse", "sch0"): None},
        ),
    ],
)
def test_a_row_has_its_level_wherever_it_is_read(lab, flags, levels):
    own = "--db", lab.database
    for run in lab.run("--local", *own, *QUICK, *flags.split()), *lab.json("show", 1, *own):
        assert {(r["link"], r["channel"], r["ebnt"]) for r in run["results"]} == {
            (*key, level) for key, level in levels.items()
        }
    stored = sql(lab.database, "SELECT link, channel, ebnt FROM fer_history")
    assert {(link, channel): level for link, channel, level in stored} == levels
