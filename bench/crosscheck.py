"""What the cross-checks against Storm share: their options, and their account of the answers."""

import argparse
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

SHOWN_FAULTS = 10


def parse_arguments(description: str | None, count: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("binary", type=Path, help="the ppda executable")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=count, help="random models")
    parser.add_argument("--fixtures", type=Path, help="write some cases with Storm's exact answers here, as JSON lines")
    return parser.parse_args()


@dataclass
class Tally:
    """The answers of each kind, their faults, and the lines that are kept as fixtures."""

    kinds: Counter[str] = field(default_factory=Counter)
    faults: Counter[str] = field(default_factory=Counter)
    fixtures: dict[str, list[str]] = field(default_factory=dict)

    def add(self, kind: str, result: dict[str, Any], *, is_right: bool, question: str) -> None:
        """Counts an answer, and shows the first few of each fault beside their question."""
        self.kinds[kind] += 1
        if is_right and result["status"] == "ok":
            return
        fault = "unknown" if is_right else "disagree"
        self.faults[fault] += 1
        if self.faults[fault] <= SHOWN_FAULTS:
            print(f"{fault}: {question}\n  ppda: {result}")

    def finish(self, arguments: argparse.Namespace, peer: str) -> int:
        """Writes the fixtures if they are wanted, prints the counts, and gives the exit code."""
        if arguments.fixtures:
            lines = [line for kind in sorted(self.fixtures) for line in self.fixtures[kind]]
            arguments.fixtures.write_text("".join(f"{line}\n" for line in lines))
        for kind, count in sorted(self.kinds.items()):
            print(f"{count:6} {kind}")
        print(f"{peer}: {arguments.count} models, {self.kinds.total()} answers")
        print(f"{self.faults['unknown']} are unknown, {self.faults['disagree']} disagree")
        return 1 if self.faults["disagree"] else 0
