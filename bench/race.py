"""Times whole runs of ppda beside its peers, and prints Markdown tables. Start it through bench/race."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

EMPTY = 'P=? [ F "empty" ]'
LENGTH = 'R{"length"}=? [ F "empty" ]'

# The title, the generator's arguments, the file's extension, and the properties.
FAMILIES = [
    ("The paper's walk", ["walk", "2"], "ppda", ['P=? [ F "origin" ]']),
    ("Fair walk on a 300 x 300 grid", ["grid", "300"], "ppda", ['P=? [ F "east" ]']),
    ("Queue with 200 phases, 120,000 rules", ["queue", "200"], "ppda", ['P=? [ F "done" ]']),
    ("Dense quadratic system, 50 variables", ["quadratic", "50"], "g", []),
    ("Grammar of 25,000 rules: consistency, length", ["treebank", "25000"], "pcfg", ['P>=1 [ F "empty" ]', LENGTH]),
    ("Random pBPA, 1e5 rules", ["random", "100000"], "ppda", [EMPTY]),
    ("Random pBPA, 1e6 rules", ["random", "1000000"], "ppda", [EMPTY]),
    ("Chain of 1e5 components", ["chain", "100000"], "ppda", [EMPTY]),
    ("Chain of 1e6 components", ["chain", "1000000"], "ppda", [EMPTY]),
    ("Initial stack of 1e5 symbols", ["stack", "100000"], "ppda", [EMPTY]),
    ("Initial stack of 1e6 symbols", ["stack", "1000000"], "ppda", [EMPTY]),
]


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: Any


def run(command: list[str], repeats: int) -> Run:
    """The run of median wall time. It has to succeed and to print JSON."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        runs.append(
            Run(
                time.perf_counter() - start,
                0,
                json.loads(output.splitlines()[-1] if command[0] == sys.executable else output),
            )
        )
    median = sorted(runs, key=lambda one: one.seconds)[repeats // 2]
    # A child of this process would report Python's memory as its own peak, so GNU time starts it.
    measured = subprocess.run(["/usr/bin/time", "-f", "%M", *command], capture_output=True, text=True, check=True)
    median.megabytes = int(measured.stderr.splitlines()[-1]) / 1024
    return median


def certified(ppda: Path, arguments: list[str], repeats: int) -> Run:
    found = run([str(ppda), *arguments, "--json"], repeats)
    if not all(result["certified"] for result in found.output["results"]):
        raise SystemExit(f"not certified: {arguments}")
    return found


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def peer(name: str, arguments: list[str], repeats: int) -> str:
    found = run([sys.executable, str(Path(__file__).with_name("peers.py")), *arguments], repeats)
    return f"{name}: {found.output['value']:.9g} in {duration(found.output['seconds'])}, {found.megabytes:.0f} MB"


def race(binaries: Path, folder: Path, options: argparse.Namespace) -> None:
    print("| Family | Value | ppda | Memory | With `--solver newton` | Peer |\n|---|---|---|---|---|---|")
    for title, generator, extension, properties in FAMILIES:
        path = folder / f"model.{extension}"
        path.write_bytes(subprocess.run([binaries / "generate", *generator], capture_output=True, check=True).stdout)
        arguments = ["solve" if extension == "g" else "check", str(path), *properties]
        ours = certified(binaries / "ppda", arguments, options.repeats)
        unproved = run([str(binaries / "ppda"), *arguments, "--json", "--solver", "newton"], options.repeats)
        peers = []
        if generator[0] == "grid":
            peers.append(peer("Storm", ["storm", generator[1]], options.repeats))
            peers += [peer("sound Storm", ["storm", generator[1], "sound"], 1)] if options.sound else []
        if generator[0] == "queue":
            peers.append(peer("NumPy", ["numpy", str(path)], options.repeats))
        value = ours.output["results"][-1]["value"]
        cells = [title, f"{value:.9g}", duration(ours.seconds), f"{ours.megabytes:.0f} MB", duration(unproved.seconds)]
        print(f"| {' | '.join(cells)} | {'; '.join(peers)} |", flush=True)


def recorded(ppda: Path, cases: Path, repeats: int) -> None:
    """Races against recorded times: each line of `cases` has "args" and "peer_seconds"."""
    print("\n| Program | ppda | Memory | Peer | Factor |\n|---|---|---|---|---|")
    ppda, lines, factors = ppda.resolve(), cases.read_text().splitlines(), []
    os.chdir(cases.parent)
    for case in (case for case in map(json.loads, lines) if case.get("peer_seconds", 0) >= 1):
        ours = certified(ppda, case["args"], repeats)
        factors.append(case["peer_seconds"] / ours.seconds)
        cells = [Path(case["args"][1]).stem, duration(ours.seconds), f"{ours.megabytes:.0f} MB"]
        print(f"| {' | '.join(cells)} | {duration(case['peer_seconds'])} | {factors[-1]:.0f} |", flush=True)
    print(f"| Geometric mean | | | | {statistics.geometric_mean(factors):.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder of ppda and generate")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command; the median counts")
    parser.add_argument("--sound", action="store_true", help="also run Storm's sound mode, which takes minutes")
    parser.add_argument("--recorded", type=Path, help='JSON lines with "args" and a peer\'s "peer_seconds"')
    options = parser.parse_args()
    if not Path("/usr/bin/time").exists():
        raise SystemExit("the race measures memory with GNU time: install the package `time`")
    with tempfile.TemporaryDirectory() as folder:
        race(options.binaries, Path(folder), options)
    if options.recorded:
        recorded(options.binaries / "ppda", options.recorded, options.repeats)


if __name__ == "__main__":
    main()
