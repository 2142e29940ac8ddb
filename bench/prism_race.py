"""Races ppda against Storm's unproved mode on PRISM models of the Quantitative Verification Benchmark Set.

Both go from the file to the answer. ppda's is certified to 1e-6, the precision that Storm aims at.
"""

import argparse
import json
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

from timing import peer, weighed

PRECISION = "1e-6"

# The file, its constants and the property.
INSTANCES = [
    ("brp.prism", "N=2048,MAX=8", "P=? [ F s=5 ]"),
    ("brp.prism", "N=1024,MAX=5", "P=? [ F<=6400 s=4 & i=N ]"),
    ("cluster.prism", "N=64", 'S=? [ "premium" ]'),
    ("cluster.prism", "N=128", 'S=? [ "premium" ]'),
    ("cluster.prism", "N=64", 'R{"percent_op"}=? [ I=20 ]'),
    ("cluster.prism", "N=64", 'P=? [ F<=100 !"minimum" ]'),
    ("egl.prism", "N=5,L=8", 'R{"messages_A_needs"}=? [ F phase=4 ]'),
    ("egl.prism", "N=6,L=4", 'P=? [ F !"knowA" & "knowB" ]'),
    ("fms.prism", "n=5", 'R{"productivity"}=? [ S ]'),
    ("fms.prism", "n=6", 'R{"productivity"}=? [ S ]'),
    ("mapk_cascade.prism", "N=4", 'R{"time"}=? [ F kpp=N ]'),
    ("nand.prism", "N=40,K=1", "P=? [ F s=4 & z/N<0.1 ]"),
    ("nand.prism", "N=40,K=2", "P=? [ F s=4 & z/N<0.1 ]"),
    ("tandem.prism", "c=255", 'R{"customers"}=? [ S ]'),
    ("tandem.prism", "c=511", "R=? [ I=0.2 ]"),
]


@dataclass
class Outcome:
    value: float
    seconds: float
    cpu_seconds: float
    megabytes: float

    def cells(self) -> list[str]:
        return [f"{self.seconds:.2f} s", f"{self.cpu_seconds:.2f} s", f"{self.megabytes:.0f} MB"]


def run_ppda(ppda: Path, model: Path, constants: str, query: str) -> Outcome:
    start = time.perf_counter()
    command = [str(ppda), "check", str(model), query, "--const", constants, "--precision", PRECISION, "--json"]
    output, cpu_seconds, megabytes = weighed(command)
    seconds = time.perf_counter() - start
    result = json.loads(output)["results"][0]
    if not result["certified"]:
        raise SystemExit(f"not certified: {command}")
    return Outcome(result["value"], seconds, cpu_seconds, megabytes)


def run_storm(model: Path, constants: str, query: str) -> Outcome:
    """The peer times itself, and may log before it answers."""
    output, _, megabytes = weighed(peer("prism", str(model), constants, query).command)
    answer = json.loads(output.splitlines()[-1])
    return Outcome(answer["value"], answer["seconds"], answer["cpu_seconds"], megabytes)


def race(ppda: Path, folder: Path, only: str = "") -> None:
    """Prints the table of the instances whose description holds `only`."""
    print("| Instance | Value | ppda | CPU | Memory | Storm | CPU | Memory | Storm's error | Factor |")
    print("|---" * 10 + "|")
    pairs = []
    for file, constants, query in INSTANCES:
        model = folder / file
        title = f"{model.stem} {constants}: `{query}`"
        if only not in title:
            continue
        ours = run_ppda(ppda, model, constants, query)
        storm = run_storm(model, constants, query)
        error = abs(storm.value - ours.value) / ours.value
        cells = [title, f"{ours.value:.7g}", *ours.cells(), *storm.cells(), f"{error:.0e}"]
        print(f"| {' | '.join(cells)} | {storm.seconds / ours.seconds:.1f} |", flush=True)
        pairs.append((ours, storm))
    if not pairs:
        raise SystemExit(f"no instance matches {only}")
    elapsed = statistics.geometric_mean(storm.seconds / ours.seconds for ours, storm in pairs)
    cpu = statistics.geometric_mean(storm.cpu_seconds / ours.cpu_seconds for ours, storm in pairs)
    memory = statistics.geometric_mean(storm.megabytes / ours.megabytes for ours, storm in pairs)
    print(f"\nStorm over ppda, in the geometric mean: time {elapsed:.2f}, CPU time {cpu:.2f}, memory {memory:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ppda", type=Path, help="the optimised binary")
    parser.add_argument("folder", type=Path, help="the folder of the benchmark files")
    parser.add_argument("--only", default="", help="only the instances whose description holds this text")
    options = parser.parse_args()
    race(options.ppda.resolve(), options.folder, options.only)


if __name__ == "__main__":
    main()
