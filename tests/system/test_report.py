"""report."""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from lab import ESN, PATIENCE_S, row, sql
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


def tally(source):
    """The tiles that are not 0."""
    tiles = re.findall(r"<b>([1-9]\d*)</b>([a-z ]+)</div>", source)
    return {words: int(count) for count, words in tiles}


def charts(source, heading):
    """The figures under that heading."""
    _, _, rest = source.partition(f"<h2>{heading}</h2>")
    return [Page(text) for text in re.findall(r"<figure>.*?</figure>", part(rest), re.S)]


def part(rest):
    return re.split("<h2>|The runs behind", rest)[0]


def plan(lab, tests, *flags, **options):
    (lab.folder / "p.yaml").write_text(json.dumps({"name": "Nightly", "tests": tests}))
    return lab.tbsc("plan", "p.yaml", "--seed", 1, *flags, **options)


QUICK = {"mode": "full", "link": "forward", "frames": 512}
JUDGED = {**QUICK, "max-fer": "1%", "rule": "fixed"}
SEARCH = {"mode": "full", "link": "forward", "target-fer": "20%", "tolerance": 0.5, "ebnt": "0:4"}
FAULTY = 5
CASES = {
    "search": ({"search": {"mode": "full", "link": "forward", "target-fer": "1%", "max-ebnt": 2.0,
                           "tolerance": 0.2}}, "fail"),
    "good search": ({"search": {**SEARCH, "max-ebnt": 4}}, "pass"),
    "point": ({"sweep": {**JUDGED, "ebnt": [0, 6]}}, "fail"),
    "audit": ({"run": {**QUICK, "peer": FAULTY}}, "fail"),
    "figure": ({"run": {"frames": 512, "link": "forward", "service": "tdso", "rc": 3,
                        "min": {"throughput": 20000}}}, "fail"),
    "case": ({"conform": {"case": "mso-copy", "peer": FAULTY}}, "fail"),
    "comparison": ({"compare": {"a": "1", "b": "2"}}, "fail"),
    "undecided": ({"run": {**JUDGED, "max-fer": "0.1%"}}, "undecided"),
    "drop": ({"run": {**QUICK, "signalling": "in-band", "ebnt": -10}}, "fault"),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_status_terminal_junit_history_and_report_agree_on_what_failed(bench, case):
    test, outcome = CASES[case]
    bench.start_peer("--fault", "miscount", esn=FAULTY)
    for flags in ([], ["--erase-every", 4]) if case == "comparison" else ():
        bench.run("--peer", ESN, "--clock", "fast", "--frames", 512, "--link", "forward", *flags)
    tests = [{"name": "Good", "run": JUDGED}, {"name": "Tried", **test}]
    (bench.folder / "p.yaml").write_text(
        json.dumps({"defaults": {"peer": ESN, "clock": "fast", "seed": 1}, "tests": tests})
    )
    status = {"pass": 0, "fail": 1, "fault": 3, "undecided": 4}[outcome]
    printed = bench.tbsc("plan", "p.yaml", "--junit", "j.xml", status=status).stdout
    expected = [] if outcome == "pass" else [("Tried", outcome)]

    assert re.findall(r"^(fail|fault|undecided) +(\w+)", printed, re.M) == [
        (word, name) for name, word in expected
    ]
    assert expected == [
        (row.get("name").split()[0], item.get("type"))
        for row in ElementTree.parse(bench.folder / "j.xml").iter("testcase")
        for item in row
        if item.tag in ("failure", "error")
    ]
    whole, *stored = reversed(bench.json("history", "--studies"))
    assert whole["outcome"] == outcome
    assert [(s["name"], s["outcome"]) for s in stored] == [("Good", "pass"), ("Tried", outcome)]
    assert ("Tried" in bench.tbsc("history", "--verdict", "fail").stdout) == (outcome == "fail")

    tile = {"fail": "failed", "fault": "not complete", "undecided": "undecided"}
    for choice in [], [f"s{whole['id']}"], ["--limit", 1]:
        source = bench.tbsc("report", "-o", "-", *choice).stdout
        bad = {words: n for words, n in tally(source).items() if words in tile.values()}
        assert bad == {tile[word]: 1 for _, word in expected}
        if "--limit" not in choice:
            assert source.index("<h2>") == source.index("<h2>Test plans")
            assert re.search(r'<summary><span class="badge (\w+)', source)[1] == outcome
            rows = re.findall(r'class=test><tr><td><span class="badge (\w+).*?<h4>(\w+)', source)
            good = ("pass", "Good")
            assert rows == ([(outcome, "Tried"), good] if expected else [good, ("pass", "Tried")])


def test_probes_and_what_is_void_stay_out_of_tallies_and_trends(lab):
    local = "--local", "--db", lab.database
    for build in "abc":
        plan(lab, [{"name": "Edge", "search": SEARCH}], *local, "--tag", f"build={build}")
    source = report(lab)
    assert tally(source) == tally(report(lab, "--limit", 1)) == {"with no limit": 3}
    assert not charts(source, "FER by build")
    assert f"simulated 0x{ESN:08x}" in charts(source, "Trend by build")[0].texts
    assert len(charts(source, "Trend by build")[0].paths("point")) == 3 + 1  # and the legend's

    runs = [store(lab, "--ebnt", 1, "--tag", f"build={build}") for build in "abc"]
    lab.tbsc("void", "s4", runs[1]["id"], "--why", "loose cable", "--db", lab.database)
    source = report(lab)
    assert tally(source) == {"with no limit": 2, "failed": 2}
    for heading in "Trend by build", "FER by build":
        (chart,) = charts(source, heading)
        assert {"a", "b", "c"} & set(chart.texts) == {"a", "c"}
    assert tally(report(lab, runs[0]["id"], runs[1]["id"])) == {"failed": 1}


def test_a_plan_that_was_stopped_does_not_look_like_a_pass(bench):
    tests = [
        {"name": "Good", "run": {**JUDGED, "clock": "fast"}},
        {"name": "Long", "run": {"frames": 51200000, "clock": "fast"}},
        {"name": "Never", "run": QUICK},
    ]
    plan(bench, tests, "--detach")
    bench.wait_measuring(2)
    bench.tbsc("stop", "s1")
    bench.rpc("study.wait", id=1)
    source = bench.tbsc("report", "-o", "-").stdout
    assert tally(source).keys() == {"passed", "not complete"}
    assert '<summary><span class="badge fault' in source


@pytest.mark.heavy
def test_four_figures_are_charted_by_build(bench):
    bench.start_peer("--level", "symbols", esn=6)
    steered = {"phy": "chips", "link": "reverse", "power-control": "on", "ebnt": 5, "peer": ESN}
    tests = [
        {"name": "Edge", "search": {**SEARCH, "max-ebnt": 3}},
        {"name": "Decoder", "sweep": {**QUICK, "frames": 1024, "ebnt": [1.5, 3]}},
        {
            "name": "Data",
            "run": {"service": "tdso", "rc": 3, "frames": 512, "ebnt": 2, "peer": ESN},
        },
        {"name": "Power", "run": {**QUICK, **steered}},
    ]
    for build in 1, 2:
        (bench.folder / "p.yaml").write_text(
            json.dumps({"defaults": {"peer": 6, "link": "forward"}, "tests": tests})
        )
        bench.tbsc("plan", "p.yaml", "--clock", "fast", "--seed", build, "--tag", f"build={build}")
    studies = {s["name"]: s for s in reversed(bench.json("history", "--studies"))}
    power, data = bench.json("history", "--limit", 2)
    latest = {
        "Sensitivity": studies["Edge"]["answers"][0]["figures"][0]["value"],
        "Loss": studies["Decoder"]["answers"][-1]["figures"][0]["value"],
        "Throughput": row(data, "forward")["measures"]["throughput_bps"] / 1000,
        "Power control": row(power, "reverse")["measures"]["sent_ebnt"],
    }
    drawn = charts(bench.tbsc("report", "-o", "-").stdout, "Trend by build")
    assert [chart.texts[0].split(":")[0] for chart in drawn] == list(latest)
    for chart, value in zip(drawn, latest.values(), strict=True):
        assert f"{value:.2f}" in chart.texts and len(chart.paths("point")) == 2 + 1
    assert "limit: at most 3 dB" in drawn[0].texts


def test_the_head_says_who_and_what_was_tested(lab):
    lab.start_daemon(profiles={"quick": {"frames": 512, "clock": "fast"}})
    lab.start_peer("--level", "symbols")
    run = lab.run("--profile", "quick", "--ebnt", 3)
    head = "".join(Page(lab.tbsc("report", "-o", "-").stdout.split("<h2>")[0]).texts)
    for fact in run["esn"], run["software"], run["owner"], "quick", run["tested"]:
        assert fact in head
    lab.tbsc("conform", "--local", "--case", "mso-copy", "--db", "own.db")
    assert "No real mobile was tested" in lab.tbsc("report", "-o", "-", "--db", "own.db").stdout


def test_each_mobile_has_its_curve_and_a_swept_option_shares_the_axes(bench):
    bench.start_peer(esn=6)
    sweep = "sweep --link forward --mode full --frames 512 --seed 1 --ebnt 0,1 --rc 1,2"
    bench.tbsc(*sweep.split(), "--peer", f"{ESN};6")
    source = bench.tbsc("report", "-o", "-").stdout
    assert "rc 1,2" in source
    (chart,) = charts(source, "FER curves")
    names = {f"rc {rc} · 0x{esn:08x}" for rc in (1, 2) for esn in (ESN, 6)}
    assert names <= set(chart.texts) and len(chart.paths("interval")) == 8


@pytest.mark.parametrize(
    ("axes", "names"),
    [
        ("--ebnt 2,4 --fading none,cs0011-3", {"fading none", "fading cs0011-3"}),
        ("--ec-ior -19:-17:1 --ior-ioc -1,0", {"ior-ioc -1", "ior-ioc 0"}),
    ],
)
def test_overlaid_curves_are_named_by_what_differs(lab, axes, names):
    sweep = "sweep --local --link forward --mode full --frames 512 --seed 1"
    lab.tbsc(*sweep.split(), *axes.split(), "--db", lab.database)
    (chart,) = charts(report(lab), "FER curves")
    assert names <= set(chart.texts)


def test_rows_with_limits_of_their_own_get_no_common_line(lab):
    rows = [{"ec-ior": -19, "max-fer": "50%"}, {"ec-ior": -18, "max-fer": "10%"}]
    test = {"name": "Noise", "run": {**QUICK, "ior-ioc": -1}, "rows": rows}
    plan(lab, [test], "--local", "--db", lab.database)
    (chart,) = charts(report(lab), "FER curves")
    assert "Ec/Ior (dB)" in chart.texts
    assert not chart.paths("limit") and len(set(chart.paths("own-limit"))) == 2 + 1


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
    assert re.findall(r"href=\"#run-(\d)", source) == ["2", "1", "3"]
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
    assert bench.rpc("db.count", before=3, alone=True) == older
    assert bench.rpc("db.count", until="1h") == none


@pytest.fixture
def hostile_report(lab):
    tests = [{"name": HOSTILE[1] + "W" * 100, "sweep": {**JUDGED, "ebnt": [1, 6]}}]
    for text in HOSTILE:
        for level in 1, 6:
            store(lab, "--ebnt", level, "--tag", f"build={text}", "--group", text)
    for text in HOSTILE[1], "W" * 120:
        plan(lab, tests, "--local", "--db", lab.database, "--tag", f"build={text}", status=1)
    store(lab, "--ebnt", 1, "--tag", "build=1", "--group", "W" * 120, "--fading", "cs0011-3")
    for table in "runs", "studies":
        sql(lab.database, f"UPDATE {table} SET software = '<img src=s>', owner = '<img src=o>'")
    sql(lab.database, "UPDATE studies SET status = 'stopped', reason = '<img src=r>' WHERE id = 2")
    return report(lab, "--title", '"></title><img src=x>', "--tag", "build")


def assert_labels_are_text(page):
    page.assert_inert()
    text = "".join(page.texts)
    assert text.replace("\n", "").isprintable()
    for label in *HOSTILE[:3], r"a\x0ab", r"\x1b[2J", "FER by build":
        assert label in text
    assert set(re.findall("<img src=(.)>", text)) == set("xsor")
    assert page.paths("point") and page.paths("bound") and page.paths("limit")


def test_labels_stay_text_and_raw_sums_stay_out(hostile_report):
    assert_labels_are_text(Page(hostile_report))
    assert "AIR_BURSTS" in hostile_report and "_SUM" not in hostile_report


MEASURE = """<script>
const shown = e => e.checkVisibility();
const folded = !Array.from(document.querySelectorAll("code, .matrix")).some(shown);
document.querySelectorAll("details").forEach(fold => fold.open = true);
const edges = Array.from(document.querySelectorAll(".badge"), e => e.getBoundingClientRect().right);
const scrolled = Array.from(document.querySelectorAll("html, .wide"))
    .filter(e => e.scrollWidth > e.clientWidth).length;
document.title = JSON.stringify([innerWidth, folded, scrolled, edges.length, Math.max(...edges)]);
document.currentScript.remove();
</script>"""


def browse(lab, page, *flags):
    flags = [*BROWSER_FLAGS.split(), f"--user-data-dir={tempfile.mkdtemp(dir=lab.folder)}", *flags]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    return subprocess.run(
        [CHROMIUM, *flags, (lab.folder / page).as_uri()],
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
        check=True,
    ).stdout


@pytest.mark.heavy
@pytest.mark.skipif(not CHROMIUM, reason="chromium is not installed")
def test_chromium_shows_every_verdict_at_1280_pixels_and_prints_on_a4(lab, hostile_report):
    # The page's own policy would stop the script that measures it.
    measured = re.sub("<meta http-equiv[^>]*>", "", hostile_report)
    (lab.folder / "m.html").write_text(measured.replace("</body>", MEASURE + "</body>"))
    seen = browse(lab, "m.html", "--window-size=1280,900", "--dump-dom")
    assert_labels_are_text(Page(seen))
    width, folded, scrolled, verdicts, edge = json.loads(re.search("<title>(.*?)<", seen)[1])
    assert (width, folded, scrolled) == (1280, True, 0)
    assert verdicts > 20 and edge < width

    browse(lab, "r.html", f"--print-to-pdf={lab.folder}/r.pdf")
    sizes = re.findall(rb"/MediaBox \[0 0 (\S+) (\S+)\]", (lab.folder / "r.pdf").read_bytes())
    assert {(round(float(x)), round(float(y))) for x, y in sizes} == {(595, 842)}


def test_a_circuits_curve_is_drawn_against_its_ber(lab):
    sweep = "sweep --local --bearer gsm-transparent --link forward --frames 512 --seed 1"
    lab.tbsc(*sweep.split(), "--inject-ber", "1e-4,1e-3,1e-2", "--db", lab.database)
    chart = Page(report(lab).split("<svg class=chart")[1].split("</svg>")[0])
    assert {"injected BER", "1e-04", "1e-03", "1e-02"} <= set(chart.texts)


def test_a_sweep_of_the_cells_level_is_drawn_against_that(lab):
    sweep = "sweep --local --link forward --frames 512 --seed 1 --ec-ior -16 --ior-ioc -4:-2:1"
    lab.tbsc(*sweep.split(), "--db", lab.database)
    (chart,) = charts(report(lab), "FER curves")
    assert {"Ior/Ioc (dB)", "-3"} <= set(chart.texts)


def test_a_sweep_of_an_schs_share_is_drawn_against_that(lab):
    sweep = "sweep --local --link forward --frames 512 --seed 1 --service tdso --rc 3"
    levels = "--channels sch0 --ior-ioc 3 --ec-ior -15 --sch-ec-ior -21,-20"
    lab.tbsc(*sweep.split(), *levels.split(), "--db", lab.database)
    (chart,) = charts(report(lab), "FER curves")
    assert {"SCH Ec/Ior (dB)", "-21", "-20"} <= set(chart.texts)
