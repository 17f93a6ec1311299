"""Every option and measure in CSV and SQL, and filters on any option."""

import csv
import io
import json
import re

import pytest
from lab import SOURCE, RpcError, sql

# Between them these set most options to something else than the default.
RUNS = [
    "--ec-ior -15.6 --ior-ioc -1 --link forward --fading rayleigh --speed-kmh 77 --seed 7",
    "--rc 4/3 --service tdso --channels fch,sch0 --sch-rate 4x --sch-coding turbo --sch-ebnt 3.3"
    " --duty 30% --burst 5 --idle-copy --pattern 0xff --seed 8",
    "--bearer gmr1-tch9 --bearer-rate 4800 --symbol-snr 9 --max-fer 7% --seed 9",
    "--ebnt 9 --mode half --signalling in-band --fade-frames 99 --erase 0.1% --fading rician"
    " --doppler-hz 11 --antennas 2 --frames 1000 --seed 10",
]
RENAMED = {"peer": "esn", "tag": "tags", "group": "group_name"}
# These only say another option in other units.
STORED_AS = {"duration": "frames", "duty": "markov", "burst": "markov"}


def fill(lab):
    own = "run", "--local", "--db", lab.database, "--frames", 512
    return [lab.json(*own, *line.split(), status=None)[0] for line in RUNS]


def table(lab, *flags):
    return list(csv.DictReader(io.StringIO(lab.tbsc("history", "--csv", *flags).stdout)))


def column_of(option, columns):
    name = RENAMED.get(option) or STORED_AS.get(option, option).replace("-", "_")
    return f"run_{name}" if f"run_{name}" in columns else name


def test_each_option_and_measure_has_a_column(lab):
    runs = fill(lab)
    lines = table(lab, "--db", lab.database)
    columns = list(lines[0])
    assert columns == [c[1] for c in sql(lab.database, "PRAGMA table_info(fer_history)")]
    usage = lab.tbsc("run", "--help", "all").stdout
    topics = usage.partition("Run options")[2].partition("Flags of every")[0]
    options = set(re.findall(r"^  --([\w-]+)", topics, re.MULTILINE))
    measures = re.findall(
        r'\[MEASURE_\w+\] = "(\w+)"', (SOURCE / "engines/measure/result.c").read_text()
    )
    assert len(options) > 70 and len(measures) > 25
    assert {column_of(name, columns) for name in options} | set(measures) <= set(columns)

    for run in runs:
        own = [line for line in lines if line["run_id"] == str(run["id"])]
        for line, result in zip(own, run["results"], strict=True):
            assert {m: float(line[m]) for m in measures if line[m]} == result["measures"]
        for option, value in run["options"].items():
            cell = own[0][column_of(option, columns)]
            if isinstance(value, dict):
                assert json.loads(cell) == value
            elif isinstance(value, str | None):
                assert cell == (value or ""), option
            else:
                assert float(cell) == value, option
    query = "SELECT DISTINCT speed_kmh, ec_ior, seed FROM measure_history WHERE run_id = 1"
    assert sql(lab.database, query) == [(77, -15.6, 7)]


def test_text_is_utf8_and_not_escapes(lab):
    flags = "--frames", 512, "--tag", "Zoë=Zoë \u202e", "--group", "Zoë"
    lab.tbsc("run", "--local", "--db", lab.database, *flags)
    (line, *_) = table(lab, "--db", lab.database)
    assert (line["tags"], line["group_name"]) == ('{"Zoë":"Zoë \\u202e"}', "Zoë")
    query = "SELECT DISTINCT tags, tags ->> 'Zoë' FROM fer_history"
    assert sql(lab.database, query) == [('{"Zoë":"Zoë \u202e"}', "Zoë \u202e")]


def test_history_filters_by_any_option(lab):
    runs = fill(lab)
    lab.start_daemon()
    for run in runs:
        for option, value in run["options"].items():
            if value not in (None, "auto"):
                found = [other["id"] for other in lab.rpc("history", options={option: value})]
                same = [other["id"] for other in runs if other["options"].get(option) == value]
                assert found[::-1] == same, option
    cases = {
        "--speed-kmh 77.0": [1],
        "--speed-kmh 133": [],
        "--ec-ior=-15.6dB --seed 7": [1],
        "--ec-ior -15.6 --seed 8": [],
        "--duty 0.3 --burst 5 --idle-copy --channels sch0,fch": [2],
        "--bearer-rate 4800 --max-fer 0.07": [3],
        "--duration 20s --erase 0.001 --mode 1/2 --status complete": [4],
        "--frames 500 --limit 2": [3, 2],
        "--ebnt none": [2],
    }
    for flags, ids in cases.items():
        assert [run["id"] for run in lab.json("history", *flags.split())] == ids, flags
    assert {line["run_id"] for line in table(lab, "--doppler-hz", 11)} == {"4"}
    for options in {}, {"sped": 1}, {"seed": None}, {"seed": "auto"}, {"seed": "x"}, {"burst": 5}:
        with pytest.raises(RpcError):
            lab.rpc("db.prune", options=options)
    assert "give each once" in lab.tbsc("history", "--seed", 1, "--seed", 2, status=2).stderr
    assert lab.json("db", "prune", "--yes", "--speed-kmh", 77)[0]["removed"] == 1


def test_csv_has_each_run_once_over_several_pages(lab):
    flags = "--phy", "ideal", "--link", "forward", "--frames", 512, "--count", 401
    lab.tbsc("run", "--local", "--db", lab.database, *flags)
    lab.start_daemon()
    for limit, last in (999, 0), (400, 1), (201, 200):
        ids = [line["run_id"] for line in table(lab, "--limit", limit) if line["rate"] == "all"]
        assert list(map(int, ids)) == list(range(401, last, -1))
