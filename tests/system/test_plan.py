"""tbsc plan, and its JUnit XML."""

import json
import signal
from xml.etree import ElementTree

import pytest
from lab import SOURCE, wait_for

PLANS = SOURCE / "config/plans"


def write(lab, text):
    (lab.folder / "plan.yaml").write_text(text)
    return "plan.yaml"


def cases(lab):
    """Each case's name, with the tag and type of what went wrong."""
    suite = ElementTree.parse(lab.folder / "out.xml").find("testsuite")
    found = {}
    for case in suite:
        problems = [(item.tag, item.get("type")) for item in case if item.tag != "system-out"]
        found[case.get("name")] = problems[0] if problems else None
    assert int(suite.get("tests")) == len(found)
    assert int(suite.get("failures")) == len(suite.findall("*/failure"))
    assert int(suite.get("errors")) == len(suite.findall("*/error"))
    return found


def test_the_smoke_plan_passes(bench):
    runs = bench.json("plan", PLANS / "smoke.yaml", "--tag", "build=1.4")
    assert {run["verdict"] for run in runs} == {"pass"}
    assert {run["options"]["tag"]["build"] for run in runs} == {"1.4"}
    assert len({run["options"]["group"] for run in runs}) == 1


def test_the_receiver_plan_is_valid(lab):
    assert "ok: " in lab.tbsc("plan", "--local", "--check", PLANS / "receiver.yaml").stdout


def test_each_outcome_has_its_place_in_the_xml(lab):
    plan = """
        defaults: {seed: 1, mode: full, frames: 1024, max-fer: 1%, tag: {a: 1}}
        tests:
          - {name: Curve, sweep: {ebnt: [0, 9]}}
          - {name: Short, run: {max-fer: 0.01%, duration: 10s}}
          - name: Level
            search: {target-fer: 30%, tolerance: 0.5, max-ebnt: 3, link: forward}
          - name: Floor
            search: {target-fer: 1%, erase: 50%, max-ebnt: 3, link: reverse}
    """
    lab.tbsc("plan", "--local", write(lab, plan), "--junit", "out.xml", status=1)
    assert cases(lab) == {
        "Curve [ebnt 0]": ("failure", "fail"),
        "Curve [ebnt 9]": None,
        "Short": ("failure", "undecided"),
        "Level [forward]": None,
        "Floor [reverse]": ("failure", "fail"),
    }


def test_a_row_shows_the_fer_that_decided(lab):
    options = "service: tdso, rc: 3, channels: dcch, on-off: '1:255', ebnt: -50, link: forward"
    (lab.folder / "p.yaml").write_text(f"- {{name: Off, run: {{{options}, max-fer: 1%}}}}")
    assert "forward dcch on), limit 1 %" in lab.tbsc("plan", "--local", "p.yaml", status=1).stdout


def test_an_option_overrides_the_default_of_one_that_it_stands_for(lab):
    plan = """
        defaults: {frames: 2048, fading: rayleigh, doppler-hz: 9}
        tests:
          - {name: A, run: {duration: 10s, speed-kmh: 5}}
    """
    (options,) = [run["options"] for run in lab.json("plan", "--local", write(lab, plan))]
    assert (options["frames"], options["speed-kmh"]) == (512, 5) and "doppler-hz" not in options
    flags = ("--local", "--duration", "20s")
    (run,) = lab.json("plan", write(lab, "- {name: A, run: {frames: 2048}}"), *flags)
    assert run["options"]["frames"] == 1024


def test_a_dropped_call_spoils_one_row(lab):
    lab.start_daemon(peer_timeout="200ms")
    peer = lab.start_peer()
    plan = """
        - {name: Long, run: {frames: 1e9}}
        - {name: Next, run: {frames: 512}}
    """
    client = lab.start_client("plan", write(lab, plan), "--clock", "fast", "--junit", "out.xml")
    wait_for(lambda: lab.rpc("calls"), "the call")
    # Held still, so that the mobile is back before the next test however slow the machine is.
    client.send_signal(signal.SIGSTOP)
    peer.kill()
    wait_for(lambda: not lab.rpc("calls"), "the drop")
    lab.start_peer()
    client.send_signal(signal.SIGCONT)
    assert client.wait() == 3
    assert cases(lab) == {"Long": ("error", "fault"), "Next": None}


