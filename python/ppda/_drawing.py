"""Draws the small graphs that the engine writes for Graphviz as SVG, so that a notebook needs no Graphviz.

The nodes stand in one row, in the order in which they are reached. Edges to the right arch over the row and those to
the left under it, each above all that it spans, so that no edge crosses a node.
"""

import re
import zlib
from dataclasses import dataclass, field
from html import escape, unescape

# A larger graph cannot be read in one row.
_MOST_NODES = 14
_MOST_EDGES = 48
_SHOWN_LINES = 40
_SHOWN_COLUMNS = 200
_LABEL_CHARACTERS = 32
# A picture shrinks this far to fit the page, and then scrolls.
_LEAST_SCALE = 0.65

# In pixels.
_CHARACTER = 7.3
_LINE = 15
_LEAST_GAP = 34
_MOST_GAP = 120
_STOREY = 26
_MARGIN = 8
_ARROW = 7

_STATEMENT = re.compile(r"  (\w+)(?: -> (\w+))?(?: \[(.*)\])?;")
_ATTRIBUTE = re.compile(r'(\w+)=(?:"((?:[^"\\]|\\.)*)"|(\w+))')


@dataclass
class _Node:
    attributes: dict[str, str]
    lines: list[str]
    x: float = 0
    width: float = 0


@dataclass
class _Graph:
    nodes: dict[str, _Node] = field(default_factory=dict)
    # The labels of the edges by their source, their target and whether they are dashed.
    edges: dict[tuple[str, str, bool], list[str]] = field(default_factory=dict)


@dataclass
class _Arch:
    start: float
    end: float
    label: str
    is_dashed: bool
    is_above: bool
    storey: int = 1

    def extent(self) -> tuple[float, float]:
        middle = (self.start + self.end) / 2
        reach = max(abs(self.end - self.start), len(self.label) * _CHARACTER) / 2
        return middle - reach, middle + reach


def beginning(text: str) -> str:
    """As much of a text as a notebook should show."""
    lines = text.rstrip("\n").split("\n", _SHOWN_LINES)
    shown = [_shortened(line, _SHOWN_COLUMNS) for line in lines[:_SHOWN_LINES]]
    return "\n".join(shown + ["…"] * (len(lines) > _SHOWN_LINES))


def html(dot: str | None) -> str:
    """A picture of each graph that is small enough."""
    graphs = [_read(text) for text in (dot or "").split("\n}\n") if 0 < text.count("\n") <= 4 * _MOST_EDGES]
    small = [graph for graph in graphs if len(graph.nodes) <= _MOST_NODES and len(graph.edges) <= _MOST_EDGES]
    return "".join(f'<div style="overflow-x: auto">{_svg(graph)}</div>' for graph in small)


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _read(dot: str) -> _Graph:
    graph = _Graph()
    for line in dot.split("\n"):
        statement = _STATEMENT.fullmatch(line)
        if statement is None or statement[1] == "node":
            continue
        source, target, written = statement.groups()
        attributes = {name: quoted or bare for name, quoted, bare in _ATTRIBUTE.findall(written or "")}
        label = unescape(
            re.sub(r"\\(.)", lambda found: "\n" if found[1] == "n" else found[1], attributes.get("label", ""))
        )
        if target is None:
            lines = label or ("" if attributes.get("shape") == "point" else source)
            graph.nodes[source] = _Node(attributes, [_shortened(line, _LABEL_CHARACTERS) for line in lines.split("\n")])
        else:
            labels = graph.edges.setdefault((source, target, attributes.get("style") == "dashed"), [])
            labels.append(_shortened(label.replace("\n", " "), _LABEL_CHARACTERS))
    return graph


def _svg(graph: _Graph) -> str:
    between = ["; ".join(labels) for (source, target, _), labels in graph.edges.items() if source != target]
    gap = min(_MOST_GAP, max([_LEAST_GAP, *(len(label) * _CHARACTER for label in between)]))
    right = 0.0
    for node in graph.nodes.values():
        node.width = max(44, max(map(len, node.lines)) * _CHARACTER + 24)
        node.x = right + node.width / 2
        right += node.width + gap
    half_height = max(len(node.lines) for node in graph.nodes.values()) * _LINE / 2 + 8
    arches = _arches(graph)

    left = min([0, *(arch.extent()[0] for arch in arches)]) - _MARGIN
    width = max([right - gap, *(arch.extent()[1] for arch in arches)]) + _MARGIN - left
    above, below = (
        half_height + _STOREY * max([0, *(arch.storey for arch in arches if arch.is_above == side)]) + _LINE + _MARGIN
        for side in (True, False)
    )
    parts = [_edges_svg(arches, half_height, f'x="{left:.0f}" y="{-above:.0f}" width="100%" height="100%"')]
    parts += [_node_svg(node, half_height) for node in graph.nodes.values()]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{above + below:.0f}" '
        f'viewBox="{left:.0f} {-above:.0f} {width:.0f} {above + below:.0f}" '
        f'style="max-width: 100%; min-width: {_LEAST_SCALE * width:.0f}px; height: auto" '
        f'font-family="monospace" font-size="12" text-anchor="middle" fill="currentColor">{"".join(parts)}</svg>'
    )


