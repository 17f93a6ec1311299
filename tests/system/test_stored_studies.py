"""Studies in the history: listing, SQL, and what tag, void, prune and merge do to them."""

import csv
import io
import json
import os
import pwd

import pytest
from lab import sql

PLAN = """
name: nightly
tests:
  - name: clean
    run: {phy: ideal, frames: 1024, max-fer: 5%}
  - name: Zoë's limit
    search: {mode: full, link: forward, target-fer: 10%, max-ebnt: -1, frames: 512}
  - name: curve
    sweep: {phy: ideal, frames: 512, erase: [0.01, 0.02]}
"""


@pytest.fixture
def nightly(lab):
    """The plan is s1, and its tests s2 to s4. The search fails, though none of its runs does."""
    (lab.folder / "plan.yaml").write_text(PLAN)
    flags = "--local", "--db", lab.database, "--tag", "build=7", "--seed", 1
    lab.tbsc("plan", "plan.yaml", *flags, status=1)
    lab.start_daemon()
    return lab


def studies(lab, *flags):
    return {study["id"]: study for study in lab.json("history", "--studies", *flags)}


def statuses(lab):
    return {id: study["status"] for id, study in studies(lab).items()}


def test_a_failed_search_shows_in_every_place(nightly):
    lab = nightly
    assert list(studies(lab, "--verdict", "fail")) == [3, 1]
    assert list(studies(lab, "--erase", "2%")) == [4, 1]
    assert list(studies(lab, "--tag", "build=7", "--study", "s1", "--limit", 3)) == [4, 3, 2]
    for flags in "", "--verdict fail", "--tag build=7 --since 1d", "--mode full --rc 1":
        assert "s3, search Zoë's limit" in lab.tbsc("history", *flags.split()).stdout, flags
    for flags in "--verdict pass", "--tag build=8", "--rc 2", "--peer 1":
        assert "Failed" not in lab.tbsc("history", *flags.split()).stdout, flags
    shown = lab.tbsc("show", "s1").stdout
    assert all(text in shown for text in ("Verdict     fail", "Zoë's limit", "sweep of s1"))

    (search,) = lab.json("show", "s3")
    probes = lab.json("history", "--study", "s3")
    assert [run["id"] for run in probes[::-1]] == search["runs"] and probes[-1]["probe"]
    (figure, *_) = search["answers"][0]["figures"]
    columns = "value, ci_low, ci_high, limit_max, figure_verdict, tags"
    query = f"SELECT {columns} FROM study_history WHERE study_id = 3 AND figure = 'ebnt'"
    assert sql(lab.database, query) == [
        (figure["value"], figure["ci_low"], figure["ci_high"], -1, "fail", '{"build":"7"}')
    ]

    text = lab.tbsc("history", "--studies", "--csv").stdout
    header, *lines = csv.reader(io.StringIO(text))
    assert header == [c[1] for c in sql(lab.database, "PRAGMA table_info(study_history)")]
    rows = sql(lab.database, "SELECT * FROM study_history ORDER BY study_id DESC")
    assert lines == [["" if value is None else str(value) for value in row] for row in rows]


def test_runs_and_studies_have_their_owner(nightly):
    me = pwd.getpwuid(os.getuid()).pw_name
    assert nightly.json("history", "--owner", me) == nightly.json("history")
    assert len(studies(nightly, "--owner", me)) == 4
    assert not nightly.json("history", "--owner", "x") and not studies(nightly, "--owner", "x")
    assert sql(nightly.database, "SELECT DISTINCT owner FROM fer_history") == [(me,)]


def test_a_study_passes_its_tags_on(nightly):
    nightly.tbsc("tag", "s1", "build=8")
    nightly.tbsc("tag", "s4", "curve")
    assert len(studies(nightly, "--tag", "build=8")) == 4
    assert not nightly.json("history", "--tag", "build=7")
    tagged = [run["id"] for run in nightly.json("history", "--tag", "curve")]
    assert tagged[::-1] == studies(nightly)[4]["runs"]


