"""Draws results with matplotlib."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Points that lie further apart than in a sweep of this many get a mark each.
_MARKED_POINTS = 25
# More labels than this would run into each other.
_LEVEL_LABELS = 8


def _plain(text: str) -> str:
    """Matplotlib reads what stands between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _label(record: dict[str, Any]) -> str:
    return str(record["name"] or record["property"])


def _height(record: dict[str, Any]) -> float:
    """A verdict is 0 or 1, and an unknown answer has no height."""
    if record["verdict"] is not None:
        return float(record["verdict"])
    return math.nan if record["value"] is None or record["reason"] is not None else float(record["value"])


def _mark_infinite(ax: Axes, places: Sequence[float], heights: Sequence[float], colour: Any) -> None:
    infinite = [place for place, height in zip(places, heights, strict=True) if height == math.inf]
    if infinite:
        ax.plot(infinite, [1] * len(infinite), "^", color=colour, transform=ax.get_xaxis_transform(), clip_on=False)


def curves(ax: Axes, records: list[dict[str, Any]], swept: list[str], title: str | None) -> None:
    """A curve over the first constant that varies, for each property and each value of the others."""
    varying = [name for name in swept if len({record[name] for record in records}) > 1] or swept[:1]
    across, others = varying[0], varying[1:]
    properties = {_label(record) for record in records}
    groups: dict[str, list[dict[str, Any]]] = {}
    for record in sorted(records, key=lambda record: record[across]):
        parts = [] if title is None else [title]
        parts += [_label(record)] if len(properties) > 1 else []
        parts += [f"{name} = {record[name]:.15g}" for name in others]
        groups.setdefault(", ".join(parts), []).append(record)

    for label, group in groups.items():
        places = [record[across] for record in group]
        heights = [_height(record) for record in group]
        (line,) = ax.plot(places, heights, marker="o" if len(group) <= _MARKED_POINTS else "", label=_plain(label))
        _mark_infinite(ax, places, heights, line.get_color())
        for record in group:
            if record["reason"] is not None and record["upper"] is not None and record["upper"].is_finite():
                ax.vlines(record[across], float(record["lower"]), float(record["upper"]), line.get_color(), alpha=0.3)
    ax.set_xlabel(_plain(across))
    if len(properties) == 1:
        ax.set_ylabel(_plain(properties.pop()))
    if any(groups):
        # Left to itself, matplotlib would drop a name that starts with an underscore.
        named = [line for line in ax.get_lines() if not str(line.get_label()).startswith("_child")]
        ax.legend(named, [str(line.get_label()) for line in named])


def answers(ax: Axes, records: list[dict[str, Any]]) -> None:
    bars(ax, [_label(record) for record in records], [_height(record) for record in records], "value")


def bars(ax: Axes, labels: Sequence[str], heights: Sequence[float], title: str) -> None:
    places = range(len(labels))
    ax.bar(places, [height if math.isfinite(height) else 0 for height in heights], color="C0")
    _mark_infinite(ax, places, heights, "C0")
    shown = [
        _plain(label) + (" (?)" if math.isnan(height) else "") for label, height in zip(labels, heights, strict=True)
    ]
    is_crowded = len(labels) > _LEVEL_LABELS or any(len(label) > _LEVEL_LABELS for label in shown)
    ax.set_xticks(places, shown, rotation=45 if is_crowded else 0, ha="right" if is_crowded else "center")
    ax.set_ylabel(title)