def _arches(graph: _Graph) -> list[_Arch]:
    arches = []
    for (source, target, is_dashed), labels in graph.edges.items():
        start, end = graph.nodes[source], graph.nodes[target]
        label = _shortened("; ".join(filter(None, labels)), 2 * _LABEL_CHARACTERS)
        if source == target:
            arches.append(_Arch(start.x - 6, start.x + 6, label, is_dashed, is_above=False))
            continue
        # An edge leaves and arrives on the sides that face each other, which keeps the middle free for a loop.
        inward = (1 if end.x > start.x else -1) * (11 if is_dashed else 16)
        is_point = start.attributes.get("shape") == "point"
        arches.append(_Arch(start.x + (0 if is_point else inward), end.x - inward, label, is_dashed, end.x > start.x))
    arches.sort(key=lambda arch: abs(arch.end - arch.start))
    for place, arch in enumerate(arches):
        low, high = arch.extent()
        for other in arches[:place]:
            if other.is_above == arch.is_above and other.extent()[0] < high and low < other.extent()[1]:
                arch.storey = max(arch.storey, other.storey + 1)
    return arches


def _edges_svg(arches: list[_Arch], half_height: float, area: str) -> str:
    """A mask breaks the lines where they cross a label, which works on a page of any colour."""
    labels = ""
    holes = ""
    for arch in arches:
        middle, width = (arch.start + arch.end) / 2, len(arch.label) * _CHARACTER
        reach = half_height + _STOREY * arch.storey
        baseline = -reach - 4 if arch.is_above else reach + 13
        labels += _text(middle, baseline, arch.label)
        holes += (
            f'<rect x="{middle - width / 2:.1f}" y="{baseline - 11}" width="{width:.1f}" height="14" fill="black"/>'
        )
    mask = f'<rect {area} fill="white"/>{holes}'
    # The pictures of a page share their ids.
    name = f"ppda-{zlib.crc32(mask.encode()):x}"
    lines = "".join(_arch_svg(arch, half_height) for arch in arches)
    return (
        f'<mask id="{name}" maskUnits="userSpaceOnUse" {area}>{mask}</mask><g mask="url(#{name})">{lines}</g>{labels}'
    )


def _arch_svg(arch: _Arch, half_height: float) -> str:
    away = -1 if arch.is_above else 1
    foot = away * half_height
    crown = foot + away * _STOREY * arch.storey
    bend = max(-12, min(12, (arch.end - arch.start) / 2))
    shoulder = crown - away * abs(bend)
    path = (
        f"M{arch.start:.1f} {foot} V{shoulder} Q{arch.start:.1f} {crown} {arch.start + bend:.1f} {crown} "
        f"H{arch.end - bend:.1f} Q{arch.end:.1f} {crown} {arch.end:.1f} {shoulder} V{foot}"
    )
    dashes = ' stroke-dasharray="4 3"' if arch.is_dashed else ""
    return (
        f'<g opacity="{0.5 if arch.is_dashed else 1}"><path d="{path}" fill="none" stroke="currentColor"{dashes}/>'
        f'<path d="M{arch.end:.1f} {foot} l-3.5 {away * _ARROW} h7 z"/></g>'
    )


def _node_svg(node: _Node, half_height: float) -> str:
    shape = node.attributes.get("shape")
    if shape == "point":
        return f'<circle cx="{node.x:.1f}" cy="{-half_height}" r="3"/>'
    colour = "red" if node.attributes.get("color") == "red" else "currentColor"
    radius = half_height if shape == "oval" or "peripheries" in node.attributes else 5
    parts = []
    for ring in range(0 if shape == "plain" else int(node.attributes.get("peripheries", 1))):
        inset = 3 * ring
        parts.append(
            f'<rect x="{node.x - node.width / 2 + inset:.1f}" y="{inset - half_height}" '
            f'width="{node.width - 2 * inset:.1f}" height="{2 * (half_height - inset)}" '
            f'rx="{min(radius, 9) - inset}" fill="none" stroke="{colour}"/>'
        )
    for number, line in enumerate(node.lines):
        parts.append(_text(node.x, (number - (len(node.lines) - 1) / 2) * _LINE + 4, line))
    return "".join(parts)


def _text(x: float, y: float, text: str) -> str:
    printable = "".join(character if character.isprintable() else "\ufffd" for character in text)
    return f'<text x="{x:.1f}" y="{y:.1f}">{escape(printable)}</text>'