def test_without_a_daemon_every_test_is_a_fault(lab):
    lab.tbsc("plan", write(lab, "- {name: A, run: }"), "--junit", "out.xml", status=3)
    assert cases(lab) == {"A": ("error", "fault")}


def test_names_stay_text(lab):
    name = "<script>\"&' ]]> =1+1 %s é\n\x1b[31m\uffff"
    plan = json.dumps({"name": name, "tests": [{"name": name, "run": {"frames": 512}}]})
    result = lab.tbsc("plan", "--local", write(lab, plan), "--junit", "out.xml")
    assert "\x1b" not in result.stdout
    assert list(cases(lab)) == ["<script>\"&' ]]> =1+1 %s é\\x0a\\x1b[31m\\xef\\xbf\\xbf"]


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ("{name: B, run: {ebtn: 3}}", 'ebtn: unknown option "ebtn"; did you mean "ebnt"?'),
        ("{name: B, sweep: {ebnt: '4:0:1'}}", "ebnt: the range"),
        ("{name: B, sweep: {rc: []}}", "rc: the list is empty"),
        ("{name: B, sweep: {rc: 1,2}}", "2: expected a key"),
        ("{name: B, run: {rc: [1, 2]}}", "rc: expected a single value"),
        ("{name: B, run: {phy: ideal, ebnt: 3}}", "B: ebnt: this has no effect"),
        ("{name: B, run: {profile: lost}}", "B: profile:"),
        ("{name: B, search: {}}", "search: a search needs target-fer"),
        ("{name: B, search: {target: 1%}}", 'target: unknown key; did you mean "target-fer"?'),
        ("{name: B, run: {}, search: {}}", "search: a test has only one"),
        ("{name: B, ebnt: 3}", "ebnt: a run option goes under run"),
        ("{name: B}", "B: the test needs one of"),
        ("{name: A, run: {}}", "name: the test at line 1 has the same name"),
        ("{run: {}}", "name: every test needs one"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_runs(lab, test, message):
    plan = write(lab, f"- {{name: A, run: {{}}}}\n- {test}\n")
    result = lab.tbsc("plan", "--local", plan, "--db", "x.db", "--junit", "out.xml", status=2)
    assert f"plan.yaml:2: {message}" in result.stderr
    assert sorted(path.name for path in lab.folder.iterdir()) == ["out.xml", "plan.yaml"]
    assert cases(lab) == {"plan.yaml": ("error", "fault")}


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("lost.yaml", "No such file"),
        ("plan.yaml --profile lost", "profile:"),
        ("plan.yaml", "2 mobiles are registered"),
        ("plan.yaml --esn 5", "the command was refused"),
    ],
)
def test_a_pass_does_not_outlive_a_plan_that_did_not_run(lab, words, reason):
    lab.tbsc("plan", "--local", write(lab, "- {name: A, run: {frames: 512}}"), "--junit", "out.xml")
    lab.start_daemon()
    lab.start_peer(count=2)
    lab.tbsc("plan", *words.split(), "--junit", "out.xml", "--check", status=2)
    assert cases(lab) == {"A": None}
    lab.tbsc("plan", *words.split(), "--junit", "out.xml", status=2)
    assert list(cases(lab).values()) == [("error", "fault")]
    assert reason in (lab.folder / "out.xml").read_text()


def test_the_plan_is_not_overwritten(lab):
    plan = write(lab, "- {name: A, run: }")
    assert "itself" in lab.tbsc("plan", "--local", plan, "--junit", f"./{plan}", status=2).stderr
    lab.tbsc("plan", "--local", "out.xml", "--junit", plan, status=2)
    assert (lab.folder / plan).read_text() == "- {name: A, run: }"


def test_a_loss_that_was_neither_asked_for_nor_found_is_no_good_test(lab):
    plan = "- {name: Rates, sweep: {rc: [1, 2], level: symbols, link: forward, frames: 512}}"
    done = lab.tbsc("plan", write(lab, plan), "--local", "--junit", "out.xml")
    assert list(cases(lab)) == ["Rates [rc 1]", "Rates [rc 2]"] and "2 good" in done.stdout
