"""A NumPyro model's arrays, as copies that its user cannot change."""

import contextlib
import functools
import importlib
import types
from collections.abc import Callable
from typing import Any

import numpy as np

# Arrays are sought in dicts, lists and tuples that are nested up to this deep.
_DEPTH = 4


def widened(value: Any) -> Any:
    """An array as a copy of our own, and in double precision.

    Single precision would clash with double parameters, as in the carry of a scan. And JAX
    remembers the single form of each NumPy array that it has met.
    """
    if not isinstance(value, (np.ndarray, importlib.import_module("jax").Array)):
        return value
    return value.astype("float64") if value.dtype == np.float32 else value.copy()


def with_widened_context(model: Callable[..., Any]) -> Callable[..., Any]:
    """The same for the arrays that a function closes over, has bound, or finds as globals."""
    if isinstance(model, functools.partial):
        function = with_widened_context(model.func)
        return functools.partial(function, *_within(model.args), **_within(model.keywords))
    if not isinstance(model, types.FunctionType):
        return model

    def widened_cell(cell: types.CellType) -> types.CellType:
        with contextlib.suppress(ValueError):  # It may be empty.
            if (value := _within(cell.cell_contents)) is not cell.cell_contents:
                return types.CellType(value)
        return cell

    known = model.__globals__
    used = {name: _within(known[name]) for name in _names(model.__code__) if name in known}
    cells = tuple(map(widened_cell, model.__closure__ or ()))
    defaults = _within(model.__defaults__)

    copy = types.FunctionType(model.__code__, known | used, None, defaults, cells)
    copy.__kwdefaults__ = _within(model.__kwdefaults__)
    copy.__dict__.update(model.__dict__)
    return copy


def _names(code: types.CodeType) -> set[str]:
    """Those that a function or any function within it may look up."""
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*map(_names, inner))


def _within(value: Any, depth: int = _DEPTH) -> Any:
    """It is `widened`, also inside containers. One that holds no array is not copied."""
    if depth == 0 or type(value) not in (dict, list, tuple):
        return widened(value)

    entries = list(value.values() if isinstance(value, dict) else value)
    copies = [_within(entry, depth - 1) for entry in entries]
    if all(copy is entry for copy, entry in zip(copies, entries, strict=True)):
        return value
    return dict(zip(value, copies, strict=True)) if isinstance(value, dict) else type(value)(copies)
