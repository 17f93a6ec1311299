"""report."""

import math
import os
import re
import shlex
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from lab import ESN, PATIENCE_S, row
from test_history import HOSTILE

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
BROWSER_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync
    --disable-background-networking --disable-component-update"""


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.elements = []
        self.texts = []
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)

    def paths(self, kind):
        """Where each path of that class starts."""
        starts = (a["d"] for _, a in self.elements if a.get("class") == kind and "d" in a)
        return [tuple(map(float, re.match(r"M([\d.]+),([\d.]+)", d).groups())) for d in starts]

    def assert_inert(self):
        assert not {tag for tag, _ in self.elements} & {"script", "img", "link", "iframe"}
        for _, attributes in self.elements:
            assert not [name for name in attributes if name == "src" or name.startswith("on")]
            assert attributes.get("href", "#").startswith("#")


def store(lab, *flags):
    line = "run --local --mode full --link forward --frames 1024 --seed 1 --max-fer 1% --rule fixed"
    return lab.json(*line.split(), *flags, "--db", lab.database, status=None)[0]


def report(lab, *flags):
    lab.tbsc("report", "-o", "r.html", *flags, "--db", lab.database)
    return (lab.folder / "r.html").read_text()


def test_a_curve_is_drawn_to_scale_with_its_limit_and_upper_bound(lab):
    runs = [store(lab, "--ebnt", level, "--group", "g") for level in (1, 2, 6)]
    source = report(lab)
    chart = Page(source.split("<svg class=chart")[1].split("</svg>")[0])
    *_, (_, tenth), (_, whole) = chart.paths("major")

    def height(fer):
        return pytest.approx(whole - math.log10(fer) * (tenth - whole), abs=0.3)

    rows = [row(run, "forward") for run in runs]
    assert [y for _, y in chart.paths("point")] == [height(r["fer"]) for r in rows[:2]]
    assert [y for _, y in chart.paths("interval")] == [height(r["ci_high"]) for r in rows[:2]]
    assert [y for _, y in chart.paths("bound")] == [height(rows[2]["ci_high"])]
    assert [y for _, y in chart.paths("limit")] == [height(0.01)]
    assert "<b>1</b>passed" in source and "<b>2</b>failed" in source
    assert source.count("FER over time") == source.count("received by the mobile") == 3
    command = next(text for text in Page(source).texts if "--ebnt 2 " in text)
    (again,) = lab.json(*shlex.split(command)[1:], status=1)
    assert again["counters"] == runs[1]["counters"]


def test_probes_far_from_the_waterfall_are_not_drawn(lab):
    for level in -10, 1, 2, 4.5, 30:
        store(lab, "--ebnt", level)
    page = Page(report(lab, "--details", 0))
    assert (len(page.paths("interval")), len(page.paths("bound"))) == (2, 1)


def test_the_selection_is_bounded_and_no_database_is_overwritten(lab):
    store(lab, "--count", 30, "--phy", "ideal")
    source = report(lab, "--limit", 20, "--details", 2)
    assert "Only the newest 20 runs" in source
    assert (source.count("<section"), source.count("<code>")) == (2, 22)
    assert re.findall(r"id=run-(\d+)", report(lab, 3, 9, 3)) == ["9", "3"]
    for flags, message in (
        (["-o", lab.database], "is a database"),
        (["-o", "r.html", "--rc", 2], "nothing to report"),
        (["-o", "r.html", 31], "no run 31"),
        (["-o", "no/r.html"], "cannot write no/r.html"),
        ([], "-o report.html"),
    ):
        assert message in lab.tbsc("report", *flags, "--db", lab.database, status=2).stderr
    assert "id=run-9" in (lab.folder / "r.html").read_text()


@pytest.mark.heavy
def test_the_tally_counts_a_failure_that_is_older_than_the_runs_listed(lab):
    store(lab, "--ebnt", 0)
    store(lab, "--count", 500, "--phy", "ideal")
    source = report(lab, "--details", 0)
    assert "<b>500</b>passed" in source and "<b>1</b>failed" in source
    assert "the newest is run 1." in source
    assert "<b>0</b>failed" in report(lab, "--verdict", "pass", "--limit", 1)
    assert "Only the newest" not in report(lab, "--verdict", "fail", "--limit", 1)


def test_the_daemon_counts_the_runs_that_match(bench):
    bench.start_peer("--fault", "miscount", esn=5)
    quick = "--clock", "fast", "--frames", 512
    bench.run(*quick, "--peer", 5, status=1)
    bench.run(*quick, "--peer", ESN)
    bench.run(*quick, "--peer", ESN, "--max-fer", "0.1%", status=4)
    none = {"pass": 0, "measured": 0, "fail": 0, "undecided": 0, "fault": 0, "newest_failure": None}
    older = {**none, "fail": 1, "measured": 1, "newest_failure": 1}
    assert bench.rpc("db.count") == {**older, "undecided": 1}
    assert bench.rpc("db.count", before=3) == older
    assert bench.rpc("db.count", until="1h") == none


@pytest.fixture
def hostile_report(lab):
    for text in HOSTILE:
        for level in 1, 6:
            store(lab, "--ebnt", level, "--tag", f"build={text}", "--group", text)
    return report(lab, "--title", '"></title><img src=x>', "--tag", "build")


def assert_labels_are_text(page):
    page.assert_inert()
    text = "".join(page.texts)
    assert text.replace("\n", "").isprintable()
    for label in *HOSTILE[:3], r"a\x0ab", r"\x1b[2J", "Trend by build", "<img src=x>":
        assert label in text
    assert page.paths("point") and page.paths("bound") and page.paths("limit")


def test_labels_stay_text(hostile_report):
    assert_labels_are_text(Page(hostile_report))


@pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed")
@pytest.mark.usefixtures("hostile_report")
def test_chromium_sees_the_same_page(lab):
    flags = [*BROWSER_FLAGS.split(), f"--user-data-dir={lab.folder}/profile", "--dump-dom"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    address = (lab.folder / "r.html").as_uri()
    result = subprocess.run(
        [CHROMIUM, *flags, address], capture_output=True, text=True, timeout=PATIENCE_S, check=True
    )
    assert_labels_are_text(Page(result.stdout))


def test_a_circuits_curve_is_drawn_against_its_ber(lab):
    sweep = "sweep --local --bearer gsm-transparent --link forward --frames 512 --seed 1"
    lab.tbsc(*sweep.split(), "--inject-ber", "1e-4,1e-3,1e-2", "--db", lab.database)
    chart = Page(report(lab).split("<svg class=chart")[1].split("</svg>")[0])
    assert {"injected BER", "1e-04", "1e-03", "1e-02"} <= set(chart.texts)


def test_a_sweep_of_the_cells_level_is_drawn_against_that(lab):
    sweep = "sweep --local --link forward --frames 512 --seed 1 --ec-ior -16 --ior-ioc -4:-2:1"
    lab.tbsc(*sweep.split(), "--db", lab.database)
    _, chart = report(lab).split("<h2>Runs")[0].split("<svg class=chart")
    assert {"Ior/Ioc (dB)", "-3"} <= set(Page(chart.split("</svg>")[0]).texts)
