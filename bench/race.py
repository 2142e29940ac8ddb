"""Times whole runs of ppda beside its peers, and prints Markdown tables. Start it through bench/race."""

import argparse
import importlib.util
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import prism_race
from timing import Entrant, duration, measure, peer

EMPTY = 'P=? [ F "empty" ]'
LENGTH = 'R{"length"}=? [ F "empty" ]'
POTL_OPERATOR = re.compile(r"\b([PXH][NB]|H?[US])[du]\b")
COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)

# The title, the generator's arguments, the file's extension, and the properties.
FAMILIES = [
    ("The walk of the tutorial", ["walk", "2"], "ppda", ['P=? [ F "origin" ]']),
    ("Fair walk on a 300 x 300 grid", ["grid", "300"], "ppda", ['P=? [ F "east" ]']),
    ("Queue with 200 phases, 120,000 rules", ["queue", "200"], "ppda", ['P=? [ F "done" ]']),
    ("Queue with 100 phases at zero drift", ["queue", "100", "0"], "ppda", ['P=? [ F "done" ]']),
    ("Dense quadratic system, 50 variables", ["quadratic", "50"], "g", []),
    ("Grammar of 25,000 rules: consistency, length", ["treebank", "25000"], "pcfg", ['P>=1 [ F "empty" ]', LENGTH]),
    ("Random pBPA, 1e5 rules", ["random", "100000"], "ppda", [EMPTY]),
    ("Random pBPA, 1e6 rules", ["random", "1000000"], "ppda", [EMPTY]),
    ("Chain of 1e5 components", ["chain", "100000"], "ppda", [EMPTY]),
    ("Chain of 1e6 components", ["chain", "1000000"], "ppda", [EMPTY]),
    ("Initial stack of 1e5 symbols", ["stack", "100000"], "ppda", [EMPTY]),
    ("Initial stack of 1e6 symbols", ["stack", "1000000"], "ppda", [EMPTY]),
]

# The first release does not answer this one.
CRITICAL_QUEUE = ["queue", "100", "0"]

EXAMPLES = Path(__file__).parent.parent / "examples"

# The title, the example's file, the property, and further arguments.
QUESTIONS = [
    ("Mean length of an unbounded queue", "repair-queue.sm", 'R{"waiting"}=? [ S ]', ["--const", "N=inf"]),
    ("The same at zero drift", "repair-queue.sm", 'R{"waiting"}=? [ S ]', ["--const", "N=inf,arrival=30/11"]),
    ("Its share of time beyond 1,000 jobs", "repair-queue.sm", "S=? [ jobs>=1000 ]", ["--const", "N=inf"]),
    ("Its mean length at time 100", "repair-queue.sm", 'R{"waiting"}=? [ I=100 ]', ["--const", "N=inf"]),
    ("Call centre with 1,000 agents", "call-centre.sm", "R=? [ S ]", ["--const", "agents=1000,arrival=990"]),
    ("Walk: a bound of 2,000 steps within LTL", "walk.ppda", 'P=? [ X F<=2000 "origin" ]', []),
    ("Fair walk: a height of 100,000", "walk.ppda", 'P=? [ X (!"origin" U height>=100000) ]', ["--const", "x=1/2"]),
    ("Grammar: sentences with a word", "grammar.pcfg", "P=? [ SENTENCE: {_* near _*} ]", []),
]


def generate(binaries: Path, arguments: list[str], path: Path) -> None:
    path.write_bytes(subprocess.run([binaries / "generate", *arguments], capture_output=True, check=True).stdout)


