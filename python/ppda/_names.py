"""From Python's objects to the names of states and symbols, and to configurations."""

import enum
import numbers
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from . import _native, _values
from ._errors import InputError

Start: TypeAlias = Hashable | Sequence[Hashable] | tuple[Hashable, Sequence[Hashable]]
# A control state, unless the model has none, and symbols.
Stack: TypeAlias = tuple[str | None, list[str]]

_MOST_NESTING = 20


def name(value: Any, what: str, nesting: int = 0) -> str:
    """The name of a state, a symbol or a word."""
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return _values.digits(int(value), what)
    if isinstance(value, tuple):
        if nesting == _MOST_NESTING:
            raise InputError(f"{what} is nested too deeply")
        return f"({', '.join(name(part, what, nesting + 1) for part in value)})"
    nltk = sys.modules.get("nltk.grammar")
    if nltk is not None and isinstance(value, nltk.Nonterminal):
        return _values.text(str(value.symbol()), what)
    if not isinstance(value, str):
        raise _values.wrong_type(what, "a string, an integer, a member of an enum or a tuple of those", value)
    return _values.text(value, what)


@dataclass(frozen=True)
class Vocabulary:
    """What is known of a model's names. It tells one symbol, such as `"New York"` or `(0, 1)`, from several."""

    symbols: frozenset[str] = frozenset()
    has_states: bool = False

    def is_symbol(self, value: object) -> bool:
        try:
            return name(value, "a symbol") in self.symbols
        except TypeError:
            return False

    def word(self, value: object, what: str) -> list[str]:
        """Reads a list of symbols, a string of them, or one."""
        if isinstance(value, set | frozenset):
            raise _values.wrong_type(what, "a list, which has an order", value)
        if self.is_symbol(value):
            return [name(value, what)]
        if isinstance(value, str):
            return _values.text(value, what).split()
        if not _values.is_list(value):
            return [name(value, what)]
        return [name(symbol, f"a symbol of {what}") for symbol in _values.items(value, what)]

    def is_pair(self, value: Any) -> bool:
        """Whether it is `(state, symbols)`."""
        if not isinstance(value, tuple | list) or len(value) != 2:
            return False
        if self.has_states:
            return True
        return _values.is_list(value[1]) and not self.is_symbol(value[1]) and not self.is_symbol(value)

    def stack(self, value: Any, what: str) -> Stack:
        """Reads `symbols` or `(state, symbols)`."""
        if self.is_pair(value):
            return name(value[0], f"the state of {what}"), self.word(value[1], what)
        return None, self.word(value, what)

    def configuration(self, value: object) -> str:
        """A string that is no symbol is already written as models write a configuration."""
        if isinstance(value, str) and not self.is_symbol(value):
            return _values.text(value, "start")
        return _native.configuration(*self.stack(value, "start"))
