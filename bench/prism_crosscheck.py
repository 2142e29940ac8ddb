#!/usr/bin/env python3
"""Compares ppda with Storm on random finite models in the PRISM language.

Both read the same file. Storm works in exact arithmetic, except under a bound in continuous time. The models avoid what
Storm reads differently from PRISM: rewards in a deadlock, sums that are not 1, and updates out of range.
Needs Storm's Python module (`pip install 'stormpy>=2'`). Exits with 1 on any disagreement.
"""

import json
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import stormpy
from crosscheck import Tally, parse_arguments
from storm_crosscheck import Case, Value, agrees

ACTIONS = ["", "", "a", "b"]
SIZES = range(4, 120)
# Storm's error under a bound in continuous time is meant to be below 1e-6.
TIMED_TOLERANCE = Fraction(1, 10**5)
FIXTURES_OF_A_KIND = 2
LONGEST_FIXTURE = 1100


class Writer:
    """Random text over the integers x, y and z, which have the range 0..N, and the Boolean f."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.is_continuous = rng.random() < 0.5
        self.has_copy = rng.random() < 0.5
        self.integers = "xyz" if self.has_copy else "xy"

    def guard(self, depth: int = 1) -> str:
        rng = self.rng
        if depth > 0 and rng.random() < 0.4:
            return f"({self.guard(depth - 1)} {rng.choice(['&', '|', '|', '=>'])} {self.guard(depth - 1)})"
        one, other = rng.sample(self.integers, 2)
        comparison = rng.choice(["<", "<=", "=", "!=", ">=", ">"])
        return rng.choice([f"({one}{comparison}{rng.choice(['1', 'N', other])})"] * 4 + ["f", "(!f)", "(load>N)"])

    def update(self, variable: str) -> str:
        other = self.rng.choice(self.integers)
        up, down = f"min({variable}+1,N)", f"max({variable}-1,0)"
        values = [up, up, down, down, "0", f"N-{variable}", other, f"mod({variable}+1,N+1)", f"(f ? {other} : 1)"]
        update = f"({variable}'={self.rng.choice(values)})"
        if variable == "y" and self.rng.random() < 0.4:
            update += f" & (f'={self.guard(0)})"
        return update

    def command(self, variable: str) -> str:
        rng = self.rng
        parts = [rng.randint(1, 4) for _ in range(rng.randint(1, 3))]
        if self.is_continuous:
            weights = [rng.choice([f"{part}", f"{part}/3", f"{part}*r", f"({variable}+{part})"]) for part in parts]
        elif len(parts) == 2 and rng.random() < 0.4:
            weights = [f"1/({variable}+2)", f"1-1/({variable}+2)"]
        else:
            weights = [f"{part}/{sum(parts)}" for part in parts]
        branches = " + ".join(f"{weight}:{self.update(variable)}" for weight in weights)
        return f"[{rng.choice(ACTIONS)}] {rng.choice([self.guard(), self.guard(), 'true'])} -> {branches};"

    def model(self) -> str:
        rng = self.rng
        lines = ["ctmc" if self.is_continuous else "dtmc", f"const int N = {rng.randint(2, 3)};"]
        lines += ["const double r = 0.7;", "formula load = x+y;"]
        lines += ["module first", f"x:[0..N] init {rng.randint(0, 2)};"]
        lines += [*(self.command("x") for _ in range(rng.randint(2, 3))), "endmodule"]
        lines += ["module second", "y:[0..N];", "f:bool;"]
        lines += [*(self.command("y") for _ in range(rng.randint(2, 3))), "endmodule"]
        if self.has_copy:
            lines.append(f"module third = first [x=z, z=x{rng.choice(['', ', a=b, b=a', ', a=c'])}] endmodule")
        lines += [f'label "goal" = {self.guard()};', 'rewards "cost"']
        lines += [f"{self.guard()} : {rng.choice(['1', 'x+1/2', 'load'])};" for _ in range(2)]
        named = [action for action in ACTIONS if any(line.startswith(f"[{action}]") for line in lines)]
        lines += [f"[{action}] {self.guard()} : {rng.choice(['2', 'y+1'])};" for action in rng.choices(named, k=2)]
        return "\n".join([*lines, "endrewards", ""])

    def queries(self) -> dict[str, str]:
        """A property of each kind. Those with a bound are called timed."""
        start, end = sorted(self.rng.sample(["0.25", "0.5", "1", "2"] if self.is_continuous else "12357", 2))
        rare = f"({self.guard(0)} & {self.guard(0)})"
        return {
            "until": f"P=? [ {self.guard()} U {rare} ]",
            "next": f"P=? [ X {self.guard()} ]",
            "share": 'S=? [ "goal" ]',
            "time": f"T=? [ F {rare} ]",
            "reward": f'R{{"cost"}}=? [ F {rare} ]',
            "average": "R=? [ S ]",
            "timed until": f"P=? [ {self.guard()} U<={end} {rare} ]",
            "timed window": f'P=? [ F[{start},{end}] "goal" ]',
            "timed sum": f"R=? [ C<={end} ]",
            "timed instant": f"R=? [ I={end} ]",
        }


@dataclass
class Storm:
    program: Any
    exact: Any
    rounded: Any

    @staticmethod
    def read(path: Path, queries: list[str]) -> "Storm":
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True, simplify=False)
        formulas = [one.get_raw_formula() for one in stormpy.parse_properties(";".join(queries), program)]
        options = stormpy.BuilderOptions(formulas)
        options.set_build_all_reward_models()
        exact = stormpy.build_model[stormpy.Rational](program, options=options)
        return Storm(program, exact, stormpy.build_model(program, options=options))

    def value(self, query: str, is_exact: bool) -> Value:
        model = self.exact if is_exact else self.rounded
        # In stormpy 2.0 the sound mode, which no environment selects, is far off on `I=t` in continuous time.
        environment = None if is_exact else stormpy.Environment()
        formula = stormpy.parse_properties(query, self.program)[0]
        result = stormpy.model_checking(model, formula, environment=environment)
        value = str(result.get_value(model.initial_states[0]))
        return None if "inf" in value else Fraction(value)


def is_near(case: Case, result: dict[str, Any]) -> bool:
    """Whether Storm's rounded value lies within its tolerance of ppda's bounds."""
    assert isinstance(case.expected, Fraction)
    slack = TIMED_TOLERANCE * max(Fraction(1), case.expected)
    return result["status"] != "ok" or abs(Fraction(result["value"]) - case.expected) <= slack


def check(binary: Path, path: Path, queries: list[str]) -> list[dict[str, Any]]:
    command = [str(binary.resolve()), "check", str(path), *queries, "--json", "--threads", "1", "--timeout", "5"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3):
        sys.exit(f"{path.read_text()}{command}\n{done.stderr}ppda exited with {done.returncode}")
    return list(json.loads(done.stdout)["results"])


def draw(rng: random.Random, path: Path) -> tuple[Writer, dict[str, str], Storm]:
    """Writes a model of a fair size to the path."""
    while True:
        writer = Writer(rng)
        path.write_text(writer.model())
        queries = writer.queries()
        storm = Storm.read(path, list(queries.values()))
        if storm.exact.nr_states in SIZES:
            return writer, queries, storm


def main() -> int:
    arguments = parse_arguments(__doc__, count=300)
    tally = Tally()
    for number in range(arguments.count):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.prism")
            writer, queries, storm = draw(random.Random(f"{arguments.seed} {number}"), path)
            text = path.read_text()
            if storm.value('P=? [ F "deadlock" ]', True) != 0:
                queries = {kind: query for kind, query in queries.items() if not query.startswith("R")}
            results = check(arguments.binary, path, list(queries.values()))
        may_be_fixture = len(text) <= LONGEST_FIXTURE
        for (kind, query), result in zip(queries.items(), results, strict=True):
            is_exact = not (writer.is_continuous and kind.startswith("timed"))
            case = Case(f"{text[:4]} {kind}", query, storm.value(query, is_exact))
            is_right = agrees(case, result) if is_exact else is_near(case, result)
            question = f"model {number}\n{text}  Storm: {case.expected}"
            tally.add(case.kind, result, is_right=is_right, question=question)
            kept = tally.fixtures.setdefault(case.kind, [])
            is_telling = isinstance(case.expected, Fraction) and 10 < case.expected.denominator < 10**25
            if may_be_fixture and is_exact and is_telling and len(kept) < FIXTURES_OF_A_KIND:
                kept.append(json.dumps({"model": text, "property": query, "value": str(case.expected)}))
                may_be_fixture = False
    return tally.finish(arguments, f"stormpy {stormpy.__version__}")


if __name__ == "__main__":
    sys.exit(main())
