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
    Variable,
    check_dimension,
    checked_initvals,
    chosen_names,
)
from cud._errors import require

Data = Mapping[str, Any] | str | os.PathLike[str] | None

_NEEDED_FOR = "a Stan program"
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
        model = self._opened()
        known = [name for name, _ in model.variables().variables]
        posterior = model.posterior(chosen_names(known, self.var_names))

        coordinates, quantities = posterior.names()
        check_dimension(len(coordinates))
        return Density(
            source=self,
            start=np.zeros(len(coordinates)),
            evaluate=posterior,
            expand=None,
            coordinates=Layout(tuple(Variable(name, ()) for name in coordinates)),
            quantities=Layout.of(quantities),
        )

    def start(self, initvals: Mapping[str, Any]) -> Floats:
        model = self._opened()
        shapes = {each.name: each.shape for each in Layout.of(model.parameters()).variables}

        given = checked_initvals(initvals, shapes).items()
        return np.array(model.point_with([(name, array.ravel().tolist()) for name, array in given]))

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
        data = json.dumps(self.data)
        if self.library is not None:
            return _native.StanModel(self.library, None, data, self.seed)

        stanli = require("stanli", _NEEDED_FOR)
        is_current = self.translation and self.build == stanli.build_id()
        translation = self.translation if is_current else _translated(stanli, self.code or "", None)
        return _native.StanModel(stanli._runtime_lib_path(), translation, data, self.seed)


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
    folders = [each.resolve() for each in (folder, Path()) if each and "#include" in code]
    translation = _native.translate_stan(stanli._runtime_lib_path(), code, folders)

    # Some builds of stanli keep their translator in a program of its own.
    try:
        return translation or str(stanli.stan_to_mir(code, include_paths=folders or None))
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
