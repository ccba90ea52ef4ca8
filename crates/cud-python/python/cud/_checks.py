"""Checks of arguments, whose errors name the argument."""

import contextlib
import math
import numbers
import os
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cud._errors import TooLargeError

Floats = NDArray[np.float64]

MAX_DIMENSION = 65_536
_MAX_SEED = 2**64 - 1
# Arrays below this size are never worth the check.
_SMALL_BYTES = 1 << 26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def integer(name: str, value: object, least: int, most: int) -> int:
    """A whole number within limits."""
    if isinstance(value, bool) or not isinstance(value, (int, np.integer)):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {value}")
    return int(value)


def optional_integer(name: str, value: object, least: int, most: int) -> int | None:
    return None if value is None else integer(name, value, least, most)


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    return float(value)


def optional_number(name: str, value: object) -> float | None:
    return None if value is None else number(name, value)


def positive(name: str, value: object) -> float:
    """A finite number above 0."""
    checked = number(name, value)
    if not 0 < checked < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return checked


def flag(name: str, value: object) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, not {type(value).__name__}")
    return bool(value)


def seed(value: object) -> int:
    """The given seed, or a fresh one for None."""
    return secrets.randbits(64) if value is None else integer("seed", value, 0, _MAX_SEED)


def function(name: str, value: object) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be callable, not {type(value).__name__}")


def unmasked(name: str, value: Any) -> None:
    """NumPy would drop a mask, and hand on the values under it."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.getmaskarray(value).any():
        raise ValueError(f"{name} has masked values; leave them out")


def floats(name: str, value: Any) -> Floats:
    """Real numbers or truth values, as a C-ordered array of doubles."""
    return np.require(
        numbers_of(name, value), np.float64, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"]
    )


def numbers_of(name: str, value: Any) -> NDArray[Any]:
    """Real numbers or truth values, as an array of their own type."""
    unmasked(name, value)
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array") from error

    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def probabilities(name: str, value: Any) -> list[float]:
    """A sequence of numbers strictly between 0 and 1."""
    array = floats(name, value)
    if array.ndim != 1 or not np.all((array >= 1e-9) & (array <= 1 - 1e-9)):
        raise ValueError(f"{name} must be a sequence of probabilities strictly between 0 and 1")
    return [float(probability) for probability in array]


def fits_in_memory(arguments: str, doubles: int) -> None:
    """Refuse an array of so many doubles if the machine could not hold it."""
    needed = 8 * doubles
    if needed > _SMALL_BYTES and needed > (available := memory_bytes()):
        raise TooLargeError(
            f"{arguments} would take {needed / 2**30:.3g} GiB, "
            f"and there are only {available / 2**30:.3g} GiB of memory"
        )


def memory_bytes() -> int:
    """The memory of the machine or its container, or the most that NumPy could address."""
    limits = [int(np.iinfo(np.intp).max)]

    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))

    return min(limits)


def names(name: str, value: object) -> list[str]:
    if isinstance(value, str) or not isinstance(value, Sequence):
        raise TypeError(f"{name} must be a list of names")
    if not value:
        raise ValueError(f"{name} must be some of the names, not []")
    return [str(each) for each in value]
