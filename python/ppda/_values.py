"""From Python's numbers, names and lists to what the native module takes."""

import math
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias

from ._errors import InputError

Number: TypeAlias = int | float | Fraction | Decimal | str | SupportsFloat
Path: TypeAlias = str | os.PathLike[str]

# Writing a number out takes quadratic time. This is past the limit of the readers, which refuse it in their own words.
_MOST_BITS = 400_000


def wrong_type(what: str, wanted: str, value: object) -> TypeError:
    return TypeError(f"{what} must be {wanted}, not {type(value).__name__}")


def is_numpy(value: object, kind: str) -> bool:
    """Nothing is of NumPy's types unless NumPy has been imported."""
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(value, getattr(numpy, kind))


def text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise wrong_type(what, "a string", value)
    try:
        value.encode()
    except UnicodeEncodeError as error:
        raise InputError(f"{what} has a lone surrogate at index {error.start}, so it is not Unicode text") from None
    return value


def path(value: Path, what: str) -> str:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(what, "a path", value)
    try:
        return os.fsdecode(os.fsencode(value))
    except UnicodeEncodeError:
        raise InputError(f"{what} is not the name of a file on this system") from None


def flag(value: object, what: str) -> bool:
    if not (isinstance(value, bool) or is_numpy(value, "bool_") or (isinstance(value, int) and value in (0, 1))):
        raise wrong_type(what, "True or False", value)
    return bool(value)


def count(value: object, what: str, least: int = 0, most: int = 2**64 - 1) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise wrong_type(what, "an integer", value)
    if not least <= int(value) <= most:
        raise InputError(f"{what} must be between {least} and {most}")
    return int(value)


def is_list(value: object) -> bool:
    """Whether it has items, and is no text or dictionary."""
    is_scalar_array = getattr(value, "ndim", None) == 0
    # A loop over a data frame gives the names of its columns.
    if hasattr(value, "columns"):
        return False
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and not is_scalar_array


def items(value: Any, what: str) -> Iterable[Any]:
    if not is_list(value):
        raise wrong_type(what, "a list", value)
    found: Iterable[Any] = value
    return found


def entries(value: object, what: str) -> Iterable[tuple[Any, Any]]:
    if value is None:
        return []
    if not isinstance(value, Mapping):
        raise wrong_type(what, "a dictionary", value)
    return value.items()


def digits(integer: int, what: str) -> str:
    if integer.bit_length() > _MOST_BITS:
        raise InputError(f"{what} has too many digits")
    # `str` refuses more than a few thousand digits.
    return str(Decimal(integer))


def weight(value: Any, what: str) -> float | tuple[float] | str:
    """A float as it is, a float of 32 bits in a tuple, and any other number as an expression."""
    if is_numpy(value, "ndarray") and value.ndim == 0:
        value = value[()]
    if isinstance(value, float):
        return float(value)
    if is_numpy(value, "floating"):
        return (float(str(value)),) if value.itemsize <= 4 else float(value)
    if isinstance(value, str):
        return text(value, what)
    if isinstance(value, Decimal):
        return str(value) if value.is_finite() else math.nan if value.is_nan() else float(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        numerator = digits(int(value.numerator), what)
        return numerator if value.denominator == 1 else f"{numerator}/{digits(int(value.denominator), what)}"
    raise wrong_type(what, "a number: an int, a float, a Fraction, a Decimal or a string", value)


def number(value: object, what: str) -> str:
    """A number as an expression, or `inf`. Python prints a float as its shortest decimal."""
    found = weight(value, what)
    if isinstance(found, str):
        return found
    double = found[0] if isinstance(found, tuple) else found
    if math.isnan(double):
        raise InputError(f"{what} is NaN")
    return repr(double)


def constant(value: object, name: str) -> str:
    if isinstance(value, bool) or is_numpy(value, "bool_"):
        return "true" if value else "false"
    return number(value, f"the constant {name}")
