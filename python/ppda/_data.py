"""From dictionaries of rules, NLTK's grammars and arrays to what the native module takes."""

import sys
from collections.abc import Mapping, Sized
from typing import Any

from . import _native, _values
from ._errors import InputError

_Stack = tuple[str | None, list[str]]

# Doubles hold every integer up to here.
_EXACT_INTEGERS = 2**53


def automaton(rules: object, start: object, labels: object, rewards: object, constants: object) -> dict[str, Any]:
    if not isinstance(rules, Mapping):
        raise _values.wrong_type("rules", "a dictionary", rules)
    if not rules:
        raise InputError("there are no rules")
    heads = []
    known_symbols: set[str] = set()
    for key, alternatives in rules.items():
        head = _head(key)
        place = _native.configuration(*head)
        read = [_alternative(one, head, place) for one in _values.items(alternatives, f"the rules of {place}")]
        heads.append((head, read))
        known_symbols.update(head[1], *(right[1] for _, right in read))

    return {
        "heads": heads,
        "initial": _native.configuration(*heads[0][0]) if start is None else _values.configuration(start),
        "constants": [
            (_values.text(name, "the name of a constant"), None if value is None else _values.weight(value, name))
            for name, value in _values.entries(constants, "constants")
        ],
        "labels": [
            (_values.text(name, "the name of a label"), _pattern(where, known_symbols))
            for name, where in _values.entries(labels, "labels")
        ],
        "rewards": _rewards(rewards, known_symbols),
    }


def _head(key: object) -> _Stack:
    if not isinstance(key, tuple):
        return None, [_values.name(key, "a head")]
    if len(key) != 2:
        raise InputError("a head is a symbol, or a pair (state, symbol)")
    return _values.name(key[0], "the state of a head"), [_values.name(key[1], "the symbol of a head")]


def _alternative(rule: object, head: _Stack, place: str) -> tuple[object, _Stack]:
    has_states = head[0] is not None
    form = "(weight, state, symbols)" if has_states else "(weight, symbols)"
    if not isinstance(rule, tuple | list):
        raise _values.wrong_type(f"a rule of {place}", form, rule)
    what = f"a right side of {place}"
    right: _Stack | None = None
    if len(rule) == 2:
        right = _values.stack(rule[1], what)
    elif len(rule) == 3:
        right = _values.name(rule[1], f"the state of {what}"), _values.symbols(rule[2], what)
    if right is None or (right[0] is not None) != has_states:
        raise InputError(f"a rule of {place} must be {form}")
    return _values.weight(rule[0], f"a weight of {place}"), right


def _pattern(where: object, known_symbols: set[str]) -> str:
    """Reads a pattern, a head, or a list of those."""
    if isinstance(where, list | set | frozenset):
        return " | ".join(f"({_one_pattern(one, known_symbols)})" for one in where) or "!true"
    return _one_pattern(where, known_symbols)


def _one_pattern(where: object, known_symbols: set[str]) -> str:
    if isinstance(where, str) and where not in known_symbols:
        return _values.text(where, "a pattern")
    state, top = _head(where)
    quoted_state = "" if state is None else _native.configuration(None, [state])
    return f"{quoted_state}<{_native.configuration(None, top)} _*>"


def _rewards(rewards: object, known_symbols: set[str]) -> list[tuple[str, str, object]]:
    lines: list[tuple[str, str, object]] = []
    for key, amounts in _values.entries(rewards, "rewards"):
        name = _values.text(key, "the name of a reward")
        # A reward without a line would not exist.
        for where, amount in list(_values.entries(amounts, f"the reward {name}")) or [("<_*>", 0)]:
            lines.append((name, _pattern(where, known_symbols), _values.weight(amount, f"an amount of {name}")))
    return lines


