"""The options that many methods share."""

import itertools
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from . import _values
from ._errors import InputError
from ._names import Start, Vocabulary
from ._run import Progress
from ._values import Number, Path

_MOST_THREADS = 1024
# One past the engine's limit on a sweep, which so refuses an endless list too.
_MOST_VALUES = 1_000_001


class Limits(TypedDict, total=False):
    timeout: Number | None
    memory: int | str | None
    threads: int | None
    progress: Progress
    smt_command: str


class Reading(Limits, total=False):
    constants: Mapping[str, Any] | None
    start: Start | None
    normalize: bool


class Accuracy(TypedDict, total=False):
    precision: Number
    exact: bool
    stats: bool


class Proving(Accuracy, total=False):
    solver: Literal["auto", "kleene", "newton", "interval", "exact", "all"]
    certificate: bool | Path | None


class Solving(Proving, Limits, total=False):
    pass


class Distribution(Accuracy, Reading, total=False):
    pass


class Checking(Proving, Reading, total=False):
    tolerance: Number | None


def refuse_others(options: Mapping[str, object], kind: Any, method: str) -> None:
    known = sorted(kind.__optional_keys__)
    for name in options:
        if name not in known:
            hint = f"; a constant is set by constants={{{name!r}: VALUE}}" if "constants" in known else ""
            raise TypeError(f"{method}() has no option {name!r}; its shared options are {', '.join(known)}{hint}")


def optional_number(value: object, what: str) -> str | None:
    return None if value is None else _values.number(value, what)


def limits(options: Mapping[str, Any]) -> dict[str, Any]:
    timeout = optional_number(options.get("timeout"), "timeout")
    memory = options.get("memory")
    if memory is not None and not isinstance(memory, str):
        memory = f"{_values.count(memory, 'memory', least=1)}/1024K"
    threads = options.get("threads")
    return {
        "timeout": None if timeout == "inf" else timeout,
        "memory": None if memory is None else _values.text(memory, "memory"),
        "threads": 0 if threads is None else _values.count(threads, "threads", 1, _MOST_THREADS),
        "smt_command": _values.text(options.get("smt_command", "z3"), "smt_command"),
    }


def solving(options: Mapping[str, Any]) -> dict[str, Any]:
    certificate = options.get("certificate")
    is_file = certificate is not None and not isinstance(certificate, bool)
    return {
        "solver": _values.text(options.get("solver", "auto"), "solver"),
        "precision": _values.number(options.get("precision", "1e-9"), "precision"),
        "exact": _values.flag(options.get("exact", False), "exact"),
        "tolerance": optional_number(options.get("tolerance"), "tolerance"),
        "stats": _values.flag(options.get("stats", False), "stats"),
        "certify": is_file or certificate is True,
        "certificate": _values.path(options["certificate"], "certificate") if is_file else None,
    }


def constants(given: object) -> dict[str, list[str]]:
    """Each constant with its values. A string may stand for a range."""
    found = {}
    for key, value in _values.entries(given, "constants"):
        name = _values.text(key, "the name of a constant")
        listed = itertools.islice(value, _MOST_VALUES) if _values.is_list(value) else [value]
        found[name] = [_values.constant(one, name) for one in listed]
    return found


def is_range(values: list[str]) -> bool:
    return len(values) != 1 or ":" in values[0]


NO_READING: dict[str, Any] = {"constants": [], "start": None, "normalize": False, "properties": [], "props": None}


def reading(defaults: dict[str, Any], options: Mapping[str, Any], known: Vocabulary) -> dict[str, Any]:
    """How to read a model: as in `defaults`, but for what the options say."""
    found = dict(defaults)
    given = constants(options.get("constants"))
    for name, values in given.items():
        if is_range(values):
            raise InputError(f"only sweep() takes several values; give {name} one")
    found["constants"] = list((dict(defaults["constants"]) | given).items())
    if options.get("start") is not None:
        found["start"] = known.configuration(options["start"])
    if "normalize" in options:
        found["normalize"] = _values.flag(options["normalize"], "normalize")
    return found
