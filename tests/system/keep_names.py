"""Keeps the names that this release gives to scripts, for test_promises.py.

Run it after ./run build, before a release and never after: python3 -B tests/system/keep_names.py
"""

import json
import re
import subprocess
import tempfile
import urllib.request
from contextlib import closing

from lab import BUILD, PATIENCE_S, SOURCE, Lab

FOLDER = SOURCE / "tests/data/promises"
SHORT = "--frames 512 --seed 1 --mode full --clock fast"
# With --json, and in this order, on a daemon with one mobile.
COMMANDS = [
    f"run {SHORT} --ebnt 1 --max-fer 40% --tag build=1",
    f"sweep {SHORT} --ebnt 1,2 --tag build=2",
    "search --local --seed 1 --mode full --target-fer 10% --tolerance 1",
    "conform --case mso-copy",
    "status",
    "peers",
    "show 1",
    "compare 1 2",
    "replay 1 --failed-frames",
    "report -o report.html",
    "db check",
    "db backup copy.db",
    "bearers",
    "gen --count 1",
    "iq export made --frames 2",
    "iq cell idle --duration 600ms --format ci8",
    "iq scan idle",
    "history --studies",
    "show s1",
    "tag 1 bench=2",
    "void 3 --why cable",
    "void 3 --undo",
    "db merge copy.db",
]


def paths_in(value, path=""):
    """Such as .results[].fer, for each value that is neither an object nor an array."""
    if isinstance(value, dict):
        return {found for key in value for found in paths_in(value[key], f"{path}.{key}")}
    if isinstance(value, list):
        return {found for item in value for found in paths_in(item, f"{path}[]")}
    return {path}


def flags(lab):
    def help_of(program, *words):
        text = subprocess.check_output([BUILD / program, *words, "--help"], text=True)
        if words:  # A command's help leaves out rarer flags, and those that it only refuses.
            known = subprocess.check_output([BUILD / program, "--complete", *words, "-"], text=True)
            text += "".join(f"  {flag}\n" for flag in known.split())
        return text

    commands = help_of("tbsc").split("Commands:\n")[1].split("\n\n")[0].splitlines()
    programs = ["tbscd", "tbsc-peer", *(f"tbsc {line.split()[0]}" for line in commands)]
    for program in programs:
        found = re.findall(r"^ {2,6}(?:(-\w), )?(--[\w-]+)", help_of(*program.split()), re.M)
        yield f"flags of {program}", {flag for pair in found for flag in pair if flag}


def outputs(lab):
    for line in COMMANDS:
        yield f"tbsc --json {line}", paths_in(lab.json(*line.split()))


def methods(lab):
    """Calls each method with the parameters of docs/control.md."""
    found = []

    def call(method, **params):
        result = lab.rpc(method, **params)
        found.append((f"result of {method}", paths_in(result)))
        return result

    for method in "status", "defaults", "reload", "peers", "db.check":
        call(method)
    endless = call("run.start", clock="fast", phy="ideal", frames=2**40)["id"]
    lab.wait_measuring(endless)
    call("calls")
    call("run.stop", id=endless)
    short = call("run.capture", clock="fast", frames=512, seed=1, ebnt=1, mode="full")["id"]
    for method in "capture.read", "run.wait", "run.get", "run.messages":
        call(method, id=short)
    call("run.timeline", id=short, limit=2)
    call("conform", case="mso-copy", peer="0x9f000307")
    # Upgrade step: a tag of any value is asked for by its name, no longer with an empty value.
    call("history", rc=1, tag="build", since="2020-12-18T00:00:00Z", before=2, counters=False)
    call("db.prune", until="90d", dry_run=True)
    call("db.read", copy=call("db.backup")["copy"], offset=0)

    study = call("study.start", sweep={"ebnt": "1,2", "frames": 512, "max": {"fer": "90%"}})["id"]
    for method in "study.wait", "study.get", "study.watch", "study.stop":
        call(method, id=study)
    call("db.tag", study=study, tag={"bench": "3"})
    call("db.void", study=study, why="cable")
    call("db.csv", limit=1)
    call("subscribe", to=["mobiles"])
    call("call.connect", clock="fast")
    for method in "call.release", "db.count", "queue", "stop":
        call(method)
    return found


def metrics(lab):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://{lab.rpc('status')['metrics']}/metrics", timeout=PATIENCE_S) as page:
        lines = page.read().decode().splitlines()
    series = [line.rpartition(" ")[0] for line in lines if not line.startswith("#")]
    types = [line for line in lines if line.startswith("# TYPE")]
    yield (
        "metrics",
        {re.sub(r'(version|model|simd)="[^"]*"', r"\1", each) for each in series + types},
    )


def observe(lab):
    """Each source of names, with the set of those that it gives now."""
    keys = {"allow": ["127.0.0.1"], "max_calls": 9, "peer_timeout": "1m", "threads": 1}
    lab.start_daemon(metrics="127.0.0.1:0", defaults={"rc": 1}, profiles={"a": {"rc": 2}}, **keys)
    lab.start_peer()
    return {key: names for look in (flags, outputs, methods, metrics) for key, names in look(lab)}


def main():
    with tempfile.TemporaryDirectory(prefix="tbsc-") as folder, closing(Lab(folder)) as lab:
        names = observe(lab)
        path = FOLDER / lab.rpc("status")["version"] / "names.json"
    # What an earlier release promised stays in its own file.
    for earlier in set(FOLDER.glob("*/names.json")) - {path}:
        known = json.loads(earlier.read_text())
        names = {
            key: names[key] - set(known.get(key, ()))
            for key in names
            if key not in known or names[key] - set(known[key])
        }
    lines = [f"{json.dumps(key)}: {json.dumps(sorted(names[key]))}" for key in names]
    path.parent.mkdir(exist_ok=True)
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(path)


if __name__ == "__main__":
    main()
