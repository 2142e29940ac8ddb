#!/usr/bin/env python3
"""Compares ppda with Storm on random models that reach finitely many configurations.

Each model is unfolded to a Markov chain, on which Storm computes every probability and expected cost in exact
arithmetic. Needs Storm's Python module (`pip install 'stormpy>=2'`). Exits with 1 on any disagreement.
"""

import json
import random
import re
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import stormpy
from crosscheck import Tally, parse_arguments

SIZES = range(6, 150)
LABELS = ["a", "b", "c"]
TOLERANCE = Fraction(1, 20)
COMPARISONS = ["<", "<=", "=", ">=", ">"]
FIXTURES_OF_A_KIND = 10

# A control state and a stack, top first. Each symbol is one letter.
Configuration = tuple[str, str]
Rules = dict[Configuration, list[tuple[str, str, Fraction]]]
# A probability or an expected cost; `None` is infinite.
Value = Fraction | None


def random_rules(rng: random.Random, states: str, symbols: str) -> Rules:
    """Most rules call only later symbols, which keeps the stack bounded. A few heads get no rules."""
    rules: Rules = {}
    for state in states:
        for level, symbol in enumerate(symbols):
            if level > 0 and rng.random() < 0.07:
                continue
            weights = [rng.randint(1, 4) for _ in range(rng.choice([1, 2, 2, 3, 3]))]
            rules[state, symbol] = []
            for weight in weights:
                callees = symbols if rng.random() < 0.05 else symbols[level + 1 :]
                calls = rng.choices(callees, k=rng.choice([0, 0, 1, 1, 2, 3, 9])) if callees else []
                tail = rng.choice(["", rng.choice(symbols[level:])])
                rules[state, symbol].append((rng.choice(states), "".join(calls) + tail, Fraction(weight, sum(weights))))
    return rules


def unfold(rules: Rules, initial: Configuration) -> dict[Configuration, dict[Configuration, Fraction]] | None:
    """The steps of each reachable configuration, starting with the initial one, if their number is in `SIZES`."""
    steps: dict[Configuration, dict[Configuration, Fraction]] = {}
    pending = [initial]
    while pending and len(steps) < SIZES.stop:
        state, stack = source = pending.pop()
        if source not in steps:
            row = steps[source] = {}
            for target, word, probability in rules.get((state, stack[:1]), [(state, stack[:1], Fraction(1))]):
                row[target, word + stack[1:]] = row.get((target, word + stack[1:]), Fraction(0)) + probability
            pending.extend(row)
    return steps if len(steps) in SIZES else None