def race_from_arrays(binaries: Path, folder: Path, repeats: int) -> None:
    """The Python package beside NumPy. Both start from the same arrays, and find the whole first-passage matrix."""
    if importlib.util.find_spec("ppda") is None:
        print(f"\nFor the race from arrays, install the package: {sys.executable} -m pip install .")
        return
    path = folder / "arrays.ppda"
    generate(binaries, ["queue", "500"], path)
    ours, theirs = peer("arrays", str(path)), peer("numpy", str(path))
    measure([ours, theirs], repeats)
    print("\n| From arrays | Value | ppda | NumPy |\n|---|---|---|---|")
    times = f"{duration(ours.seconds)} | {theirs.value:.9g} in {duration(theirs.seconds)}"
    print(f"| Queue with 500 phases | {ours.value:.9g} | {times} |")


def race(binaries: Path, folder: Path, options: argparse.Namespace) -> None:
    rows, entrants = [], []
    for title, generator, extension, properties in FAMILIES:
        path = folder / f"{'-'.join(generator)}.{extension}"
        generate(binaries, generator, path)
        command = [str(binaries / "ppda"), "solve" if extension == "g" else "check", str(path), *properties, "--json"]
        ours, unproved, peers = Entrant(command), Entrant([*command, "--solver", "newton"], may_estimate=True), {}
        if generator[0] == "grid":
            peers["unproved Storm"] = peer("storm", generator[1])
        if generator[0] == "queue":
            peers["NumPy"] = peer("numpy", str(path))
        if options.baseline and generator != CRITICAL_QUEUE:
            peers["baseline"] = Entrant([str(options.baseline), *command[1:]])
        entrants += [ours, unproved, *peers.values()]
        if generator[0] == "grid" and options.sound:
            peers["sound Storm"] = peer("storm", generator[1], "sound")
            measure([peers["sound Storm"]], 1)
        rows.append((title, ours, unproved, peers))
    measure(entrants, options.repeats)
    print("| Family | Value | ppda | Memory | With `--solver newton` | Peer |\n|---|---|---|---|---|---|")
    for title, ours, unproved, peers in rows:
        others = "; ".join(f"{name}: {one.value:.9g} in {', '.join(one.cells())}" for name, one in peers.items())
        print(f"| {title} | {ours.value:.9g} | {' | '.join(ours.cells())} | {duration(unproved.seconds)} | {others} |")


def questions(ppda: Path, repeats: int) -> None:
    """Questions about the small examples, for which there is no peer."""
    entrants = {}
    for title, file, query, arguments in QUESTIONS:
        entrants[title] = Entrant([str(ppda), "check", str(EXAMPLES / file), query, *arguments, "--json"])
    measure(list(entrants.values()), repeats)
    print("\n| Question | ppda | Memory |\n|---|---|---|")
    for title, entrant in entrants.items():
        print(f"| {title} | {' | '.join(entrant.cells())} |")


def own_files(ppda: Path, options: argparse.Namespace) -> None:
    """The system and the grammar that the options name."""
    entrants = {}
    if options.system:
        arguments = ["solve", str(options.system), "--json"]
        entrants[options.system.name] = Entrant([str(ppda), *arguments])
        if options.baseline:
            entrants[f"{options.system.name}, baseline"] = Entrant([str(options.baseline), *arguments])
    if options.score:
        entrants[options.score[0].name] = Entrant([str(ppda), "score", *map(str, options.score), "--json"])
    measure(list(entrants.values()), options.repeats)
    print("\n| File | ppda | Memory |\n|---|---|---|")
    for title, entrant in entrants.items():
        print(f"| {title} | {' | '.join(entrant.cells())} |")


def uses_potl(program: Path) -> bool:
    if program.suffix != ".pomc":
        return False
    header, _, _ = COMMENT.sub("", program.read_text()).partition("program:")
    return POTL_OPERATOR.search(header) is not None


def recorded(ppda: Path, path: Path, repeats: int) -> None:
    """Races against recorded times for programs: each line of the file has "args" and "peer_seconds"."""
    cases = [case for case in map(json.loads, path.read_text().splitlines()) if case.get("peer_seconds", 0) >= 1]
    cases = [case for case in cases if case["args"][1].endswith(".pomc")]
    os.chdir(path.parent)
    with_potl = [case for case in cases if uses_potl(Path(case["args"][1]))]
    against_records(ppda, "Program", [case for case in cases if case not in with_potl], repeats)
    against_records(ppda, "Program with POTL", with_potl, repeats)


