"""Bad input gets a clear exception."""

import functools
import itertools
import math
import pickle
from decimal import Decimal

import numpy
import ppda
import pytest
from ppda import InputError, Model

DEEP = functools.reduce(lambda inner, _: [inner], range(100_000), [])
NO_NUMBERS = [math.nan, math.inf, -0.5, Decimal("sNaN"), "half", "", 10**200_000, "1e999999999", "\ud800", "1/0"]
NO_NUMBER_TYPES = [None, 1j, True, b"1", object(), DEEP]


def test_an_error_has_its_place(tmp_path):
    path = tmp_path / "slip.ppda"
    path.write_text("init X;\n  X -> X X [1/2] | [1/3];")
    with pytest.raises(ValueError, match="slip.ppda:2:3") as caught:
        ppda.load(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), error.file, error.line, error.column) == (InputError, str(path), 2, 3)


@pytest.mark.parametrize("format", ["ppda", "pcfg", "pomc", "prism", "g", "no such format"])
@pytest.mark.parametrize("text", ["", "(" * 100_000, "\ud800", b"\0\1\2\xff"], ids=range(4))
def test_text_that_is_no_model(text, format):
    with pytest.raises(InputError):
        ppda.loads(text, format=format)


@pytest.mark.parametrize(
    "path", ["no such file.ppda", "examples", "a\0b.ppda", "\ud800.ppda", "Cargo.toml"], ids=range(5)
)
def test_a_path_that_is_no_model(path):
    with pytest.raises(InputError):
        ppda.load(path)


@pytest.mark.parametrize("weight", NO_NUMBERS + NO_NUMBER_TYPES, ids=itertools.count())
def test_a_weight_that_is_none(weight, trees):
    error = InputError if any(weight is one for one in NO_NUMBERS) else TypeError
    with pytest.raises(error):
        Model.from_rules({"X": [(weight, ["X", "X"]), (0.5, [])]}, normalize=True)
    with pytest.raises(error):
        Model.from_blocks([[weight]], [[0.5]], [[0.5]], normalize=True)
    with pytest.raises(error):
        trees.check(precision=weight)


@pytest.mark.parametrize(
    ("block", "error"),
    [
        ([[0, 0], [0]], InputError),
        ([0, 0], InputError),
        ([], InputError),
        (numpy.zeros((2, 3)), InputError),
        (numpy.zeros((3, 3)), InputError),
        (numpy.zeros((2, 2, 2)), InputError),
        (numpy.full((2, 2), numpy.nan), InputError),
        (numpy.array([[0.1, -0.1], [0, 0]]), InputError),
        (numpy.ones((2, 2)), InputError),
        (numpy.ma.masked_all((2, 2)), InputError),
        (numpy.zeros((2, 2), complex), TypeError),
        (itertools.count(), TypeError),
        ("ab", TypeError),
        (None, TypeError),
    ],
)
def test_a_block_that_is_none(block, error):
    half = numpy.eye(2) / 2
    with pytest.raises(error):
        Model.from_blocks(half, block, half)


@pytest.mark.parametrize(
    ("error", "call"),
    [
        (InputError, lambda _: Model.from_blocks(*numpy.zeros((3, 0, 0)))),
        (InputError, lambda _: Model.from_blocks(*numpy.zeros((3, 1, 1)), normalize=True)),
        (InputError, lambda _: Model.from_blocks([[1]], [[-3]], [[1]], rates=True)),
        (InputError, lambda _: Model.from_rules({})),
        (InputError, lambda _: Model.from_rules({("p", "X"): [(1, [])]})),
        (InputError, lambda _: Model.from_rules({"X": [(1, [])]}, labels={"a": "<Y>"})),
        (InputError, lambda _: Model.from_rules({"X": DEEP[0]})),
        (TypeError, lambda _: Model.from_nltk("S -> 'a' [1.0]")),
        (TypeError, lambda _: Model()),
        (TypeError, lambda trees: trees.check(3)),
        (TypeError, lambda trees: trees.check(precison=0.1)),
        (TypeError, lambda trees: trees.score([3])),
        (InputError, lambda trees: trees.check("!" * 100_000 + "(" * 100_000)),
        (InputError, lambda trees: trees.check(solver="guess")),
        (InputError, lambda trees: trees.check(timeout=-1)),
        (InputError, lambda trees: trees.check(threads=0)),
        (InputError, lambda trees: trees.check(memory="plenty")),
        (InputError, lambda trees: trees.check(constants={"y": 1})),
        (InputError, lambda trees: trees.check(constants={"x": math.inf})),
        (InputError, lambda trees: trees.check(constants={"x": [0.1, 0.2]})),
        (InputError, lambda trees: trees.check(start="Y")),
        (InputError, lambda trees: trees.sweep(x=[])),
        (InputError, lambda trees: trees.sweep(x="0:1e-9:1")),
        (InputError, lambda trees: trees.sweep(x=[0.5, math.nan])),
        (InputError, lambda trees: trees.simulate(seed=-1)),
        (InputError, lambda trees: trees.export("png")),
        (InputError, lambda trees: trees.solve()),
        (InputError, lambda trees: trees.score(["a"])),
        (InputError, lambda trees: trees.posterior("x")),
        (InputError, lambda trees: trees.first_passage("Y")),
        (InputError, lambda trees: trees.verify("{" + "[" * 100_000)),
    ],
)
def test_misuse(trees, error, call):
    with pytest.raises(error):
        call(trees)