def random_regex(rng: random.Random, symbols: str, size: int) -> str:
    if size <= 1:
        return rng.choice(symbols + "_")
    if rng.random() < 0.3:
        return f"({random_regex(rng, symbols, size - 1)}){rng.choice('*+?')}"
    left, right = random_regex(rng, symbols, size // 2), random_regex(rng, symbols, size - size // 2)
    return rng.choice([f"{left} {right}", f"({left} | {right})"])


class Model:
    """A random model: its text for ppda, and its unfolding for Storm."""

    def __init__(self, rng: random.Random) -> None:
        self.rng, steps = rng, None
        while steps is None:
            states, symbols = "pqr"[: rng.randint(1, 3)], "ABCDE"[: rng.randint(2, 5)]
            rules = random_rules(rng, states, symbols)
            initial = "p", "A" + "".join(rng.choices(symbols, k=rng.choice([0, 0, 1, 2])))
            steps = unfold(rules, initial)
        self.configurations = list(steps)
        self.symbols = "".join(sorted({symbol for _, stack in steps for symbol in stack}))
        self.states = sorted({state for state, _ in steps})
        lines = [f"init p<{' '.join(initial[1])}>;"]
        for (state, symbol), choices in rules.items():
            sides = " | ".join(f"{target}<{' '.join(word)}> [{weight}]" for target, word, weight in choices)
            lines.append(f"{state}<{symbol}> -> {sides};")
        self.labels = {
            "init": [place == 0 for place in range(len(steps))],
            "empty": [not stack for _, stack in steps],
            "deadlock": [bool(stack) and (state, stack[0]) not in rules for state, stack in steps],
        }
        for name in LABELS:
            pattern, self.labels[name] = self.pattern()
            lines.append(f"label {name} = {pattern};")
        earnings = [Fraction(0)] * len(steps)
        for _ in range(2):
            (pattern, members), amount = self.pattern(), Fraction(rng.randint(1, 5), rng.randint(1, 3))
            earnings = [earned + amount * member for earned, member in zip(earnings, members, strict=True)]
            lines.append(f"reward cost {pattern} = {amount};")
        self.text = "\n".join(lines) + "\n"
        self.earnings, self.chain = earnings, self.storm_chain(steps)
        self.names: dict[tuple[bool, ...], str] = {}
        self.answers: dict[str, list[Fraction]] = {}

    def pattern(self) -> tuple[str, list[bool]]:
        """A pattern and its members; if possible, some configurations but not all."""
        for _ in range(20):
            state = self.rng.choice(["", self.rng.choice(self.states)])
            shape = self.rng.choice(["{} _*", "{} _*", "_* {}", "_* {} _*", "{}", "({} _)*"])
            regex = shape.format(random_regex(self.rng, self.symbols, self.rng.randint(1, 4)))
            matcher = re.compile(regex.replace(" ", "").replace("_", "."))
            members = [state in ("", own) and bool(matcher.fullmatch(stack)) for own, stack in self.configurations]
            if any(members) and not all(members):
                break
        return f"{state}<{regex}>", members

    @staticmethod
    def storm_chain(steps: dict[Configuration, dict[Configuration, Fraction]]) -> Any:
        exact, number = stormpy.Rational, {configuration: place for place, configuration in enumerate(steps)}
        matrix = stormpy.datastructures.SparseMatrixBuilder[exact](rows=len(steps), columns=len(steps))
        for source, row in steps.items():
            for target in sorted(row, key=number.__getitem__):
                matrix.add_next_value(number[source], number[target], exact(str(row[target])))
        labeling = stormpy.models.StateLabeling(len(steps))
        labeling.add_label("init")
        labeling.add_label_to_state("init", 0)
        components = stormpy.models.SparseModelComponents[exact](matrix.build(), labeling)
        return stormpy.models.SparseDtmc[exact](components)

    def name(self, members: Iterable[bool]) -> str:
        """A label of Storm's for a set of configurations."""
        key = tuple(members)
        if key not in self.names:
            label = self.names[key] = f"set{len(self.names)}"
            self.chain.labeling.add_label(label)
            for place in (place for place, member in enumerate(key) if member):
                self.chain.labeling.add_label_to_state(label, place)
        return f'"{self.names[key]}"'

    def storm(self, query: str) -> list[str]:
        """Storm's value in each configuration."""
        result = stormpy.model_checking(self.chain, stormpy.parse_properties(query)[0])
        return [str(result.get_value(place)) for place in range(len(self.configurations))]

    def probabilities(self, path: str) -> list[Fraction]:
        if path not in self.answers:
            self.answers[path] = list(map(Fraction, self.storm(f"P=? [ {path} ]")))
        return self.answers[path]

    def cost(self, earnings: Iterable[Fraction], target: Iterable[bool]) -> Value:
        """The expected earnings from the initial configuration until the target."""
        name, amounts = f"reward{len(self.chain.reward_models)}", [stormpy.Rational(str(each)) for each in earnings]
        self.chain.add_reward_model(name, stormpy.models.SparseRewardModel[stormpy.Rational](amounts))
        value = self.storm(f'R{{"{name}"}}=? [ F {self.name(target)} ]')[0]
        return None if value == "inf" else Fraction(value)


@dataclass
class StateFormula:
    """`members[0]` satisfy it; `members[1]` do with relaxed thresholds, and `members[-1]` with tightened ones."""

    text: str
    members: list[list[bool]]


@dataclass
class PathFormula:
    """Its probability in each configuration, indexed like the members of a state formula."""

    text: str
    values: list[list[Fraction]]


SIGNS = [0, 1, -1]


def negation(inner: StateFormula) -> StateFormula:
    return StateFormula(f"!{inner.text}", [[not member for member in inner.members[-sign]] for sign in SIGNS])


def conjunction(left: StateFormula, right: StateFormula) -> StateFormula:
    members = [list(map(all, zip(left.members[sign], right.members[sign], strict=True))) for sign in SIGNS]
    return StateFormula(f"({left.text} & {right.text})", members)


def state_formula(model: Model, depth: int) -> StateFormula:
    """A formula with at most `depth` nested probabilities."""
    rng = model.rng
    if rng.random() < 0.3:
        left, right = state_formula(model, depth), state_formula(model, max(depth - 1, 0))
        both, neither = conjunction(left, right), conjunction(negation(left), negation(right))
        operator, meaning = rng.choice(
            [
                ("&", both),
                ("|", negation(neither)),
                ("=>", negation(conjunction(left, negation(right)))),
                ("<=>", negation(conjunction(negation(both), negation(neither)))),
            ]
        )
        found = StateFormula(f"({left.text} {operator} {right.text})", meaning.members)
    elif depth > 0:
        found = threshold_formula(model, path_formula(model, depth - 1))
    elif rng.random() < 0.2:
        pattern, members = model.pattern()
        found = StateFormula(f"{{{pattern}}}", [members] * 3)
    else:
        label = rng.choice([*model.labels, *LABELS, *LABELS, "empty"])
        found = StateFormula(f'"{label}"', [model.labels[label]] * 3)
    return negation(found) if rng.random() < 0.25 else found


def threshold_formula(model: Model, path: PathFormula) -> StateFormula:
    """The threshold is 0 or 1, a round number, or a tie with some configuration, or it misses that narrowly."""
    rng = model.rng
    tie = rng.choice([value for value in path.values[0] if 0 < value < 1] or [Fraction(1, 2)])
    near = tie + tie * (1 - tie) * Fraction(rng.choice([-1, 1]), rng.choice([100, 10**12]))
    bound = rng.choice([Fraction(0), Fraction(1), Fraction(rng.randint(1, 9), 10), tie, path.values[0][0], near])
    comparison = rng.choice([">", "<=", "="] if bound == 0 else [">=", "<", "="] if bound == 1 else COMPARISONS)

    def passes(place: int, sign: int, direction: int) -> bool:
        margin = direction * (path.values[direction * sign][place] - bound) + sign * TOLERANCE
        return margin > 0 or margin == 0 and "=" in comparison

    directions = {"<": [-1], "=": [-1, 1], ">": [1]}[comparison[0]]
    places = range(len(model.configurations))
    members = [[all(passes(place, sign, way) for way in directions) for place in places] for sign in SIGNS]
    return StateFormula(f"P{comparison}{bound} [ {path.text} ]", members)


def path_formula(model: Model, depth: int) -> PathFormula:
    """A path formula of PCTL. Storm gets the untils that G, W and R negate."""
    left, right = state_formula(model, model.rng.randint(0, depth)), state_formula(model, depth)
    true = StateFormula("true", [[True] * len(model.configurations)] * 3)
    operator = model.rng.choice("XUUFFGWR")
    steps = f"<={model.rng.randint(0, 9)}" if operator in "UFG" and model.rng.random() < 0.3 else ""
    allowed, goal = {
        "U": (left, right),
        "G": (true, negation(right)),
        "W": (negation(right), conjunction(negation(left), negation(right))),
        "R": (negation(left), negation(right)),
    }.get(operator, (true, right))
    negated, values = operator in "GWR", []
    for sign in SIGNS:
        names = [model.name(part.members[-sign if negated else sign]) for part in (allowed, goal)]
        path = f"X {names[1]}" if operator == "X" else f"{names[0]} U{steps} {names[1]}"
        values.append([1 - value if negated else value for value in model.probabilities(path)])
    text = f"{left.text + ' ' if operator in 'UWR' else ''}{operator}{steps} {right.text}"
    return PathFormula(text, values)


def ltl_formula(model: Model, size: int) -> tuple[str, str]:
    """One formula in ppda's notation and in Storm's. Some atoms are probabilistic."""
    rng = model.rng
    if size <= 1:
        atom = state_formula(model, int(rng.random() < 0.15))
        return atom.text, model.name(atom.members[0])
    if size == 2 or rng.random() < 0.45:
        ours, theirs = ltl_formula(model, size - 1)
        operator = rng.choice(["!", "X", "X", "F", "G", "G F", "F G", "F<=2"])
        bounded = f"({theirs} | (X ({theirs} | (X {theirs}))))"
        return f"({operator} {ours})", bounded if operator == "F<=2" else f"({operator} {theirs})"
    first = rng.randrange(1, size - 1)
    (our_left, left), (our_right, right) = ltl_formula(model, first), ltl_formula(model, size - 1 - first)
    spelled = {
        "W": f"(({left} U {right}) | (G {left}))",
        "R": f"(!((!{left}) U (!{right})))",
        "<=>": f"(({left} & {right}) | ((!{left}) & (!{right})))",
    }
    operator = rng.choice(["&", "|", "U", "U", *spelled])
    return f"({our_left} {operator} {our_right})", spelled.get(operator, f"({left} {operator} {right})")


@dataclass
class Case:
    kind: str
    text: str
    expected: Value | bool
    # The verdict with relaxed thresholds.
    relaxed: bool = False


def cases(model: Model) -> Iterable[Case]:
    rng = model.rng
    for _ in range(6):
        formula = state_formula(model, rng.randint(1, 3))
        yield Case("PCTL verdict", formula.text, formula.members[0][0], formula.members[1][0])
    for depth in [0, 1, 1, 2]:
        path = path_formula(model, depth)
        yield Case(
            "nested probability" if "P" in path.text else "probability", f"P=? [ {path.text} ]", path.values[0][0]
        )
    for _ in range(3):
        ours, theirs = ltl_formula(model, rng.randint(3, 8))
        value, opposite = model.probabilities(theirs)[0], model.probabilities(f"!{theirs}")[0]
        if value + opposite == 1:
            yield Case("LTL", f"P=? [ {ours} ]", value)
        else:
            print(f"skipped: Storm gives {value} for {ours} and {opposite} for its negation")
    for operator, earnings in [("T", [Fraction(1)] * len(model.earnings)), ('R{"cost"}', model.earnings)]:
        target = state_formula(model, int(rng.random() < 0.3))
        ours, members = f"F {target.text}", target.members[0]
        yield Case("cost", f"{operator}=? [ {ours} ]", model.cost(earnings, members))
        # Storm's own conditional rewards crash on some chains. A step counts as often as the target follows it.
        chances = model.probabilities(f"F {model.name(members)}")
        if chances[0]:
            weighted = (earned * chance for earned, chance in zip(earnings, chances, strict=True))
            total = model.cost(
                weighted, (member or not chance for member, chance in zip(members, chances, strict=True))
            )
            yield Case("conditional cost", f"{operator}=? [ {ours} || {ours} ]", total and total / chances[0])


def agrees(case: Case, result: dict[str, Any]) -> bool:
    """Whether all that ppda states is right. An unknown result still states bounds."""
    if isinstance(case.expected, bool):
        if result.get("within_tolerance"):
            return result["verdict"] is True and case.relaxed
        return result["verdict"] in (None, case.expected)
    if result["exact"] not in (None, "inf" if case.expected is None else str(case.expected)):
        return False
    if result["lower"] is None:
        return bool(result["status"] == "unknown")
    lower, upper = (None if result[end] == "inf" else Fraction(result[end]) for end in ("lower", "upper"))
    if case.expected is None:
        return upper is None and (lower is None or result["status"] == "unknown")
    if lower is None or upper is None:
        return lower is not None and lower <= case.expected and result["status"] == "unknown"
    narrow = upper - lower <= upper / 10**9 or result["status"] == "unknown"
    return lower <= case.expected <= upper and narrow


def check(binary: Path, model: Model, batch: list[Case], options: list[str]) -> list[dict[str, Any]]:
    """One call for all properties, so that what ppda keeps between them is tested too."""
    command = [str(binary), "check", "-", "--format", "ppda", "--json", "--threads", "1", "--timeout", "5", *options]
    command += [case.text for case in batch]
    done = subprocess.run(command, input=model.text, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3):
        sys.exit(f"{model.text}{command}\n{done.stderr}ppda exited with {done.returncode}")
    return list(json.loads(done.stdout)["results"])


def fixture(model: Model, case: Case) -> str | None:
    """A line for the file of fixtures, if the case is short and its answer is not a plain one."""
    if len(model.text) > 900 or len(case.text) > 160 or len(str(case.expected)) > 60:
        return None
    line = {"model": model.text, "property": case.text}
    if isinstance(case.expected, bool):
        return json.dumps({**line, "verdict": case.expected}) if case.text.count("P") > 1 else None
    if case.expected is None:
        return json.dumps({**line, "value": "inf"}) if len(model.configurations) % 5 == 0 else None
    return json.dumps({**line, "value": str(case.expected)}) if case.expected.denominator > 4 else None


def main() -> int:
    arguments = parse_arguments(__doc__, count=200)
    tally = Tally()
    for number in range(arguments.count):
        model = Model(random.Random(f"{arguments.seed} {number}"))
        batch = list(cases(model))
        verdicts = [case for case in batch if isinstance(case.expected, bool)]
        for options, asked in [([], batch), (["--exact"], batch), (["--tolerance", str(TOLERANCE)], verdicts)]:
            for case, result in zip(asked, check(arguments.binary, model, asked, options), strict=True):
                question = f"model {number} {options}\n{model.text}  Storm: {case.expected}"
                tally.add(" ".join([case.kind, *options]), result, is_right=agrees(case, result), question=question)
        # At most one fixture for each model, of the kind that has the fewest.
        lines = [(tally.fixtures.setdefault(case.kind, []), line) for case in batch if (line := fixture(model, case))]
        for kept, line in sorted(lines, key=lambda pair: len(pair[0]))[:1]:
            kept.extend([line] if len(kept) < FIXTURES_OF_A_KIND else [])
    return tally.finish(arguments, f"stormpy {stormpy.__version__}")


if __name__ == "__main__":
    sys.exit(main())