def test_a_void_run_takes_the_studies_that_rest_on_it(nightly):
    lab = nightly
    before = studies(lab), lab.json("history")
    probe = before[0][3]["runs"][0]
    lab.tbsc("void", probe, "--why", "loose cable")
    assert statuses(lab) == {1: "void", 2: "complete", 3: "void", 4: "complete"}
    assert studies(lab)[1]["reason"] == f"run {probe} is void: loose cable"
    assert "Failed" not in lab.tbsc("history").stdout
    query = "SELECT 1 FROM study_history WHERE 'fail' IN (verdict, answer_outcome, figure_verdict)"
    assert not sql(lab.database, query)

    lab.tbsc("void", "s1", "--why", "wrong build")
    assert {run["status"] for run in lab.json("history")} == {"void"}
    lab.tbsc("void", "s1", "--undo")
    assert [run["id"] for run in lab.json("history", "--status", "void")] == [probe]
    assert statuses(lab) == {1: "void", 2: "complete", 3: "void", 4: "complete"}
    lab.tbsc("void", probe, "--undo")
    assert (studies(lab), lab.json("history")) == before


def test_what_was_made_void_by_name_stays_so_until_it_is_named(nightly):
    first, second = studies(nightly)[4]["runs"]
    nightly.tbsc("compare", first, second, status=None)
    nightly.tbsc("void", "s5", "--why", "wrong sides")
    nightly.tbsc("void", first, "--why", "loose cable")
    nightly.tbsc("void", first, "--undo")
    assert [id for id, status in statuses(nightly).items() if status == "void"] == [5]


def test_prune_keeps_a_failure_unless_it_is_chosen(nightly):
    lab = nightly
    prune = "db", "prune", "--yes"
    for flags in ("--verdict", "pass"), ("--phy", "ideal"):
        assert lab.json(*prune, *flags)[0]["removed"] and len(studies(lab)) == 4
    assert "test of the plan s1" in lab.tbsc(*prune, "s3", status=2).stderr
    assert "and 1 study" in lab.tbsc(*prune, "--tag", "build=7", "--dry-run").stdout
    assert "and 1 study" in lab.tbsc(*prune, "s1").stdout
    assert not studies(lab) and not lab.json("history") and lab.rpc("db.check")["ok"]


def test_merge_brings_studies_with_their_runs(nightly):
    lab = nightly
    lab.tbsc("compare", *studies(lab)[4]["runs"], status=None)
    other = "--db", "other.db"
    lab.tbsc("sweep", "--local", "--phy", "ideal", "--frames", 512, "--rc", "1,2", *other)
    assert (
        "Studies added: 5. Already there: 0."
        in lab.tbsc("db", "merge", lab.database, *other).stdout
    )
    assert (
        "Studies added: 0. Already there: 5."
        in lab.tbsc("db", "merge", lab.database, *other).stdout
    )
    copies = studies(lab, *other)
    for id, study in studies(lab).items():
        assert copies[id + 1] == {
            **study,
            "id": id + 1,
            "parent": study["parent"] and study["parent"] + 1,
            "runs": [run + 2 for run in study["runs"]],
            "answers": [{**a, "run": a["run"] and a["run"] + 2} for a in study["answers"]],
        }
    said = lab.json("void", copies[6]["runs"][0], "--why", "x", *other)
    assert sorted(said[0]["studies"]) == [2, 5, 6]


def test_a_tag_stays_json_in_the_csv_of_studies(lab):
    tag = "a\x9b\u202eé"
    flags = ("--ebnt", "3,4", "--frames", 512, "--tag", f"note={tag}", "--db", "a.db")
    lab.tbsc("sweep", "--local", *flags)
    text = lab.tbsc("history", "--studies", "--csv", "--db", "a.db").stdout
    tags = [json.loads(line["tags"]) for line in csv.DictReader(io.StringIO(text))]
    assert tags and all(each == {"note": tag} for each in tags)
