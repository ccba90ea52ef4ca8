"""A Stan program, whose gradient every core can call without Python."""

import dataclasses
import json
import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cud import _checks, _native
from cud._checks import Floats
from cud._densities.density import (
    Density,
    Layout,
    Source,
    StanExpansion,
    Variable,
    check_dimension,
    checked_initvals,
    chosen_names,
)
from cud._errors import require

Data = Mapping[str, Any] | str | os.PathLike[str] | None

_NEEDED_FOR = "a Stan program"
# Stan writes the entries of an array as name.1.2.
_ENTRY = re.compile(r"(.*?)((?:\.\d+)*)")
_COMMENT = re.compile(r"//.*|/\*(?s:.*?)\*/")
_DROPS_CONSTANTS = re.compile(r"~|_lup[dm]f")
# The seed of the block of transformed data, which is stanli's default too.
_DATA_SEED = 1


def is_program(model: object) -> bool:
    return isinstance(model, (str, os.PathLike))


def is_model(model: object) -> bool:
    return _is_instance(model, "stanli", "Model") or _is_instance(model, "bridgestan", "StanModel")


@dataclass(frozen=True)
class StanSource(Source):
    # The program's text and stanli's translation of it, or else the path of a compiled library.
    code: str | None
    translation: str | None
    library: str | None
    data: dict[str, Any]
    seed: int
    var_names: Sequence[str] | None
    # A translation serves only the build of stanli that made it.
    build: str | None = None

    def density(self) -> Density:
        native = self._opened()
        coordinates = _split(native.unconstrained_names())
        check_dimension(len(coordinates))

        names = chosen_names(list(_entries(native, (True, True))), self.var_names)
        blocks, entries = _fewest_blocks(native, names)
        variables, columns = [], []
        for name in names:
            places = entries[name]
            variables.append(Variable(name, max(places)))
            columns += [places[index] for index in sorted(places)]

        return Density(
            source=self,
            start=np.zeros(len(coordinates)),
            evaluate=native,
            expand=StanExpansion(native, blocks, columns),
            coordinates=Layout(tuple(Variable(_bracketed(name), ()) for name in coordinates)),
            quantities=Layout(tuple(variables), as_in_stan=True),
        )

    def start(self, initvals: Mapping[str, Any]) -> Floats:
        native = self._opened()
        entries = _entries(native, (False, False))
        given = checked_initvals(initvals, {name: max(places) for name, places in entries.items()})

        changes = []
        for name, array in given.items():
            columns = [entries[name][index] for index in sorted(entries[name])]
            changes += list(zip(columns, map(float, array.flat), strict=True))
        return np.array(native.point_with(changes))

    def with_data(self, data: Mapping[str, Any]) -> "StanSource":
        # Stan itself passes over names that it does not know, which would hide a slip.
        words = self.data if self.code is None else re.findall(r"\w+", self.code)
        unknown = [name for name in data if name not in words and name not in self.data]
        if unknown:
            raise ValueError(f"with_data must name some of {list(self.data)}, not {unknown}")
        return dataclasses.replace(self, data=self.data | _values(data))

    def objection(self, start: list[float]) -> str:
        reason = self._opened().objection(start)
        return f". Stan says: {reason}" if reason else ""

    def log_likelihood(self, points: Floats) -> dict[str, Floats]:
        raise ValueError("log_likelihood needs a generated quantity log_lik, among the var_names")

    def evidence_doubts(self) -> list[str]:
        if self.code is not None and not _DROPS_CONSTANTS.search(_COMMENT.sub("", self.code)):
            return []
        return ["Stan drops the constants of each ~, so the evidence lacks them; write target +="]

    def _opened(self) -> _native.StanModel:
        if self.library is not None:
            return _native.StanModel(self.library, json.dumps(self.data), self.seed)

        # One library serves every program, which travels in the data.
        stanli = require("stanli", _NEEDED_FOR)
        is_current = self.translation and self.build == stanli.build_id()
        translation = self.translation if is_current else _translated(stanli, self.code or "", None)
        program = {"build_id": stanli.build_id(), "mir": translation, "name": "model"}
        data = json.dumps(self.data | {"__stanli": program})
        return _native.StanModel(stanli._runtime_lib_path(), data, self.seed)


