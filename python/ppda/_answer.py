"""The answer to one question."""

import json
import math
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from html import escape
from typing import Any

from . import _native

_SHOWN_DIGITS = Context(prec=10, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
_WORKING_DIGITS = Context(prec=20, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])

# As in the command's CSV.
ANSWER_COLUMNS = [
    "property",
    "status",
    "certified",
    "value",
    "lower",
    "upper",
    "exact",
    "verdict",
    "within_tolerance",
    "reason",
    "name",
]


@dataclass(frozen=True)
class Forms:
    """A result as the command prints it."""

    text: str = ""
    json: str = ""
    csv: str | None = None
    dot: str | None = None
    svg: str | None = None
    certificate: str | None = None

    @classmethod
    def of(cls, output: _native.Output) -> "Forms":
        return cls(output.text, output.json, output.csv, output.dot, output.svg, output.certificate)

    @classmethod
    def of_result(cls, result: dict[str, Any], text: str = "") -> "Forms":
        return cls(text, json.dumps({"version": 1, "results": [result]}))

    def results(self) -> list[dict[str, Any]]:
        results: list[dict[str, Any]] = json.loads(self.json)["results"]
        return results


def decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def double(value: float | None, lower: str | None, upper: str | None) -> float | None:
    """JSON has no infinite number, so there only the bounds show one."""
    return float(lower) if lower is not None and lower == upper and lower.endswith("inf") else value


def fraction(text: str | None) -> Fraction | None:
    if text is None or text.endswith("inf"):
        return None
    # `int` refuses a string of more than a few thousand digits.
    numerator, _, denominator = text.partition("/")
    return Fraction(int(Decimal(numerator)), int(Decimal(denominator or 1)))


def _constant(text: str) -> Fraction | float:
    value = fraction(text)
    return math.inf if value is None else value


@dataclass(frozen=True, repr=False)
class Answer:
    """What is known of one property, variable or outcome. The fields are those of the command's JSON.

    >>> walk = ppda.load("examples/walk.ppda")
    >>> answer = walk.check('P=? [ F "origin" ]', start="I I Z", exact=True)
    >>> answer.exact, answer.value, answer.certified
    (Fraction(1, 4), 0.25, True)
    >>> bool(walk.check('P<1 [ X F "origin" ]'))
    True
    """

    property: str
    """The property, the variable of a system, or the outcome of a program."""
    name: str | None
    """The name that a property file gives it."""
    status: str
    """`"ok"` or `"unknown"`."""
    certified: bool
    """Whether all that it states is proved. The bounds of an unknown answer can be."""
    value: float | None
    """A float near the value, perhaps infinite. It is None if nothing is known of it."""
    lower: Decimal | None
    """A proved bound, rounded down. It is None for an estimate."""
    upper: Decimal | None
    """A proved bound, rounded up, perhaps `Infinity`. It is None for an estimate."""
    exact: Fraction | None
    """The value, if it is known to be this fraction."""
    verdict: bool | None
    """Whether the property holds. It is None if it asks for a number, or is unknown."""
    reason: str | None
    """Why it is unknown."""
    within_tolerance: bool
    """Whether the verdict is for thresholds that the tolerance has relaxed."""
    solver: str | None
    constants: dict[str, Fraction | float] = field(hash=False)
    counterexample: dict[str, Any] | None = field(hash=False)
    """How `P>=1` is violated: `path`, `recurring` and `marks`."""
    values: dict[str, str] | None = field(hash=False)
    """In a posterior, the value of each variable."""
    solvers: list[dict[str, Any]] = field(compare=False)
    """With `solver="all"`, what each solver said, and its `standing`."""
    stats: dict[str, Any] | None = field(compare=False)
    """With `stats=True`, sizes and times."""
    certificate: str | None = field(compare=False)
    """The text of the certificate, if one was asked for and could be made."""
    _result: dict[str, Any] = field(compare=False)

    @classmethod
    def _of(cls, result: dict[str, Any], certificate: str | None = None) -> "Answer":
        return cls(
            property=result.get("property", result.get("variable", "")),
            name=result.get("name"),
            status=result["status"],
            certified=result["certified"],
            value=double(result.get("value"), result.get("lower"), result.get("upper")),
            lower=decimal(result.get("lower")),
            upper=decimal(result.get("upper")),
            exact=fraction(result.get("exact")),
            verdict=result.get("verdict"),
            reason=result.get("reason"),
            within_tolerance=result.get("within_tolerance", False),
            solver=result.get("solver"),
            constants={name: _constant(text) for name, text in result.get("constants", {}).items()},
            counterexample=result.get("counterexample"),
            values=result.get("values"),
            solvers=result.get("solvers", []),
            stats=result.get("stats"),
            certificate=certificate,
            _result=result,
        )

    def __bool__(self) -> bool:
        """The verdict. Without one it raises `ValueError`, so that an unknown answer cannot pass for false."""
        if self.verdict is None:
            cause = f"it is unknown: {self.reason}" if self.reason else "it asks for a number"
            raise ValueError(f"{self.property} has no verdict, as {cause}")
        return self.verdict

    def __float__(self) -> float:
        """The value. It raises `ValueError` if the answer is unknown or has none."""
        if self.value is None or self.reason is not None:
            raise ValueError(f"{self.property} has no value" + (f": {self.reason}" if self.reason else ""))
        return self.value

    def __format__(self, specification: str) -> str:
        """A specification such as `.3f` is for the value."""
        return format(float(self), specification) if specification else str(self)

    def __str__(self) -> str:
        bounds = "" if self.lower is None else f"in [{self._result['lower']}, {self._result['upper']}]"
        proof = "certified" if self.certified else "an uncertified estimate"
        if self.reason is not None:
            return f"unknown ({self.reason}) {bounds}".rstrip()
        if self.verdict is not None:
            return f"{str(self.verdict).lower()} ({proof}{', within the tolerance' if self.within_tolerance else ''})"
        if self._result.get("exact") is not None:
            return f"{self._result['exact']} ({proof}, exact)"
        if self.lower is None or self.upper is None:
            return f"about {self.value} ({proof})"
        # A float could not show a value such as 1e-400.
        middle = _SHOWN_DIGITS.normalize(_SHOWN_DIGITS.divide(_WORKING_DIGITS.add(self.lower, self.upper), 2))
        shown = f"{middle:f}" if -5 < middle.adjusted() < _SHOWN_DIGITS.prec else f"{middle:e}"
        return f"about {shown} ({proof}: {bounds})" if middle.is_finite() else f"{bounds} ({proof})"

    def __repr__(self) -> str:
        return f"<Answer {self.name or self.property}: {self}>"

    def _repr_html_(self) -> str:
        return f"<p><code>{escape(self.name or self.property)}</code><br/>{escape(str(self))}</p>"

    def to_json(self) -> str:
        """The answer as the command's `--json` gives it."""
        return Forms.of_result(self._result).json

    def _record(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ANSWER_COLUMNS}
