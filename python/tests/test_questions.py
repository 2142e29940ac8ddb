"""Each job, against closed forms and against the command."""

import json
import math
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy
import ppda
import pytest

ENDS = 'P=? [ F "empty" ]'
RETURNS = 'P=? [ X F "origin" ]'
QUEUE = """ctmc const int N;
module queue q : [0..N]; [] q<N -> 1 : (q'=q+1); [] q>0 -> 2 : (q'=q-1); endmodule"""


def test_bounds_enclose_an_irrational_value():
    golden = ppda.loads("init X; X -> X X X [1/2] | [1/2];").check(precision="1e-40", exact=True)
    lower, upper = Fraction(golden.lower), Fraction(golden.upper)
    assert lower**2 + lower < 1 < upper**2 + upper
    assert upper - lower <= Fraction(1, 10**40)
    assert golden.certified and golden.exact is None and golden.reason is None
    assert float(golden) == pytest.approx((math.sqrt(5) - 1) / 2)


def test_an_infinite_value(trees):
    answer = trees.check('T=? [ F "empty" ]', constants={"x": 0.5})
    assert (answer.value, answer.lower, answer.upper, answer.exact) == (math.inf, *[Decimal("inf")] * 2, None)


def test_an_estimate_has_no_bounds(trees):
    answer = trees.check(solver="newton")
    assert (answer.lower, answer.upper, answer.certified) == (None, None, False)
    assert answer.value == pytest.approx(0.5)
    assert {one["standing"] for one in trees.check(solver="all").solvers} == {"consistent"}


def test_only_a_verdict_is_true_or_false(trees):
    assert trees.check('P<1 [ F "empty" ]')
    assert not trees.check('P>=1 [ F "empty" ]')
    unknown = trees.check('P>=1 [ F "empty" ]', timeout=0)
    assert unknown.status == "unknown" and "time" in unknown.reason
    for answer in [unknown, trees.check()]:
        with pytest.raises(ValueError, match="no verdict"):
            bool(answer)


def test_every_question_has_a_result_without_time(walk):
    assert walk.info(timeout=0).status == "unknown"
    assert walk.simulate('P=? [ F "right" ]', timeout=0).status == "unknown"
    assert walk.sweep(RETURNS, x=[0.1, 0.2], timeout=0)["status"] == ["unknown"] * 2
    assert ppda.load("examples/grammar.pcfg").score(["they sleep"], timeout=0).reason is not None


@pytest.mark.parametrize("x", [0.6, "3/5", Fraction(3, 5), Decimal("0.60"), numpy.float64(0.6), numpy.float32(0.6)])
def test_numbers_are_exact(trees, x):
    assert trees.check(constants={"x": x}, exact=True).exact == Fraction(2, 3)


def test_a_fraction_of_many_digits(trees):
    x = 1 - Fraction(1, 10**5000)
    assert trees.check(constants={"x": x}).constants["x"] == x


def test_options_of_one_question_do_not_outlast_it():
    trees = ppda.loads("const x; init X; X -> X X [x] | [1 - x];", constants={"x": "2/3"})
    options = [{}, {"start": "X X"}, {"constants": {"x": 0.75}}, {"start": ["X"] * 3}, {}]
    assert [1 / trees.check(exact=True, **some).exact for some in options] == [2, 4, 3, 8, 2]


def test_constants_and_start_may_come_later():
    trees = ppda.loads("const x; X -> X X [x] | [1 - x];")
    assert trees.check(constants={"x": 0.75}, start="X", exact=True).exact == Fraction(1, 3)
    with pytest.raises(ppda.InputError, match="constants="):
        trees.check(start="X")


def test_a_sweep(walk):
    table = walk.sweep(RETURNS, x=numpy.linspace(0, 1, 11))
    frame = table.to_pandas()
    assert list(frame["x"]) == list(numpy.linspace(0, 1, 11))
    assert list(frame["value"]) == pytest.approx([2 * min(x, 1 - x) for x in frame["x"]])
    for row, lower, upper in zip(table, frame["lower"], frame["upper"], strict=True):
        assert Decimal(lower) <= row.lower <= row.upper <= Decimal(upper)
    assert list(table.plot().lines[0].get_ydata()) == list(frame["value"])
    assert table.to_svg().startswith("<svg")
    assert walk.sweep(RETURNS, x=[0.5, 2])["status"] == ["ok", "unknown"]
    assert walk.sweep(RETURNS, constants={"x": [0.25, 0.5]})["x"] == [0.25, 0.5]


def test_a_program_answers_any_property():
    coin = ppda.loads("u2 x; main() { x = 1 {1 : 4} 2; }", format="pomc")
    for value, chance in [(2, 0.75), (1, 0.25)]:
        assert coin.check().value == 1
        assert coin.check(f"P=? [ F [| x == {value}u2] ]").value == chance
    assert coin.posterior(["x"])["x=1"].values == {"x": "1"}


@pytest.mark.parametrize("infinite", [math.inf, "inf"])
def test_a_prism_queue_with_and_without_a_capacity(infinite):
    queue = ppda.loads(QUEUE, format="prism")
    assert queue.check("S=? [ q=0 ]", constants={"N": 2}).value == pytest.approx(4 / 7)
    answer = queue.check("S=? [ q=0 ]", constants={"N": infinite})
    assert answer.value == pytest.approx(1 / 2)
    assert answer.constants == {"N": math.inf}


def test_certificates(walk, trees, tmp_path):
    path = tmp_path / "proof.json"
    answer = walk.check(RETURNS, certificate=path, constants={"x": 0.75})
    assert path.read_text() == answer.certificate
    assert walk.verify(path).claims[0].upper == answer.upper
    assert trees.verify(answer).status == "rejected"
    assert not trees.verify(answer)
    system = ppda.load("examples/trees.g")
    assert system.verify(system.solve(certificate=True))


def test_sentences_from_a_file(tmp_path):
    laughs = ppda.loads("S -> 'ha' S [0.5] | '!' [0.5]", format="pcfg")
    (tmp_path / "corpus").write_text("ha !\n! ha\n")
    scores = laughs.score(tmp_path / "corpus", ends=True, next=1)
    assert scores["surprisal"] == pytest.approx([1, 1, 0, 1, math.inf, None], abs=1e-9)
    assert scores.totals["impossible"] == 1
    assert len(scores.to_pandas()) == len(scores.plot().patches) == 6
    assert len(laughs.score([]).to_pandas()) == 0


@pytest.mark.parametrize(
    ("arguments", "ask"),
    [
        (["check", "--props", "examples/walk.props"], lambda walk: walk.check(props="examples/walk.props")),
        (["check", RETURNS, "--const", "x=0:0.5:1"], lambda walk: walk.sweep(RETURNS, x=[0, 0.5, 1])),
        (["info"], lambda walk: walk.info()),
        (["sat", 'P>0.2 [ F "origin" ]'], lambda walk: walk.sat('P>0.2 [ F "origin" ]')),
        (["simulate", "--seed", "3", "--max-steps", "9"], lambda walk: walk.simulate(seed=3, max_steps=9)),
        (["simulate", 'P=? [ F<=3 "right" ]'], lambda walk: walk.simulate('P=? [ F<=3 "right" ]')),
        (["export", "--as", "chain"], lambda walk: walk.export("chain")),
    ],
)
def test_the_command_agrees(walk, arguments, ask):
    command = [sys.executable, "-m", "ppda", arguments[0], "examples/walk.ppda", *arguments[1:], "--json"]
    printed = subprocess.run(command, capture_output=True, check=True, timeout=60).stdout
    assert json.loads(ask(walk).to_json()) == json.loads(printed)