def source(model: Any, data: Data, var_names: Sequence[str] | None) -> StanSource:
    if _is_instance(model, "bridgestan", "StanModel"):
        values = _loaded(model.data or "{}")
        return StanSource(None, None, os.fspath(model.lib_path), values, model.seed, var_names)

    stanli = require("stanli", _NEEDED_FOR)
    if is_program(model):
        path = _program_path(model)
        code = _text(path)
        translation = _translated(stanli, code, path.parent)
        values, seed = _values(data), _DATA_SEED
    else:
        translation, code, text = model._source
        translation = translation or _translated(stanli, code, None)
        values, seed = _loaded(text), model._seed
    return StanSource(code, translation, None, values, seed, var_names, stanli.build_id())


def _is_instance(model: object, module: str, name: str) -> bool:
    # Nobody has such a model without having imported its library.
    return module in sys.modules and isinstance(model, getattr(sys.modules[module], name))


def _program_path(model: str | os.PathLike[str]) -> Path:
    if "{" in os.fspath(model) and not os.path.exists(model):
        raise ValueError(
            "model must be the path of a Stan program; for its text, pass "
            "stanli.Model(stan_code=..., data=...)"
        )
    return Path(model)


def _text(path: Path) -> str:
    """A file as editors save it: in UTF-8 or UTF-16, or with comments in an older encoding."""
    raw = path.read_bytes()
    if raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        return raw.decode("utf-16")
    return raw.decode("utf-8-sig", errors="replace")


def _translated(stanli: Any, code: str, folder: Path | None) -> str:
    try:
        return str(stanli.stan_to_mir(code, include_paths=folder if "#include" in code else None))
    except RuntimeError as error:
        raise ValueError(str(error)) from None


def _values(data: Data) -> dict[str, Any]:
    if data is None or isinstance(data, Mapping):
        return dict(_loaded(json.dumps(dict(data or {}), default=_plain)))
    if not isinstance(data, (str, os.PathLike)):
        raise TypeError(f"data must be a dict or a JSON file's path, not {type(data).__name__}")

    try:
        values = _loaded(_text(Path(data)))
    except json.JSONDecodeError as error:
        raise ValueError(f"data: {os.fspath(data)} is not JSON: {error}") from None
    if not isinstance(values, dict):
        raise ValueError(f"data: {os.fspath(data)} must hold one JSON object, of names and values")
    return values


def _loaded(text: str) -> Any:
    """NaN and the infinities become text, which Stan reads and which is strict JSON."""
    return json.loads(text, parse_constant=str)


def _plain(value: Any) -> Any:
    """An array, a column, a table or a range as JSON takes it. Stan has no truth values."""
    _checks.unmasked("data", value)
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"data must hold numbers, not {type(value).__name__} of {array.dtype}")
    return (array.astype(int) if array.dtype.kind == "b" else array).tolist()


def _split(names: str) -> list[str]:
    return names.split(",") if names else []


def _parsed(name: str) -> tuple[str, tuple[int, ...]]:
    """The variable and the index, from 1, of one of Stan's columns."""
    match = _ENTRY.fullmatch(name)
    assert match, "the pattern matches any name"
    return match[1], tuple(int(number) for number in match[2].split(".")[1:])


def _bracketed(name: str) -> str:
    variable, index = _parsed(name)
    return f"{variable}[{','.join(map(str, index))}]" if index else variable


_Entries = dict[str, dict[tuple[int, ...], int]]


def _entries(native: _native.StanModel, blocks: tuple[bool, bool]) -> _Entries:
    """For each variable and each index of it, the place among Stan's columns."""
    entries: _Entries = {}
    for place, name in enumerate(_split(native.names(blocks))):
        variable, index = _parsed(name)
        entries.setdefault(variable, {})[index] = place
    return entries


def _fewest_blocks(
    native: _native.StanModel, names: list[str]
) -> tuple[tuple[bool, bool], _Entries]:
    """A block that holds none of the wanted variables is not run."""
    for blocks in [(False, False), (True, False), (True, True)]:
        entries = _entries(native, blocks)
        if all(name in entries for name in names):
            break
    return blocks, entries
