"""The results that are neither answers nor tables. Their fields are those of the command's JSON."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from typing import Any

from . import _drawing
from ._answer import Answer, Forms


@dataclass(frozen=True, repr=False)
class _Result:
    _forms: Forms = field(compare=False)
    status: str
    reason: str | None

    def __repr__(self) -> str:
        return self._forms.text.rstrip("\n") or f"{self.status}: {self.reason}"

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(repr(self))}</pre>{_drawing.html(self._forms.dot)}'

    def to_json(self) -> str:
        """The result as the command's `--json` gives it."""
        return self._forms.json


def _fields(forms: Forms, *names: str) -> dict[str, Any]:
    """A trailing underscore sets a field apart from a keyword."""
    result = forms.results()[0]
    return {"_forms": forms} | {name: result.get(name.rstrip("_")) for name in ["status", "reason", *names]}


@dataclass(frozen=True, repr=False)
class Info(_Result):
    """The size, class, dead parts and recursions of a model. What is unknown is None."""

    states: int | None
    symbols: int | None
    rules: int | None
    reachable_heads: int | None
    class_: str | None
    terminates: bool | None
    deadlocks: list[str] | None
    unreachable: list[str] | None
    never_return: list[str] | None
    leaks: list[dict[str, Any]] | None
    recursions: list[dict[str, Any]] | None

    @classmethod
    def _of(cls, forms: Forms) -> Info:
        sizes = ["states", "symbols", "rules", "reachable_heads"]
        heads = ["deadlocks", "unreachable", "never_return", "leaks", "recursions"]
        return cls(**_fields(forms, *sizes, "class_", "terminates", *heads))


@dataclass(frozen=True, repr=False)
class Satisfaction(_Result):
    """The configurations that satisfy a formula. A notebook draws their automaton."""

    set: dict[str, Any] | None
    """Where the formula is proved to hold: `automaton`, and the shortest `members` and `non_members`."""
    possible: dict[str, Any] | None
    """If it is unknown, a set outside of which the formula is proved to fail."""
    within_tolerance: bool

    @classmethod
    def _of(cls, forms: Forms) -> Satisfaction:
        return cls(**_fields(forms, "set", "possible"), within_tolerance="within_tolerance" in forms.results()[0])

    def __bool__(self) -> bool:
        """It raises `ValueError`, so that a set cannot pass for a verdict."""
        raise ValueError("a set of configurations has no verdict; use check() for that of the start")

    @property
    def members(self) -> list[str]:
        """The shortest configurations of `set`."""
        return [] if self.set is None else list(self.set["members"])

    def to_dot(self) -> str:
        """The automaton for Graphviz."""
        return self._forms.dot or ""


@dataclass(frozen=True, repr=False)
class Estimate(_Result):
    """The share of random runs that satisfy a property. Nothing in it is proved."""

    property: str | None
    certified: bool
    value: float | None
    runs: int | None
    satisfied: int | None
    violated: int | None
    undecided: int | None
    confidence: dict[str, float] | None
    """An interval: its `level`, and its ends `low` and `high`."""
    lower: None = None
    upper: None = None

    @classmethod
    def _of(cls, forms: Forms) -> Estimate:
        counts = ["runs", "satisfied", "violated", "undecided"]
        return cls(**_fields(forms, "property", "certified", "value", *counts, "confidence"))

    def __bool__(self) -> bool:
        """It raises `ValueError`, so that an estimate cannot pass for a verdict."""
        raise ValueError("an estimate has no verdict; use check()")

    def __float__(self) -> float:
        """The value. It raises `ValueError` if the estimate is unknown."""
        if self.value is None or self.reason is not None:
            raise ValueError(f"the estimate has no value: {self.reason}")
        return self.value


@dataclass(frozen=True)
class Sample:
    """One random run."""

    steps: int
    end: str
    """`"empty"`, `"deadlock"` or `"cut off"`."""
    run: list[str] | None
    """Its first configurations, unless the model is a grammar."""
    sentence: list[str] | None
    """Its words, if the model is a grammar."""

    def _record(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True, repr=False)
class Verification(_Result):
    """The check of a certificate. Its `status` is `"ok"`, `"rejected"` or `"unknown"`."""

    claims: list[Answer]
    """What the certificate proves, with the constants that it sets. `to_json` also has its start."""

    @classmethod
    def _of(cls, forms: Forms) -> Verification:
        return cls(**_fields(forms), claims=[Answer._of(claim) for claim in forms.results() if claim["status"] == "ok"])

    def __bool__(self) -> bool:
        """Whether the certificate is accepted. It raises `ValueError` if the check did not finish."""
        if self.status == "unknown":
            raise ValueError(f"the check of the certificate did not finish: {self.reason}")
        return self.status == "ok"


class Export(str):
    """The text of a file. A notebook draws it if it is a picture of a model, or a chain."""

    _forms: Forms

    @classmethod
    def _of(cls, text: str, forms: Forms) -> Export:
        export = cls(text)
        export._forms = forms
        return export

    def _repr_html_(self) -> str:
        return _drawing.html(self._forms.dot) or f"<pre>{escape(_drawing.beginning(self))}</pre>"

    def to_json(self) -> str:
        """It as the command's `--json` gives it, which for a chain lists states and edges."""
        return self._forms.json


@dataclass(frozen=True, eq=False)
class FirstPassage:
    """Proved bounds on a first-passage matrix. It unpacks as `lower, upper`.

    The bounds are NumPy arrays of floats, rounded outward, or lists of rows where NumPy is not installed.
    """

    lower: Any
    upper: Any
    states: list[str]
    """The control state of each row and column."""
    reason: str | None
    """Why the bounds are wider than was asked, if they are."""

    @classmethod
    def _of(cls, states: list[str], lower: bytes, upper: bytes, reason: str | None) -> FirstPassage:
        return cls(_square(lower, len(states)), _square(upper, len(states)), states, reason)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.lower, self.upper))


def _square(doubles: bytes, size: int) -> Any:
    try:
        import numpy
    except ImportError:
        return memoryview(doubles).cast("d", (size, size)).tolist()
    return numpy.frombuffer(doubles).reshape(size, size).copy()
