"""compare."""

import pytest


def store(lab, flags):
    lab.tbsc("run", "--local", "--mode", "full", *flags.split(), "--db", lab.database)


def compare(lab, *arguments, status=0):
    *findings, summary = lab.json("compare", *arguments, "--db", lab.database, status=status)
    return findings, summary


def test_a_regression_exits_1_and_an_improvement_or_chance_does_not(lab):
    for every in 204, 157, 136:  # 50, 65 and 75 errors in 10240 frames
        store(lab, f"--phy ideal --link forward --erase-every {every}")
    (finding,), summary = compare(lab, 1, 2)
    assert (finding["a"]["errors"], finding["b"]["errors"]) == (50, 65)
    assert finding["p"] == pytest.approx(0.190, abs=1e-3) and summary["change"] == "none"
    assert summary["warnings"] == ["the conditions differ: erase-every is 204 in A and 157 in B"]
    assert "no significant change" in lab.tbsc("compare", 1, 2, "--db", lab.database).stdout
    (finding,), summary = compare(lab, 1, 3, status=1)
    assert finding["p"] == pytest.approx(0.031, abs=1e-3) and summary["change"] == "worse"
    assert compare(lab, 3, 1)[1]["change"] == "better"


def test_the_risk_is_shared_among_the_rows(lab):
    for every in 204, 136:
        store(lab, f"--phy ideal --erase-every {every}")
    findings, summary = compare(lab, 1, 2)
    assert [f["p_adjusted"] for f in findings] == pytest.approx([0.062] * 2, abs=1e-3)
    assert summary["change"] == "none"


def test_runs_add_up_unless_they_repeat_the_same_noise(lab):
    for seed in 1, 1, 2:
        store(lab, f"--frames 512 --ebnt 2 --link forward --seed {seed} --tag build=a")
    store(lab, "--frames 512 --ebnt 2 --link forward --seed 3 --group b")
    store(lab, "--frames 512 --ebnt 2 --link forward --rc 2 --group b")
    (finding,), summary = compare(lab, "build=a", "b")
    assert (finding["a"]["frames"], finding["b"]["frames"]) == (1024, 512)
    assert "0 of A and 1 of B" in summary["warnings"][0]
    assert compare(lab, "tag:build=a", "group:b", "--rc", 1)[1]["warnings"] == []


def test_sides_that_share_a_run_are_refused(lab):
    for version, every in (1, 204), (2, 20):
        store(lab, f"--phy ideal --link forward --erase-every {every} --tag v={version}")
    for a, b in ("v", "v=2"), (2, "v=2"), (2, 2):
        refusal = lab.tbsc("compare", a, b, "--db", lab.database, status=2).stderr
        assert "both choose run 2" in refusal
    assert "tag: " in lab.tbsc("compare", "v=", "v=2", "--db", lab.database, status=2).stderr


def test_each_frame_of_noise_counts_once_whatever_the_lengths_and_starts(lab):
    noise = "--phy ideal --link forward --erase 5% --seed 1"
    store(lab, f"{noise} --frames 3072 --start-frame 1 --tag whole=1")
    for frames, start in (2048, 1), (512, 1), (2048, 2), (2048, 8), (2048, 1025), (512, 2049):
        store(lab, f"{noise} --frames {frames} --start-frame {start} --tag parts=1")
    (finding,), _ = compare(lab, "whole", "parts")
    assert finding["b"] == finding["a"] and finding["b"]["frames"] == 3072


def test_a_merged_run_adds_nothing_to_its_shards(lab):
    noise = "--phy ideal --link forward --erase 5% --seed 1 --frames 2048"
    for shard in "1/2", "2/2":
        flags = ("--mode", "full", "--shard", shard, "--group", "g", "--db", lab.database)
        lab.tbsc("sweep", "--local", *noise.split(), *flags)
    lab.tbsc("db", "merge", lab.database, "--db", lab.database)
    store(lab, noise)
    (finding,), _ = compare(lab, 4, "g")
    assert finding["b"] == finding["a"]


def test_a_build_that_drops_a_call_which_the_other_completed_is_worse(lab):
    for build, timer in ("a", "off"), ("b", "20"):
        flags = f"--signalling in-band --link forward --frames 512 --seed 1 --tag build={build}"
        flags += f" --mode full --ebnt 0.5,6 --fade-frames {timer} --max-sendings 200"
        lab.tbsc("sweep", "--local", *flags.split(), "--db", lab.database, status=None)
    findings, summary = compare(lab, "build=a", "build=b", status=1)
    (calls,) = [finding for finding in findings if finding["kind"] == "calls"]
    assert (calls["a"]["completed"], calls["b"]["lost"], calls["change"]) == (1, 1, "worse")
    assert compare(lab, "build=b", "build=a")[1]["change"] == "better"


