"""Rows of results."""

from __future__ import annotations

import importlib
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from html import escape
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, overload

from . import _plot, _values
from ._answer import Answer, Forms
from ._errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame as _DataFrame

# A longer table shows half as many of its first rows, and of its last.
_SHOWN_ROWS = 30
# A longer fraction is shown as a float.
_SHOWN_BITS = 200


class _Row(Protocol):
    def _record(self) -> dict[str, Any]: ...


Row_co = TypeVar("Row_co", bound=_Row, covariant=True)


class Table(Sequence[Row_co]):
    """A list of results, which a notebook shows as a table.

    `table[0]` is a row. `table["value"]` is a column, and any other string picks the answer of that name.

    >>> table = ppda.load("examples/walk.ppda").sweep('P=? [ X F "origin" ]', x=[0.25, 0.5], exact=True)
    >>> table["x"], table["exact"]
    ([0.25, 0.5], [Fraction(1, 2), Fraction(1, 1)])
    """

    def __init__(self, rows: Sequence[Row_co], forms: Forms, columns: Sequence[str], swept: Sequence[str] = ()) -> None:
        self._rows = list(rows)
        self._forms = forms
        self._fields = list(columns)
        # A constant gives way to a field of its name.
        self._swept = {f"const {name}" if name in columns else name: name for name in swept}

    @property
    def columns(self) -> list[str]:
        """The names of the columns. Those of a sweep's constants come first."""
        return [*self._swept, *self._fields]

    @property
    def certificate(self) -> str | None:
        """The text of the certificate, if one was asked for and could be made."""
        return self._forms.certificate

    def __len__(self) -> int:
        return len(self._rows)

    def __bool__(self) -> bool:
        """For answers, whether all hold. It raises `ValueError` if none is false and one has no verdict."""
        answers = [row for row in self._rows if isinstance(row, Answer)]
        if not answers:
            return len(self) > 0
        return not any(answer.verdict is False for answer in answers) and all(answers)

    def __iter__(self) -> Iterator[Row_co]:
        return iter(self._rows)

    @overload
    def __getitem__(self, key: int) -> Row_co: ...
    @overload
    def __getitem__(self, key: slice) -> list[Row_co]: ...
    @overload
    def __getitem__(self, key: str) -> Any: ...
    def __getitem__(self, key: int | slice | str) -> Any:
        if not isinstance(key, str):
            return self._rows[key]
        if key in self.columns:
            return [self._record(row)[key] for row in self._rows]
        named = [row for row in self._rows if isinstance(row, Answer) and key in (row.name, row.property)]
        if len(named) != 1:
            raise KeyError(f"{key} is no column, and names {len(named)} rows")
        return named[0]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._rows == other._rows

    def __repr__(self) -> str:
        lines = str(self).split("\n")
        half = _SHOWN_ROWS
        return "\n".join(lines if len(lines) <= 2 * half else [*lines[:half], "…", *lines[-half:]])

    def __str__(self) -> str:
        return self._forms.text.rstrip("\n")

    def _record(self, row: _Row) -> dict[str, Any]:
        constants = row.constants if isinstance(row, Answer) else {}
        point = {column: _nearest(constants.get(name, math.nan)) for column, name in self._swept.items()}
        return point | row._record()

    def _shown(self, row: _Row) -> dict[str, Any]:
        """The cells of a row in a notebook, by their headings."""
        record = self._record(row)
        return {name: record[name] for name in self.columns}

    def _repr_html_(self) -> str:
        half = _SHOWN_ROWS // 2
        is_cut = len(self) > _SHOWN_ROWS
        records = [self._shown(row) for row in (self._rows[:half] + self._rows[-half:] if is_cut else self._rows)]
        names = records[0] if records else self.columns
        columns = [name for name in names if any(_says_something(name, record[name]) for record in records)]
        lines = ["".join(f"<td>{escape(_cell(record[name]))}</td>" for name in columns) for record in records]
        if is_cut:
            lines.insert(half, "<td>…</td>" * len(columns))
        header = "".join(f"<th>{escape(name)}</th>" for name in columns)
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        count = f"<p>{len(self)} rows</p>" if is_cut or not records else ""
        return f"<table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>{count}"

    def to_pandas(self) -> _DataFrame:
        """The table as a data frame. Bounds become floats, rounded outward, and a missing number is NaN."""
        library = optional("pandas", "to_pandas()")
        records = [self._record(row) for row in self._rows]
        data = {}
        for name in self.columns:
            cells = [record[name] for record in records]
            if name.endswith(("lower", "upper", "value", "surprisal")) and name not in self._swept:
                data[name] = library.Series([_outward(cell, name) for cell in cells], dtype=float)
            else:
                data[name] = library.Series(cells, dtype=None if cells else object)
        return library.DataFrame(data)

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """Draws it with matplotlib, into `ax` or a new figure: a sweep as curves, and other results as bars.

        `label` names the curves of a sweep in the legend, which tells them from others in the same `ax`.
        """
        if label is not None and not self._swept:
            raise InputError("only the curves of a sweep take a label")
        if ax is None:
            _, ax = optional("matplotlib.pyplot", "plot()").subplots(layout="constrained")
        if self._swept:
            _plot.curves(ax, [self._record(row) for row in self._rows], list(self._swept), label)
        else:
            self._draw(ax)
        return ax

    def _draw(self, ax: Axes) -> None:
        records = [self._record(row) for row in self._rows]
        if "property" not in self._fields:
            _plot.bars(ax, [str(number) for number in range(len(self))], self["steps"], "steps")
        else:
            _plot.answers(ax, records)

    def to_json(self) -> str:
        """The table as the command's `--json` gives it."""
        return self._forms.json

    def to_csv(self, path: _values.Path | None = None) -> str:
        """The table as the command's `--csv` gives it. With a `path`, it is also written there."""
        return _saved(self._forms.csv, path, "these results have no CSV form; use to_pandas()")

    def to_svg(self, path: _values.Path | None = None) -> str:
        """A sweep as the command's `--plot` draws it, without matplotlib. With a `path`, it is also written there."""
        return _saved(self._forms.svg, path, "a plot needs a sweep of several points, and of few enough curves")


