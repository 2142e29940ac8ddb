#!/usr/bin/env python3
"""Compares the grammar reader and `export --as pcfg` with NLTK on random files.

NLTK reads each file, and reads it again after ppda has read and written it. Both grammars must be the same.
Needs NLTK (`pip install nltk`). Exits with 1 on any disagreement.
"""

import argparse
import math
import random
import subprocess
import sys
from collections import Counter, defaultdict

from nltk import PCFG

NAMES = [
    "S",
    "NP",
    "u",
    "U",
    "r",
    "1",
    "0",
    "_",
    "/",
    "S/NP",
    "A-B",
    "A->B",
    "X^<S>",
    "V>",
    "é",
    "名詞",
    "ROOT",
    "start",
]
WORDS = ["a", "S", "(", ")", "|", "#", "->", "[0.5]", "[", "]", "\\", "\\n", "a b", " ", ";", "%", "//", "’", "ε", "1"]
WORDS += ["it's", "'", '"', 'a "b', "\\'", '\\"', ", ", "], "]
SPACES = ["", "", " ", " ", " ", "  ", "\t", "\u00a0", " \\\n ", "\\\n"]
OTHER_LINES = ["", "  ", "# note", "# -> 'a' [1.0]", "#S -> S [1.0]", "#_0 -> 'a' [1.0]", "# it's \\", "#|<S> -> S [1]"]
WEIGHTS = [["1.0"], ["1"], ["1."], [".5", "0.50"], ["0.2", "0.8"], ["0.333", "0.333", "0.333"], ["0", "1"], ["", "1.0"]]

# A symbol is its text, and whether it is a word.
Rule = tuple[str, tuple[tuple[str, bool], ...]]


def random_terminal(rng: random.Random) -> str:
    word = rng.choice(WORDS)
    quote = rng.choice([quote for quote in "'\"" if quote not in word])
    return quote + word + quote


def random_alternative(rng: random.Random, names: list[str], weight: str) -> str:
    items = [random_terminal(rng) if rng.random() < 0.6 else rng.choice(names) for _ in range(rng.randrange(5))]
    if weight:
        place = len(items) if rng.random() < 0.9 else rng.randint(0, len(items))
        items.insert(place, f"[{weight}]")
    if weight and rng.random() < 0.02:
        items.insert(0, "[0.1]")
    return "".join(item + rng.choice(SPACES) for item in items).rstrip("\\\n ")


def random_text(rng: random.Random) -> str:
    names = rng.sample(NAMES, rng.randint(1, 4))
    lines = rng.sample(OTHER_LINES, rng.randrange(3))
    for name in names:
        alternatives = [random_alternative(rng, names, weight) for weight in rng.choice(WEIGHTS)]
        opening = f"{rng.choice(['', '  '])}{name} ->{rng.choice(SPACES)}"
        lines.append(opening + rng.choice(["|", " | ", " \\\n | ", "\n" + opening]).join(alternatives))
    if rng.random() < 0.2:
        lines.append(rng.choice(["%start ", "% start\t"]) + rng.choice(names))
    rng.shuffle(lines)
    return "\n".join(lines) + "\n"


def probabilities(grammar: PCFG) -> dict[Rule, float]:
    """Equal rules are added up, those of weight 0 dropped, and each head rescaled, as ppda does."""
    totals: dict[str, float] = defaultdict(float)
    weights: dict[Rule, float] = defaultdict(float)
    for production in grammar.productions():
        head = str(production.lhs())
        body = tuple((str(symbol), isinstance(symbol, str)) for symbol in production.rhs())
        totals[head] += production.prob()
        weights[head, body] += production.prob()
    return {rule: weight / totals[rule[0]] for rule, weight in weights.items() if weight > 0}


def has_known_difference(grammar: PCFG) -> bool:
    """The manual's exceptions: an empty terminal, and `u` or `ε` without rules."""
    heads = {str(production.lhs()) for production in grammar.productions()}
    for production in grammar.productions():
        for symbol in production.rhs():
            if symbol == "" or (not isinstance(symbol, str) and str(symbol) in {"u", "ε"} - heads):
                return True
    return False


def disagreement(binary: str, text: str, expected: PCFG) -> str | None:
    command = [binary, "export", "-", "--format", "pcfg", "--as", "pcfg"]
    run = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", timeout=60, check=False)
    if run.returncode != 0:
        return f"ppda refuses it:\n{run.stderr}"
    try:
        found = PCFG.fromstring(run.stdout)
    except ValueError as error:
        return f"NLTK refuses the export: {error}"
    ours = probabilities(found)
    theirs = probabilities(expected)
    is_same = ours.keys() == theirs.keys() and all(math.isclose(ours[rule], theirs[rule]) for rule in ours)
    return None if is_same and found.start() == expected.start() else f"ppda reads:\n{run.stdout}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the ppda command")
    parser.add_argument("--files", type=int, default=1000, help="how many files to generate")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    outcomes: Counter[str] = Counter()
    for _ in range(arguments.files):
        text = random_text(rng)
        try:
            expected = PCFG.fromstring(text)
        except ValueError:
            outcomes["refused by NLTK"] += 1
            continue
        if has_known_difference(expected):
            outcomes["documented exception"] += 1
        elif fault := disagreement(arguments.binary, text, expected):
            outcomes["different"] += 1
            print(f"{text!r}\n{fault}")
        else:
            outcomes["same"] += 1
    print(dict(outcomes))
    return 1 if outcomes["different"] or not outcomes["same"] else 0


if __name__ == "__main__":
    sys.exit(main())
