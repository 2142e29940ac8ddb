"""What people who know Python, but not the package, try first."""

import enum
import pickle
from fractions import Fraction

import nltk
import numpy
import pandas
import ppda
import pytest


class Kind(enum.Enum):
    CASE = 1


NAMES = [0, "0", "NP-SBJ", "New York", "é", ",", (0, 1), ("a", (1, 2)), (1, 2, 3), Kind.CASE, nltk.Nonterminal("S")]


def ends(model, **options):
    return model.check(exact=True, **options).exact


@pytest.mark.parametrize("symbol", NAMES)
def test_a_symbol_is_the_same_wherever_it_stands(symbol):
    rules = {symbol: [(0.3, [symbol, symbol]), (0.5, symbol), (0.2, [])]}
    for start in [None, symbol, [symbol]]:
        assert ends(ppda.Model.from_rules(rules, start)) == Fraction(2, 3)
    model = pickle.loads(pickle.dumps(ppda.Model.from_rules(rules, labels={"top": symbol})))
    assert ends(model, start=symbol) == Fraction(2, 3)
    assert ends(model, start=[symbol, symbol]) == Fraction(4, 9)
    assert model.check('"top"')


@pytest.mark.parametrize("key", NAMES)
def test_a_state_is_the_same_wherever_it_stands(key):
    rules = {(key, key): [(0.6, key, [key, key]), (0.4, (key, []))]}
    model = ppda.Model.from_rules(rules, (key, key), labels={"head": (key, key), "top": key})
    assert ends(model) == Fraction(2, 3)
    assert ends(model, start=(key, [key, key])) == Fraction(4, 9)
    assert model.check('"head" & "top"')


def test_a_grammar_starts_from_a_nonterminal():
    trees = ["(S (NP-SBJ (PRP$ my) (NN dog)) (, ,))", "(S (NP-SBJ (NN NN)))"]
    productions = [production for tree in trees for production in nltk.Tree.fromstring(tree).productions()]
    grammar = ppda.Model.from_nltk(nltk.induce_pcfg(nltk.Nonterminal("S"), productions))
    subject = nltk.Nonterminal("NP-SBJ")
    for start in [subject, [subject], "NP-SBJ"]:
        assert grammar.score("my dog", start=start).sentences[0].value == pytest.approx(0.25)
    with pytest.raises(TypeError, match="not DataFrame"):
        grammar.score(pandas.DataFrame({"text": ["my dog"]}))


def test_only_verdicts_pass_an_assertion(trees):
    assert trees.check(["true", "true"])
    assert not trees.check(["true", "false"])
    assert not trees.check(['P=? [ F "empty" ]', "false"])
    assert not trees.sweep('P>=1 [ F "empty" ]', x=[0.25, 0.75])
    estimate = trees.simulate('P=? [ F<=1 "empty" ]', runs=10)
    for result in [trees.check(["true", 'P=? [ F "empty" ]']), trees.sat("false"), estimate]:
        with pytest.raises(ValueError, match="no verdict"):
            bool(result)


def test_results_serve_as_numbers(trees):
    assert f"{trees.check():.3f}" == "0.500"
    assert f"{trees.check('true')}" == "true (certified)"
    assert float(trees.simulate('P=? [ F<=1 "empty" ]', runs=1e2, constants={"x": 0})) == 1


def test_half_floats_mean_their_shortest_decimals():
    down, level, up = numpy.float16([[[0.1]], [[0.2]], [[0.7]]])
    assert ends(ppda.Model.from_blocks(down, level, up), start=("s0", "C C")) == Fraction(1, 49)


def test_a_boundary_may_be_one_array():
    queue = ppda.Model.from_blocks([[2]], [[-3]], [[1]], boundary=numpy.array([[[-1]], [[1]]]), rates=True)
    assert queue.check("S=? [ {<Z>} ]", exact=True).exact == Fraction(1, 2)


def test_the_kept_model_does_not_outlive_its_options():
    model = ppda.loads("const x = 3/4; init X; X -> X X [x] | [1 - x];", start="X X", constants={"x": "2/3"})
    assert ends(model, start="X") == Fraction(1, 2)
    assert ends(model, constants={"x": 0.75}) == Fraction(1, 9)
    assert ends(model) == Fraction(1, 4)


def test_a_property_file_and_its_constants(trees, tmp_path):
    path = tmp_path / "trees.props"
    path.write_text('const int k; P=? [ F<=k "empty" ];')
    assert trees.check(props=path, constants={"k": 1, "x": 0.25}, exact=True)["exact"] == [Fraction(3, 4)]
    for misplaced in [path, str(path)]:
        with pytest.raises(ppda.InputError, match="props="):
            trees.check(misplaced)
