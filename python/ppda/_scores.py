"""The probabilities of sentences and the surprisal of words."""

from __future__ import annotations

import json
import math
import sys
from dataclasses import dataclass, field, fields
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from . import _plot
from ._answer import Forms, decimal, double, fraction
from ._table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The word in the row for the end of a sentence, as in the command's CSV.
_END = "</s>"


def _bounded(result: dict[str, Any], name: str, field_name: str | None = None) -> dict[str, Any]:
    """A value of the JSON with its two bounds, as fields."""

    def names(value: str) -> list[str]:
        return [value, "lower", "upper"] if value == "value" else [value, f"{value}_lower", f"{value}_upper"]

    value, lower, upper = (result.get(key) for key in names(name))
    cells = [double(value, lower, upper), decimal(lower), decimal(upper)]
    return dict(zip(names(field_name or name), cells, strict=True))


def _continuations(result: dict[str, Any]) -> list[dict[str, Any]]:
    return [{"word": entry["word"], **_bounded(entry, "value")} for entry in result.get("next", [])]


@dataclass(frozen=True)
class Word:
    """One word of a sentence. Its value is the probability that a sentence starts with the words up to it."""

    sentence: int
    """The number of its sentence, from 1."""
    position: int
    """Its place in the sentence, from 1."""
    word: str
    status: str
    value: float | None
    lower: Decimal | None
    upper: Decimal | None
    surprisal: float | None
    """In bits. It is infinite at the first word that cannot come, and None after it."""
    surprisal_lower: Decimal | None
    surprisal_upper: Decimal | None
    note: str | None
    next: list[dict[str, Any]] = field(hash=False)
    """The likeliest continuations, each with `word`, `value`, `lower` and `upper`. The end is the word None."""
    reason: str | None

    def _record(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True)
class Sentence:
    """One sentence. Its value is its probability."""

    sentence: str
    status: str
    value: float | None
    lower: Decimal | None
    upper: Decimal | None
    exact: Fraction | None
    surprisal: float | None
    """In bits, of all its words and its end."""
    surprisal_lower: Decimal | None
    surprisal_upper: Decimal | None
    end_surprisal: float | None
    end_surprisal_lower: Decimal | None
    end_surprisal_upper: Decimal | None
    parse: str | None
    """The likeliest tree, in brackets."""
    parse_value: float | None
    """The probability of that tree."""
    reason: str | None

    def _record(self) -> dict[str, Any]:
        return dict(vars(self))


def _brief(record: dict[str, Any], value: str) -> dict[str, Any]:
    """The cells without their bounds, which would make a table too wide to read. `value` heads the probability."""
    cells = {}
    for name, cell in record.items():
        if name.endswith(("lower", "upper")):
            continue
        if name.endswith("surprisal"):
            cells[f"{name.replace('_', ' ')} in bits"] = cell if cell in (None, math.inf) else f"{cell:.4f}"
        elif name != "value":
            cells[name] = cell
        elif record["reason"] is not None:
            cells[value] = None
        else:
            is_below_floats = record["upper"] is not None and 0 < record["upper"] < sys.float_info.min
            cells[value] = f"{record['upper']:.6e}" if is_below_floats else cell
    return cells


class _Sentences(Table[Sentence]):
    def _shown(self, row: Any) -> dict[str, Any]:
        return _brief(super()._shown(row), "probability")

    def _draw(self, ax: Axes) -> None:
        _plot.bars(ax, self["sentence"], _heights(self["surprisal"]), "surprisal in bits")


class Scores(Table[Word]):
    """A table with one row for each word. `plot` draws their surprisal.

    >>> laughs = ppda.loads("S -> 'ha' S [0.5] | '!' [0.5]", format="pcfg")
    >>> scores = laughs.score(["ha ha !", ["!"]])
    >>> [(row.word, round(row.surprisal, 6)) for row in scores]
    [('ha', 1.0), ('ha', 1.0), ('!', 1.0), ('!', 1.0)]
    >>> [round(row.value, 6) for row in scores.sentences]
    [0.125, 0.5]
    """

    sentences: Table[Sentence]
    """One row for each sentence."""
    totals: dict[str, Any]
    """The counts, the `surprisal` and the `perplexity` of all sentences, as in the command's JSON."""
    reason: str | None
    """Why not all sentences were read, or why the first unknown one is unknown."""

    def __init__(self, forms: Forms, ends: bool) -> None:
        whole = json.loads(forms.json)
        results = [_with_infinite_surprisal(result) for result in whole["results"] if "sentence" in result]
        words = []
        for number, result in enumerate(results, start=1):
            words += _words(result, number, ends)
        super().__init__(words, forms, [column.name for column in fields(Word)])
        sentences = [_sentence(result) for result in results]
        self.sentences = _Sentences(
            sentences, Forms(forms.text, forms.json), [column.name for column in fields(Sentence)]
        )
        totals = whole.get("totals", {})
        self.totals = totals | _bounded(totals, "surprisal") | _bounded(totals, "perplexity")
        self.reason = next((result["reason"] for result in [totals, *whole["results"]] if "reason" in result), None)

    def _shown(self, row: Any) -> dict[str, Any]:
        return _brief(super()._shown(row), "prefix probability")

    def _draw(self, ax: Axes) -> None:
        _plot.bars(ax, self["word"], _heights(self["surprisal"]), "surprisal in bits")
        for place, word in enumerate(self):
            if place > 0 and word.position == 1:
                ax.axvline(place - 0.5, color="grey", linewidth=0.5)


def _heights(surprisals: list[float | None]) -> list[float]:
    return [math.nan if surprisal is None else surprisal for surprisal in surprisals]


def _with_infinite_surprisal(result: dict[str, Any]) -> dict[str, Any]:
    """The JSON gives no surprisal once the probability is 0. That of the sentence and of the first such event is ∞."""

    def infinite(name: str) -> dict[str, str]:
        return {f"{name}_lower": "inf", f"{name}_upper": "inf"}

    if decimal(result["upper"]) != 0:
        return result
    words = list(result["words"])
    for place, word in enumerate(words):
        if decimal(word["upper"]) == 0:
            words[place] = word | infinite("surprisal")
            return result | infinite("surprisal") | {"words": words}
    return result | infinite("surprisal") | infinite("end_surprisal")


def _words(result: dict[str, Any], number: int, ends: bool) -> list[Word]:
    events = [(entry, _bounded(entry, "surprisal")) for entry in result["words"]]
    if ends:
        events.append((result | {"word": _END, "note": "end"}, _bounded(result, "end_surprisal", "surprisal")))
    return [
        Word(
            sentence=number,
            position=position,
            word=entry["word"],
            status=result["status"],
            **_bounded(entry, "value"),
            **surprisal,
            note=entry.get("note"),
            next=_continuations(entry),
            reason=result.get("reason"),
        )
        for position, (entry, surprisal) in enumerate(events, start=1)
    ]


def _sentence(result: dict[str, Any]) -> Sentence:
    parse = result.get("parse", {})
    return Sentence(
        sentence=result["sentence"],
        status=result["status"],
        **_bounded(result, "value"),
        exact=fraction(result["exact"]),
        **_bounded(result, "surprisal"),
        **_bounded(result, "end_surprisal"),
        parse=parse.get("tree"),
        parse_value=parse.get("value"),
        reason=result.get("reason"),
    )
