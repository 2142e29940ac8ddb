#!/usr/bin/env python3
"""Compares the LTL translation and the HOA reader with Spot on random lasso words.

Needs Spot's Python module (`pip install spottl`). Exits with 1 on any disagreement.
"""

import argparse
import random
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import spot

ATOMS = 4
UNARY = ["!", "X", "F", "G", "F", "G", "F2", "G3"]
BINARY = ["&", "|", ">", "=", "U", "R", "W", "U", "U2"]
INFIX = {">": "->", "=": "<->"}
# Arguments of `spot.translate`. Only the first three may be nondeterministic.
TRANSLATIONS = [
    ["Buchi", "state-based"],
    ["GeneralizedBuchi"],
    ["GeneralizedBuchi", "low", "any"],
    ["generic", "deterministic"],
    ["generic", "deterministic", "complete", "state-based"],
    ["parity min odd", "deterministic"],
    ["parity max even", "deterministic", "colored", "complete"],
]
# Spot's options for writing: plain, implicit labels, state labels, marks on edges, mixed marks, version 1.1.
STYLES = ["", "i", "k", "t", "m", "1.1"]


@dataclass
class Lasso:
    """`letters`, and then `letters[repeat:]` for ever. Bit i of a letter is the atom pi."""

    repeat: int
    letters: list[int]

    def for_ppda(self) -> str:
        return " ".join(map(str, [self.repeat, *self.letters]))

    def for_spot(self) -> Any:
        letters = [
            "&".join(f"{'' if letter >> atom & 1 else '!'}p{atom}" for atom in range(ATOMS)) for letter in self.letters
        ]
        cycle = "cycle{" + ";".join(letters[self.repeat :]) + "}"
        return spot.parse_word(";".join([*letters[: self.repeat], cycle])).as_automaton()


def random_lasso(rng: random.Random) -> Lasso:
    repeat = rng.randrange(5)
    return Lasso(repeat, [rng.getrandbits(ATOMS) for _ in range(repeat + rng.randint(1, 5))])


def random_formula(rng: random.Random, size: int) -> tuple[str, str]:
    """One formula in prefix notation and in Spot's."""
    if size <= 1:
        atom = rng.randrange(ATOMS)
        return str(atom), f"p{atom}"
    if size == 2 or rng.random() < 0.45:
        operator = rng.choice(UNARY)
        ours, theirs = random_formula(rng, size - 1)
        bounded = f"{operator[0]}[0:{operator[1:]}]" if operator[1:] else operator
        return f"{operator} {ours}", f"{bounded}({theirs})"
    operator, first = rng.choice(BINARY), rng.randrange(1, size - 1)
    (our_left, left), (our_right, right) = random_formula(rng, first), random_formula(rng, size - 1 - first)
    theirs = f"({left}) {INFIX.get(operator, operator)} ({right})"
    if operator == "U2":
        theirs = f"({right}) | (({left}) & X(({right}) | (({left}) & X({right}))))"
    return f"{operator} {our_left} {our_right}", theirs


def automata(formula: str) -> Iterator[tuple[str, Any]]:
    """Automata of many kinds for one formula."""
    for options in TRANSLATIONS:
        yield " ".join(options), spot.translate(formula, *options)
    generic = spot.translate(formula, "generic", "deterministic")
    for kind, convert in [("Rabin", spot.to_generalized_rabin), ("Streett", spot.to_generalized_streett)]:
        yield f"generalised {kind}", convert(generic)
    aliased = spot.translate(formula)
    spot.create_alias_basis(aliased)
    yield "with aliases", aliased


def cases(rng: random.Random, formulas: int, files: int) -> Iterator[tuple[str, str, Any]]:
    """The kind of each case, what ppda is given, and an automaton of Spot's for the same language."""
    for _ in range(formulas):
        ours, theirs = random_formula(rng, rng.randint(2, 18))
        yield "LTL", f"ltl {ours}", spot.translate(theirs, "low", "any")
    for _ in range(files):
        _, theirs = random_formula(rng, rng.randint(3, 11))
        for kind, automaton in automata(theirs):
            text = automaton.to_str("hoa", rng.choice(STYLES)).replace("\n", " ")
            determinism = "deterministic" if spot.is_deterministic(automaton) else "nondeterministic"
            yield f"HOA, {determinism}: {kind}", f"hoa {text}", automaton


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--formulas", type=int, default=2000, help="random LTL formulas")
    parser.add_argument("--files", type=int, default=200, help="formulas that Spot turns into HOA files of each kind")
    parser.add_argument("--words", type=int, default=20, help="words for each case")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    pool = [(lasso.for_ppda(), lasso.for_spot()) for lasso in (random_lasso(rng) for _ in range(2000))]
    kinds: Counter[str] = Counter()
    lines, expected = [], []
    for kind, text, automaton in cases(rng, arguments.formulas, arguments.files):
        words = rng.sample(pool, arguments.words)
        kinds[kind] += 1
        lines.append("\t".join([text, *(ours for ours, _ in words)]))
        expected.append("".join(str(int(automaton.intersects(theirs))) for _, theirs in words))
    answers = subprocess.run(
        ["cargo", "run", "--quiet", "-p", "ppda-omega", "--example", "lassos"],
        cwd=Path(__file__).resolve().parent.parent,
        input="\n".join(lines) + "\n",
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout.splitlines()
    wrong = [case for case in zip(lines, expected, answers, strict=True) if case[1] != case[2]]
    for line, theirs, ours in wrong[:10]:
        print(f"{line}\n  Spot: {theirs}\n  ppda: {ours}")
    for kind, count in sorted(kinds.items()):
        print(f"{count:6} {kind}")
    verdicts = "".join(expected)
    print(f"Spot {spot.version()}: {len(lines)} cases, {len(verdicts)} words, {verdicts.count('1')} accepted")
    print(f"{len(wrong)} cases disagree")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
