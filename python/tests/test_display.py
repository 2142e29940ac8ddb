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