def against_records(ppda: Path, title: str, cases: list[dict[str, Any]], repeats: int) -> None:
    if not cases:
        return
    entrants = [Entrant([str(ppda), *case["args"], "--json"]) for case in cases]
    measure(entrants, repeats)
    factors = [case["peer_seconds"] / ours.seconds for case, ours in zip(cases, entrants)]
    print(f"\n| {title} | ppda | Memory | Peer | Factor |\n|---|---|---|---|---|")
    for case, ours, factor in zip(cases, entrants, factors):
        cells = [Path(case["args"][1]).stem, *ours.cells(), duration(case["peer_seconds"]), f"{factor:.0f}"]
        print(f"| {' | '.join(cells)} |")
    print(f"| Geometric mean | | | | {statistics.geometric_mean(factors):.0f} |")


def potl(ppda: Path, root: Path, repeats: int) -> None:
    """Answers every program under `root` whose query uses POTL, and prints the extremes of each folder."""
    folders: dict[Path, dict[str, Entrant]] = {}
    for program in sorted(root.rglob("*.pomc")):
        if uses_potl(program):
            folders.setdefault(program.parent, {})[program.stem] = Entrant([str(ppda), "check", str(program), "--json"])
    if not folders:
        raise SystemExit(f"no program under {root} has a query in POTL")
    print("\n| Folder | Queries | Median | Slowest | Largest |\n|---|---|---|---|---|")
    for folder, entrants in folders.items():
        measure(list(entrants.values()), repeats)
        median = statistics.median(entrant.seconds for entrant in entrants.values())
        seconds, slowest = max((entrant.seconds, name) for name, entrant in entrants.items())
        megabytes, largest = max((entrant.megabytes, name) for name, entrant in entrants.items())
        extremes = f"{duration(seconds)} ({slowest}) | {megabytes:.0f} MB ({largest})"
        print(f"| {folder.name} | {len(entrants)} | {duration(median)} | {extremes} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder of ppda and generate")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command; the median counts")
    parser.add_argument("--sound", action="store_true", help="also run Storm's sound mode, which takes minutes")
    parser.add_argument("--recorded", type=Path, help='JSON lines with "args" and a peer\'s "peer_seconds"')
    parser.add_argument("--potl", type=Path, help="a folder of programs; those with a query in POTL are timed")
    parser.add_argument("--prism", type=Path, help="the folder of the PRISM benchmark files, to race Storm on")
    parser.add_argument("--system", type=Path, help="a .g system to time")
    parser.add_argument("--score", type=Path, nargs=2, metavar=("GRAMMAR", "SENTENCES"), help="files to time score on")
    parser.add_argument("--baseline", type=Path, help="the binary of an earlier release, to run beside this one")
    parser.add_argument("--no-families", action="store_true", help="leave out the generated models and the examples")
    options = parser.parse_args()
    if not Path("/usr/bin/time").exists():
        raise SystemExit("the race measures memory with GNU time: install the package `time`")
    ppda = (options.binaries / "ppda").resolve()
    if not options.no_families:
        with tempfile.TemporaryDirectory() as folder:
            race(options.binaries, Path(folder), options)
            race_from_arrays(options.binaries, Path(folder), options.repeats)
        questions(ppda, options.repeats)
    if options.system or options.score:
        own_files(ppda, options)
    if options.prism:
        print()
        prism_race.race(ppda, options.prism)
    if options.potl:
        potl(ppda, options.potl.resolve(), options.repeats)
    if options.recorded:
        recorded(ppda, options.recorded, options.repeats)


if __name__ == "__main__":
    main()
