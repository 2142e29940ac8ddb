"""From dictionaries of rules, NLTK's grammars and arrays to what the native module takes."""

import itertools
import sys
from collections.abc import Collection, Mapping, Sized
from typing import Any

from . import _names, _native, _values
from ._errors import InputError
from ._names import Stack, Vocabulary

# Doubles hold every integer up to here.
_EXACT_INTEGERS = 2**53


def automaton(
    rules: object, start: object, labels: object, rewards: object, constants: object
) -> tuple[dict[str, Any], Vocabulary]:
    if not isinstance(rules, Mapping):
        raise _values.wrong_type("rules", "a dictionary", rules)
    if not rules:
        raise InputError("there are no rules")
    listed = {
        key: list(_values.items(given, f"the rules of {_names.name(key, 'a head')}")) for key, given in rules.items()
    }
    has_states = _has_states(listed)
    on_top = Vocabulary(frozenset(_head(key, has_states)[1][0] for key in listed), has_states)
    heads = []
    symbols = set(on_top.symbols)
    for key, alternatives in listed.items():
        head = _head(key, has_states)
        place = _native.configuration(*head)
        read = [_alternative(one, place, on_top) for one in alternatives]
        heads.append((head, read))
        symbols.update(*(right[1] for _, right in read))

    known = Vocabulary(frozenset(symbols), has_states)
    parts = {
        "heads": heads,
        "initial": _native.configuration(*heads[0][0]) if start is None else known.configuration(start),
        "constants": [
            (_values.text(key, "the name of a constant"), None if value is None else _values.weight(value, key))
            for key, value in _values.entries(constants, "constants")
        ],
        "labels": [
            (_values.text(key, "the name of a label"), _pattern(where, known))
            for key, where in _values.entries(labels, "labels")
        ],
        "rewards": _rewards(rewards, known),
    }
    return parts, known


def _has_states(rules: Mapping[object, list[Any]]) -> bool:
    """Whether the keys are pairs of a state and a symbol. A pair may also be a symbol, so the rules decide."""
    pairs = [key for key in rules if isinstance(key, tuple) and len(key) == 2]
    if not pairs:
        return False
    stateless = Vocabulary(frozenset(_names.name(key, "a head") for key in rules))
    pushes_a_key = False
    for rule in itertools.chain.from_iterable(rules.values()):
        if not isinstance(rule, tuple | list) or len(rule) < 2:
            continue
        if len(rule) > 2 or stateless.is_pair(rule[1]):
            return True
        parts = rule[1] if isinstance(rule[1], tuple | list) else []
        pushes_a_key = pushes_a_key or any(map(stateless.is_symbol, [rule[1], *parts]))
    # Pairs that no rule pushes are heads, whose rules lack their states by mistake.
    return len(pairs) == len(rules) and not pushes_a_key


def _head(key: object, has_states: bool) -> Stack:
    if not has_states:
        return None, [_names.name(key, "a head")]
    if not isinstance(key, tuple) or len(key) != 2:
        raise InputError(
            f"the rules have control states, so the head {_names.name(key, 'a head')} must be (state, symbol)"
        )
    return _names.name(key[0], "the state of a head"), [_names.name(key[1], "the symbol of a head")]


def _alternative(rule: object, place: str, known: Vocabulary) -> tuple[object, Stack]:
    form = "(weight, state, symbols)" if known.has_states else "(weight, symbols)"
    if not isinstance(rule, tuple | list):
        raise _values.wrong_type(f"a rule of {place}", form, rule)
    misshapen = f"a rule of {place} must be {form}"
    if len(rule) != 2 and not (len(rule) == 3 and known.has_states):
        raise InputError(misshapen)
    weight = _values.weight(rule[0], f"the weight in {form} of {place}")
    if isinstance(weight, float) and weight < 0:
        raise InputError(f"a weight of {place} is negative: {weight}")
    right = known.stack(rule[1] if len(rule) == 2 else rule[1:], f"a right side of {place}")
    if (right[0] is not None) != known.has_states:
        raise InputError(misshapen)
    return weight, right


def _pattern(where: object, known: Vocabulary) -> str:
    """Reads a pattern, a head, or a list of those."""
    if isinstance(where, list | set | frozenset):
        return " | ".join(f"({_one_pattern(one, known)})" for one in where) or "!true"
    return _one_pattern(where, known)


def _one_pattern(where: object, known: Vocabulary) -> str:
    if isinstance(where, str) and where not in known.symbols:
        return _values.text(where, "a pattern")
    state, top = _head(where, known.has_states and isinstance(where, tuple) and not known.is_symbol(where))
    quoted_state = "" if state is None else _native.configuration(None, [state])
    return f"{quoted_state}<{_native.configuration(None, top)} _*>"


def _rewards(rewards: object, known: Vocabulary) -> list[tuple[str, str, object]]:
    lines: list[tuple[str, str, object]] = []
    for key, amounts in _values.entries(rewards, "rewards"):
        name = _values.text(key, "the name of a reward")
        # A reward without a line would not exist.
        for where, amount in list(_values.entries(amounts, f"the reward {name}")) or [("<_*>", 0)]:
            lines.append((name, _pattern(where, known), _values.weight(amount, f"an amount of {name}")))
    return lines


def grammar(source: Any, normalize: bool) -> tuple[tuple[str, list[object]], Vocabulary]:
    """The start symbol and the productions, and the nonterminals."""
    nltk = sys.modules.get("nltk.grammar")
    if nltk is None or not isinstance(source, nltk.CFG):
        raise _values.wrong_type("the grammar", "an nltk.PCFG", source)
    # Nonterminals are any objects, and two of them may print alike.
    named: dict[str, object] = {}

    def name(nonterminal: Any) -> str:
        if not isinstance(nonterminal, nltk.Nonterminal) or isinstance(nonterminal, Mapping):
            raise _values.wrong_type("a nonterminal", "an nltk.Nonterminal without features", nonterminal)
        found = _names.name(nonterminal, "a nonterminal")
        if named.setdefault(found, nonterminal) != nonterminal:
            raise InputError(f"two different nonterminals are called {found}")
        return found

    def item(part: object) -> tuple[str, bool]:
        return (name(part), False) if isinstance(part, nltk.Nonterminal) else (_names.name(part, "a terminal"), True)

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
    return (name(source.start()), productions), Vocabulary(frozenset(named))


def queue(down: object, level: object, up: object, boundary: object, rates: object) -> dict[str, Any]:
    blocks = {"down": down, "level": level, "up": up}
    if boundary is not None:
        if not _values.is_list(boundary) or not isinstance(boundary, Collection):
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
    if kind == "f" and array.itemsize == 2:
        # Widening alone would give a half float more digits than its shortest decimal has.
        array = array.astype(str).astype(numpy.float32)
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
                f"{name} must be a square matrix, but has {size} rows, and row {number} has length {len(row)}"
            )
        flat += [_values.weight(entry, what) for entry in _values.items(row, name)]
    return size, flat
