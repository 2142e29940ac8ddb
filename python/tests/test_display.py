"""What a notebook shows."""

from xml.etree import ElementTree

import nltk
import ppda
import pytest

MARKUP = "<script>&amp;\"'$\\x$"


def parsed(shown):
    return ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")


def tags(tree):
    return [element.tag.rpartition("}")[2] for element in tree.iter()]


def test_names_stay_text():
    model = ppda.Model.from_rules({MARKUP: [(0.75, [MARKUP, MARKUP]), (0.25, [])]}, labels={"<script>": MARKUP})
    production = nltk.grammar.ProbabilisticProduction(nltk.Nonterminal(MARKUP), [MARKUP], prob=1.0)
    grammar = ppda.Model.from_nltk(nltk.PCFG(production.lhs(), [production]))
    scores = grammar.score([[MARKUP]], next=1, parse=True)
    pictures = [model, grammar, model.sat('"<script>"'), model.export("dot"), model.export("chain")]
    texts = [model.check('"<script>"'), model.check(['"<script>"']), model.info(), model.simulate(), scores]
    for shown in [*pictures, *texts, scores.sentences, model.export("ppda")]:
        tree = parsed(shown)
        assert "script" not in tags(tree)
        assert "<script>" in "".join(tree.itertext())
    assert all("svg" in tags(parsed(shown)) for shown in pictures)
    assert MARKUP in [text.text for text in parsed(model).findall(".//{*}text")]
    scores.plot().figure.canvas.draw()


def test_a_picture_has_every_head(walk):
    texts = [text.text for text in parsed(walk).findall(".//{*}text")]
    assert {"Z", "I", "D", "pop", "2/3 above Z"} <= set(texts)


def test_large_things_are_cut(walk):
    chain = ppda.Model.from_rules({number: [(1, [number + 1])] for number in range(2000)} | {2000: [(1, [])]})
    assert len(chain._repr_html_()) < 5000
    assert tags(parsed(walk.sweep("true", x="0:0.01:1"))).count("tr") == 32


def test_a_note_is_given_once_and_blames_the_caller():
    with pytest.warns(ppda.Note, match="has no rules") as notes:
        slip = ppda.loads("init Tre; Tree -> Tree Tree [1/3] | [2/3];")
    assert slip.check().value == 0
    assert [note.filename for note in notes] == [__file__]


@pytest.mark.filterwarnings("ignore:.*rescaled:ppda.Note")
def test_values_below_every_float_are_not_shown_as_zero():
    rare = ppda.loads("S -> 'a' S [1e-200] | 'b' [1.0]", format="pcfg")
    assert "1.000000e-400" in rare.score("a a")._repr_html_()
    model = ppda.loads("init X; X -> [1e-400] | Y [1 - 1e-400]; Y -> Y;")
    assert str(model.check()).startswith("about 1e-400 (certified: in [")


def test_a_model_shows_how_it_was_read():
    walk = ppda.load("examples/walk.ppda", constants={"x": 0.25}, start="I Z")
    assert "x = 0.25, from I Z" in walk._repr_html_()
    queue = ppda.Model.from_blocks([[2]], [[-3]], [[1]], rates=True)._repr_html_()
    assert "continuous time" in queue and "left out" not in queue