def optional(module: str, user: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"{user} needs {package}: pip install {package}") from error


def _saved(text: str | None, path: _values.Path | None, refusal: str) -> str:
    if text is None:
        raise InputError(refusal)
    if path is not None:
        with open(_values.path(path, "path"), "w", encoding="utf-8", newline="") as file:
            file.write(text)
    return text


def _nearest(number: Fraction | float) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _outward(number: Decimal | float | None, column: str) -> float:
    if not isinstance(number, Decimal):
        return math.nan if number is None else number
    nearest = float(number)
    rounded = Decimal.from_float(nearest)
    if column.endswith("lower"):
        return math.nextafter(nearest, -math.inf) if rounded > number else nearest
    return math.nextafter(nearest, math.inf) if rounded < number else nearest


def _says_something(column: str, cell: object) -> bool:
    is_usual = (column == "within_tolerance" and cell is False) or (column == "status" and cell == "ok")
    return cell is not None and cell != [] and not is_usual


def _cell(cell: object) -> str:
    if isinstance(cell, Fraction) and max(abs(cell.numerator), cell.denominator).bit_length() > _SHOWN_BITS:
        return f"≈ {_nearest(cell):.10g}"
    if isinstance(cell, float | Decimal) and cell == math.inf:
        return "∞"
    if isinstance(cell, float):
        return f"{cell:.10g}"
    if isinstance(cell, list):
        return ", ".join(_cell(item) for item in cell)
    if isinstance(cell, dict):
        return f"{cell['word'] or '(end)'} {_cell(cell['value'])}"
    return "" if cell is None else str(cell)