def grammar(source: Any, normalize: bool) -> tuple[str, list[object]]:
    """The start symbol and the productions."""
    nltk = sys.modules.get("nltk.grammar")
    if nltk is None or not isinstance(source, nltk.CFG):
        raise _values.wrong_type("the grammar", "an nltk.PCFG", source)
    # Nonterminals are any objects, and two of them may print alike.
    named: dict[str, object] = {}

    def name(nonterminal: Any) -> str:
        if not isinstance(nonterminal, nltk.Nonterminal) or isinstance(nonterminal, Mapping):
            raise _values.wrong_type("a nonterminal", "an nltk.Nonterminal without features", nonterminal)
        found = _values.text(str(nonterminal.symbol()), "a nonterminal")
        if named.setdefault(found, nonterminal) != nonterminal:
            raise InputError(f"two different nonterminals are called {found}")
        return found

    def item(part: object) -> tuple[str, bool]:
        return (name(part), False) if isinstance(part, nltk.Nonterminal) else (_values.name(part, "a terminal"), True)

    productions: list[object] = []
    for production in source.productions():
        head = name(production.lhs())
        has_weight = hasattr(production, "prob")
        if not has_weight and not normalize:
            raise InputError(
                "the grammar has no weights; give an nltk.PCFG, or pass normalize=True to make the productions of "
                "each nonterminal equally likely"
            )
        weight = _values.weight(production.prob() if has_weight else 1, f"a weight of {head}")
        productions.append((head, [item(part) for part in production.rhs()], weight))
    return name(source.start()), productions


def queue(down: object, level: object, up: object, boundary: object, rates: object) -> dict[str, Any]:
    blocks = {"down": down, "level": level, "up": up}
    if boundary is not None:
        if not isinstance(boundary, tuple | list):
            raise _values.wrong_type("boundary", "a pair (level, up)", boundary)
        if len(boundary) != 2:
            raise InputError("boundary must be a pair (level, up)")
        blocks["the boundary's level"], blocks["the boundary's up"] = boundary

    sizes = []
    matrices = []
    for name, block in blocks.items():
        size, matrix = _matrix(block, name)
        sizes.append(size)
        matrices.append(matrix)
        if size != sizes[0]:
            raise InputError(f"{name} has {size} rows, but down has {sizes[0]}")
    return {
        "phases": sizes[0],
        "down": matrices[0],
        "level": matrices[1],
        "up": matrices[2],
        "boundary": tuple(matrices[3:]) or None,
        "rates": _values.flag(rates, "rates"),
    }


def _matrix(block: Any, name: str) -> tuple[int, object]:
    """The size of a square block, and its entries row by row."""
    if hasattr(block, "toarray"):
        block = block.toarray()
    if isinstance(block, memoryview):
        block = block.tolist()
    if not hasattr(block, "__array__"):
        return _nested_lists(block, name)

    import numpy

    if numpy.ma.is_masked(block):
        raise InputError(f"{name} has masked entries")
    array = numpy.asarray(block)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"{name} must be a square matrix, but has the shape {array.shape}")
    kind = array.dtype.kind
    if kind not in "fiuOUT":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if kind == "f" or (kind in "iu" and numpy.all(numpy.abs(array.astype(float)) < _EXACT_INTEGERS)):
        is_single = kind == "f" and array.itemsize <= 4
        return len(array), (array.astype(numpy.float32 if is_single else float, copy=False).tobytes(), is_single)
    return _nested_lists(array.tolist(), name)


def _nested_lists(block: object, name: str) -> tuple[int, object]:
    if not _values.is_list(block) or not isinstance(block, Sized):
        raise _values.wrong_type(name, "an array or a list of rows", block)
    size = len(block)
    what = f"an entry of {name}"
    flat = []
    for number, row in enumerate(_values.items(block, name)):
        if not _values.is_list(row) or not isinstance(row, Sized):
            raise InputError(f"{name} must be a square matrix, but its row {number} is no list")
        if len(row) != size:
            raise InputError(
                f"{name} must be a square matrix, but has {size} rows and {len(row)} entries in row {number}"
            )
        flat += [_values.weight(entry, what) for entry in _values.items(row, name)]
    return size, flat