@pytest.mark.heavy
def test_under_power_control_the_levels_that_were_needed_are_compared(lab):
    for flags in "--seed 1", "--seed 2", "--seed 3 --fading cs0011-3":
        store(lab, f"--phy chips --power-control on --link reverse --frames 512 {flags}")
    assert compare(lab, 1, 2)[1]["change"] == "none"
    (fer, level), _ = compare(lab, 1, 3, status=1)
    assert (fer["change"], level["kind"], level["change"]) == ("none", "level", "worse")
    assert level["ci_low"] < 8.7 < level["ci_high"], "14.5 less 5.8 dB in long runs"


def test_sides_with_nothing_in_common_are_refused(lab):
    store(lab, "--frames 512 --link forward")
    store(lab, "--frames 512 --link reverse")
    for other, message in (2, "in common"), (3, "no run 3"), ("build=9", "no run has"):
        assert message in lab.tbsc("compare", 1, other, "--db", lab.database, status=2).stderr


@pytest.mark.heavy
def test_curves_give_their_shift_in_db_also_on_other_levels(lab):
    for step in range(4):
        level = 1.5 + step / 2
        store(lab, f"--link forward --seed 1 --group a --ebnt {level}")
        store(lab, f"--link forward --seed 2 --group same --ebnt {level + 0.25}")
        store(lab, f"--link forward --seed 3 --group rc2 --ebnt {level + 0.25} --rc 2")
    (curve,), summary = compare(lab, "a", "same")
    assert curve["ci_low"] < 0 < curve["ci_high"] < curve["ci_low"] + 0.4
    assert (summary["change"], summary["warnings"]) == ("none", [])
    # RC2 punctures the same code to rate 3/4.
    (curve,), summary = compare(lab, "a", "rc2", "--target-fer", "5%", status=1)
    assert 0.3 < curve["ci_low"] < curve["shift_db"] < curve["ci_high"] < 1.5
    assert summary["warnings"] == ["the conditions differ: rc is 1 in A and 2 in B"]


def test_circuits_are_matched_by_their_bit_errors(lab):
    for bearer in "gsm-transparent", "gsm-rlp":
        flags = ("--bearer", bearer, "--inject-ber", "0,1e-4,1e-3", "--link", "forward")
        lab.tbsc(
            "sweep",
            "--local",
            *flags,
            "--frames",
            512,
            "--seed",
            1,
            "--group",
            bearer,
            "--db",
            lab.database,
        )
    findings, summary = compare(lab, "gsm-rlp", "gsm-transparent")
    assert findings.pop()["kind"] == "curve"
    assert sorted(finding["b"]["inject_ber"] for finding in findings) == [0, 1e-4, 1e-3]
    assert all(finding["a"]["inject_ber"] == finding["b"]["inject_ber"] for finding in findings)
    assert summary["warnings"] == [
        "the conditions differ: bearer is gsm-rlp in A and gsm-transparent in B"
    ]
    text = lab.tbsc("compare", "gsm-rlp", "gsm-transparent", "--db", lab.database).stdout
    assert "BER 0.001" in text


def test_a_run_with_bit_errors_is_compared_with_one_that_cannot_have_any(lab):
    for flags in ("--inject-ber", "1e-5"), ("--phy", "ideal", "--erase-every", 10):
        circuit = ("--bearer", "gsm-transparent", "--link", "forward", "--frames", 512, "--seed", 1)
        lab.run("--local", *circuit, *flags, "--db", lab.database)
    (finding,), _ = compare(lab, 1, 2, status=1)
    assert (finding["a"]["inject_ber"], finding["b"]["inject_ber"]) == (1e-5, None)


def night(lab, build, erase, *flags, database="lab.db", status=0):
    (lab.folder / "plan.yaml").write_text(
        f"- {{name: A, run: {{phy: ideal, frames: 1024, erase: {erase}, group: own}}}}\n"
        "- {name: B, compare: {a: 'last:build'}}"
    )
    plan = "plan", "plan.yaml", "--local", "--db", database, "--tag", f"build={build}"
    return lab.json(*plan, *flags, status=status)[-1]


@pytest.mark.parametrize("flags", [(), ("--group", "nightly")])
def test_a_plan_compares_its_own_runs_whatever_their_group(lab, flags):
    night(lab, 1, 0, *flags)
    summary = night(lab, 2, "10%", *flags, status=1)
    assert (summary["change"], summary["b"]["runs"]) == ("worse", 1)


def test_the_last_build_and_its_runs_are_those_of_the_same_mobile(lab):
    night(lab, 1, 0)
    for build in 1, 2:
        other = "--local", "--db", "lab.db", "--peer", 7, "--tag", f"build={build}"
        lab.run(*other, "--phy", "ideal", "--frames", 512, "--erase", "50%")
    baseline = night(lab, 3, "10%", status=1)["a"]
    assert (baseline["name"], baseline["runs"]) == ("build=1", 1)


def test_the_last_build_is_not_an_old_one_that_was_merged_since(lab):
    night(lab, 1, "10%", database="laptop.db")
    night(lab, 2, 0)
    lab.tbsc("--db", "lab.db", "db", "merge", "laptop.db")
    assert night(lab, 3, "10%", status=1)["a"]["name"] == "build=2"
