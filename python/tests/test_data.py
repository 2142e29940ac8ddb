"""Models from rules, grammars and arrays."""

import math
from fractions import Fraction

import nltk
import numpy
import ppda
import pytest
from nltk.grammar import Nonterminal, ProbabilisticProduction
from ppda import Model

ODD_NAMES = ["a b", 'it\'s "so"', "line\nbreak", "", "ε", "é", "e\u0301", "[0.5] |", "\\", "init", "\0"]


def test_floats_are_rescaled_only_for_rounding():
    thirds = Model.from_rules({"X": [(1 / 3, ["X", "X"]), (1 / 3, ["X", "X"]), (1 / 3, [])]})
    assert thirds.check(exact=True).exact == Fraction(1, 2)
    for weights in [(0.6, 0.4 - 1e-12), ("0.6", "0.39999999999999999")]:
        rules = {"X": [(weights[0], ["X", "X"]), (weights[1], [])]}
        with pytest.raises(ppda.InputError, match="normalize=True"):
            Model.from_rules(rules)
        with pytest.warns(ppda.Note, match="rescaled"):
            rescaled = Model.from_rules(rules, normalize=True)
        assert rescaled.check().value == pytest.approx(2 / 3)


@pytest.mark.parametrize("name", ODD_NAMES)
def test_any_text_is_a_name_in_rules(name):
    rules = {(name, name): [(0.75, name, [name, name]), (0.25, name, [])]}
    model = Model.from_rules(rules, labels={"top": [(name, name)]}, rewards={"two": {name: 2}})
    answer = model.check('P=? [ G "top" ]', start=(name, [name, name]), exact=True, certificate=True)
    assert answer.exact == Fraction(8, 9)
    assert model.verify(answer)
    assert model.check('R{"two"}=? [ C<=1 ]').value == 2


def test_any_text_is_a_name_or_a_word_in_a_grammar():
    start = Nonterminal("S")
    productions = []
    for name in ODD_NAMES:
        productions.append(ProbabilisticProduction(start, [Nonterminal(name)], prob=1 / len(ODD_NAMES)))
        productions.append(ProbabilisticProduction(Nonterminal(name), [name], prob=1.0))
    grammar = Model.from_nltk(nltk.PCFG(start, productions))
    assert grammar.score([[name] for name in ODD_NAMES]).sentences["value"] == pytest.approx([1 / 11] * 11)
    assert grammar.score([["a b"]], start=["a b"])["value"] == pytest.approx([1])
    assert grammar.verify(grammar.check(certificate=True))


def test_a_grammar_agrees_with_nltk():
    source = nltk.PCFG.fromstring("S -> S S [0.3] | 'a' [0.5] | 'b' [0.2]")
    trees = list(nltk.InsideChartParser(source).parse(list("aba")))
    sentence = Model.from_nltk(source).score(["a b a"]).sentences[0]
    assert sentence.value == pytest.approx(sum(tree.prob() for tree in trees))


def test_a_grammar_without_weights():
    source = nltk.CFG.fromstring("S -> S S S | 'a'")
    with pytest.raises(ppda.InputError, match="no weights"):
        Model.from_nltk(source)
    with pytest.warns(ppda.Note, match="rescaled"):
        assert Model.from_nltk(source, normalize=True).check().value == pytest.approx((math.sqrt(5) - 1) / 2)


def random_blocks(size, drift):
    blocks = numpy.random.default_rng(size).random((3, size, size)) * numpy.array([drift, 1, 1])[:, None, None]
    return blocks / blocks.sum(axis=(0, 2))[None, :, None]


@pytest.mark.parametrize(("size", "drift"), [(1, 0.2), (3, 0.5), (4, 2), (20, 0.5)])
def test_the_first_passage_matrix_is_the_limit_of_the_iteration(size, drift):
    down, level, up = random_blocks(size, drift)
    passage = numpy.zeros((size, size))
    for _ in range(3000):
        passage = down + level @ passage + up @ passage @ passage
    found = Model.from_blocks(down, level, up).first_passage()
    assert found.reason is None and found.states[-1] == f"s{size - 1}"
    assert (found.lower - 1e-14 <= passage).all() and (passage <= found.upper + 1e-14).all()
    assert (found.upper - found.lower <= 1.1e-9 * found.upper).all()


@pytest.mark.parametrize(
    "convert",
    [
        lambda block: block,
        numpy.array,
        numpy.asfortranarray,
        lambda block: numpy.array(block, dtype=">f8"),
        lambda block: numpy.array(block, dtype=numpy.float32),
        lambda block: memoryview(numpy.array(block)),
        lambda block: numpy.array([[Fraction(str(entry)) for entry in row] for row in block]),
    ],
)
def test_every_kind_of_array_gives_the_same_queue(convert):
    blocks = [[[0, 0.1], [0, 0]], [[0, 0.2], [0, 1]], [[0, 0.7], [0, 0]]]
    queue = Model.from_blocks(*map(convert, blocks))
    assert queue.check(exact=True).exact == Fraction(1, 10)
    lower, upper = queue.first_passage()
    assert lower[0, 1] <= Fraction(1, 10) <= upper[0, 1] and upper.sum() == upper[0, 1]


def test_a_queue_in_continuous_time():
    arrivals, service = 0.1, 0.3
    blocks = [[service]], [[-arrivals - service]], [[arrivals]]
    assert Model.from_blocks(*blocks, rates=True).check('T=? [ F "empty" ]', exact=True).exact == 5
    queue = Model.from_blocks(*blocks, boundary=([[-arrivals]], [[arrivals]]), rates=True, start="s0<Z>")
    assert queue.check(["S=? [ {<Z>} ]", 'R{"level"}=? [ S ]'])["value"] == pytest.approx([2 / 3, 1 / 2])
    assert queue.first_passage().upper[0, 0] == 1


def test_counts_are_rescaled_on_request():
    counts = numpy.array([[[1]], [[2]], [[3]]])
    assert Model.from_blocks(*counts, normalize=True).check(exact=True).exact == Fraction(1, 3)


def test_a_certificate_holds_for_the_exported_file():
    queue = Model.from_blocks(*random_blocks(3, 0.5))
    answer = queue.check(certificate=True)
    assert queue.verify(answer) and ppda.loads(queue.export("ppda")).verify(answer)
    grammar = Model.from_nltk(nltk.PCFG.fromstring("S -> S S [0.75] | 'a' [0.25]"))
    assert ppda.loads(grammar.export("pcfg"), "pcfg").verify(grammar.check(certificate=True))
