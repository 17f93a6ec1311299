"""Runs libFuzzer on each target in turn, and keeps their corpus (docs/development.md)."""

import argparse
import hashlib
import os
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import quote_from_bytes, unquote_to_bytes

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WORK = ROOT / "build/fuzz"
TARGETS = sorted(path.stem for path in (HERE / "corpus").glob("*.txt"))
# Above this line, a corpus file has the seeds and findings, which minimizing keeps.
GROWN = "# Found by libFuzzer and minimized."
PLAIN = "".join(chr(code) for code in range(32, 127) if chr(code) not in "%#")
MAX_OCTETS = 2048
EXTREMES = [
    *(str(2**bits + step) for bits in (31, 32, 40, 48, 53, 56, 63, 64) for step in (-1, 0)),
    *("1e308", "1e-320", "nan", "inf", "null", r"\xef\xbb\xbf", r"\xc3\xa9", r"\\u001b"),
    *(r"\x7f" + r"\xff" * 7, r"\x80" + r"\x00" * 7, r"\x7f\xf8" + r"\x00" * 6),
]


def corpus_file(target: str) -> Path:
    return HERE / "corpus" / f"{target}.txt"


def escape(octets: bytes) -> str:
    return re.sub(" $", "%20", quote_from_bytes(octets, PLAIN))


def unpack(text: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for line in text.splitlines():
        if not line.startswith("#"):
            octets = unquote_to_bytes(line)
            (folder / hashlib.sha1(octets).hexdigest()).write_bytes(octets)


def write_dictionary() -> Path:
    """The formats' words and the numbers' ends, which libFuzzer would take long to guess."""
    sources = [*ROOT.glob("config/*.c"), *ROOT.glob("daemon/common/*.[ch]")]
    sources += [*ROOT.glob("engines/**/*.c"), *ROOT.glob("proto/*.c")]
    words = {word for path in sources for word in re.findall(r'"[a-z][\w.:-]*"', path.read_text())}
    scpi = "".join(path.read_text() for path in ROOT.glob("daemon/scpi/*.c"))
    words |= {f'"{word}"' for word in [*EXTREMES, *re.findall(r'(?<=["|:])[A-Z*][A-Z\d]+', scpi)]}
    path = WORK / "words.dict"
    path.write_text("".join(f"{word}\n" for word in sorted(words) if not word.endswith('.h"')))
    return path


def libfuzzer(target: str, *arguments: str | Path) -> tuple[bool, str]:
    log = WORK / f"{target}.log"
    command = [f"{WORK}/tests/fuzz/fuzzer", f"-artifact_prefix={WORK}/{target}-", "-timeout=60"]
    environment = {**os.environ, "TBSC_FUZZ": target, "UBSAN_OPTIONS": "print_stacktrace=1"}
    with log.open("w") as output:
        status = subprocess.call([*command, *arguments], env=environment, stderr=output)
    return status == 0, log.read_text(errors="replace")


def fuzz(target: str, seconds: int) -> bool:
    folder = WORK / "corpus" / target
    unpack(corpus_file(target).read_text(), folder)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    limits = [f"-max_total_time={seconds}", f"-max_len={MAX_OCTETS}"]
    # A call takes milliseconds, so lengths must grow sooner, and quick inputs go first.
    limits += ["-len_control=10", "-entropic_scale_per_exec_time=1"]
    passed, log = libfuzzer(target, *limits, f"-dict={write_dictionary()}", folder)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    if passed:
        runs, edges = re.findall(r"^#(\d+)\s+DONE\s+cov: (\d+)", log, re.MULTILINE)[-1]
        print(f"{target}: {int(runs):,} inputs in {cpu:.0f} s of CPU reached {int(edges):,} edges")
        return True
    print(re.split(r"^#\d+\t.*\n", log, flags=re.MULTILINE)[-1], file=sys.stderr)
    for path in re.findall(r"Test unit written to (.*)", log):
        print(f"{target}: FAILED. Add this line to {corpus_file(target).relative_to(ROOT)}:")
        print(escape(Path(path).read_bytes()))
    return False


def minimize(target: str) -> bool:
    """Keeps few inputs that reach every edge which those in the build folder reach."""
    text = corpus_file(target).read_text()
    head = text.partition(GROWN)[0]
    grown = WORK / "corpus" / target
    unpack(text, grown)
    with tempfile.TemporaryDirectory() as name:
        unpack(head, Path(name))
        kept = set(Path(name).iterdir())
        passed, log = libfuzzer(target, "-set_cover_merge=1", "-use_counters=0", name, grown)
        lines = sorted(escape(path.read_bytes()) for path in set(Path(name).iterdir()) - kept)
    if passed:
        corpus_file(target).write_text(head + "\n".join([GROWN, *lines]) + "\n")
        print(f"{target}: {len(kept) + len(lines)} inputs")
    else:
        print(log, file=sys.stderr)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run fuzz", description=__doc__)
    parser.add_argument("target", nargs="?", default="all", choices=["all", *TARGETS])
    parser.add_argument("seconds", nargs="?", default=300, type=int, help="for each target (300)")
    parser.add_argument(
        "--minimize", action="store_true", help="update the corpus from earlier runs, and stop"
    )
    words = sys.argv[1:]
    arguments = parser.parse_args(["all", *words] if words and words[0].isdigit() else words)
    if arguments.seconds < 1:
        parser.error("seconds must be at least 1")
    failed = False
    for target in TARGETS if arguments.target == "all" else [arguments.target]:
        failed |= not (minimize(target) if arguments.minimize else fuzz(target, arguments.seconds))
        sys.stdout.flush()
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
