"""Times commands, and weighs their memory."""

import json
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path


def weighed(command: list[str]) -> tuple[str, float, float]:
    """A command's output, CPU seconds and peak megabytes."""
    # A child of this process would report Python's memory as its own peak, so GNU time starts it.
    timed = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", *command], capture_output=True, text=True, check=False)
    if timed.returncode != 0:
        raise SystemExit(f"failed: {command}\n{timed.stdout}{timed.stderr}")
    user, system, kilobytes = map(float, timed.stderr.splitlines()[-1].split())
    return timed.stdout, user + system, kilobytes / 1024


@dataclass
class Entrant:
    """A command that has to succeed and to print JSON, and what its runs showed."""

    command: list[str]
    may_estimate: bool = False
    times: list[float] = field(default_factory=list)
    megabytes: float = 0
    value: float | None = None

    def run(self) -> None:
        start = time.perf_counter()
        output = subprocess.run(self.command, capture_output=True, text=True, check=True).stdout
        elapsed = time.perf_counter() - start
        if self.command[0] == sys.executable:
            # A peer times itself, and may log before it answers.
            answer = json.loads(output.splitlines()[-1])
            self.value, elapsed = answer["value"], answer["seconds"]
        else:
            results = json.loads(output)["results"]
            if not self.may_estimate and not all(result["certified"] for result in results):
                raise SystemExit(f"not certified: {self.command}")
            self.value = results[-1].get("value")
        self.times.append(elapsed)

    def weigh(self) -> None:
        _, _, self.megabytes = weighed(self.command)

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)

    def cells(self) -> list[str]:
        return [duration(self.seconds), f"{self.megabytes:.0f} MB"]


def measure(entrants: list[Entrant], repeats: int) -> None:
    """Runs them in turns, so that a slow minute of the machine does not fall on one alone."""
    for entrant in entrants:
        entrant.weigh()
    for entrant in entrants * repeats:
        entrant.run()


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def peer(*arguments: str) -> Entrant:
    return Entrant([sys.executable, str(Path(__file__).with_name("peers.py")), *arguments])
