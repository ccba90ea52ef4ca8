"""A Stan program, whose gradient every core can call without Python."""

import dataclasses
import functools
import json
import os
import sys
from collections.abc import Collection, Mapping, Sequence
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
# The seed of the block of transformed data, which is stanli's default too.
_DATA_SEED = 1


def is_program(model: object) -> bool:
    return isinstance(model, (str, os.PathLike))


def is_model(model: object) -> bool:
    return _is_instance(model, "stanli", "Model") or _is_instance(model, "bridgestan", "StanModel")


@dataclass(frozen=True)
class StanSource(Source):
    # The program's text, or the path of a compiled library. stanli's translation serves only where
    # the text, or a file that it includes, cannot be had.
    code: str | None
    translation: str | None
    library: str | None
    data: dict[str, Any]
    seed: int
    var_names: Sequence[str] | None
    # It keeps the translations, so a pickle leaves it out, and is translated by today's stanli.
    opened: _native.StanProgram | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)} | {
            "opened": None
        }

    def density(self) -> Density:
        source = dataclasses.replace(self, opened=self._program())
        model = source._model()
        names = model.variable_names()
        posterior = model.posterior(
            None if self.var_names is None else chosen_names(names, self.var_names)
        )

        coordinates, quantities = posterior.names()
        check_dimension(len(coordinates))
        return Density(
            source=source,
            start=np.array(posterior.start),
            evaluate=posterior,
            expand=None,
            coordinates=Layout(tuple(Variable(name, ()) for name in coordinates)),
            quantities=Layout.of(quantities),
        )

    def start(self, initvals: Mapping[str, Any]) -> Floats:
        model = self._model()

        given = checked_initvals(initvals, Layout.of(model.parameters())).items()
        return np.array(model.point_with([(name, array.ravel().tolist()) for name, array in given]))

    def with_data(self, data: Mapping[str, Any]) -> "StanSource":
        # Stan itself passes over names that it does not know, which would hide a slip.
        declared = self._program().data_names()
        known = list(self.data) if declared is None else declared
        if unknown := [name for name in data if name not in known]:
            raise ValueError(f"with_data must name some of the data {known}, not {unknown}")
        return dataclasses.replace(self, data=self.data | _values(data, known))

    def with_constants(self, density: Density) -> Density:
        return dataclasses.replace(self, opened=self._program().with_constants()).density()

    def objection(self, start: list[float]) -> str:
        return self._model().objection(start)

    def log_likelihood(self, points: Floats) -> dict[str, Floats]:
        raise ValueError("log_likelihood needs a generated quantity log_lik, among the var_names")

    def evidence_doubts(self) -> list[str]:
        return self._model().evidence_doubts()

    def _model(self) -> _native.StanModel:
        return self._program().with_data(json.dumps(self.data), self.seed)

    def _program(self) -> _native.StanProgram:
        if self.opened is not None:
            return self.opened
        if self.library is not None:
            return _native.StanProgram.of_library(self.library)

        stanli = require("stanli", _NEEDED_FOR)
        runtime = stanli._runtime_lib_path()

        # The files that a translation included may have changed, or been elsewhere.
        code = self.code
        if self.translation and (code is None or _native.with_stan_includes(code) != code):
            return _native.StanProgram.of_translation(runtime, self.translation)
        return _native.StanProgram.of_text(runtime, code or "", stanli.stan_to_mir)


def source(model: Any, data: Data, var_names: Sequence[str] | None) -> StanSource:
    if _is_instance(model, "bridgestan", "StanModel"):
        values = _loaded(model.data or "{}")
        return StanSource(None, None, os.fspath(model.lib_path), values, model.seed, var_names)
    if not is_program(model):
        translation, code, text = model._source
        return StanSource(code, translation, None, _loaded(text), model._seed, var_names)

    path = _program_path(model)
    code = _native.read_stan(path)
    library = os.fspath(path.resolve()) if code is None else None

    without_data = StanSource(code, None, library, {}, _DATA_SEED, var_names)
    program = without_data._program()
    return dataclasses.replace(
        without_data, data=_values(data, program.data_names()), opened=program
    )


def _is_instance(model: object, module: str, name: str) -> bool:
    # Nobody has such a model without having imported its library.
    return module in sys.modules and isinstance(model, getattr(sys.modules[module], name))


def _program_path(model: str | os.PathLike[str]) -> Path:
    if "{" in os.fspath(model) and not os.path.exists(model):
        raise ValueError(
            "model must be the path of a Stan program; for its text, pass "
            "stanli.Model(stan_code=..., data=...)"
        )

    # A file that cannot be opened gets Python's own error.
    open(model, "rb").close()
    return Path(model)


def _values(data: Data, declared: Collection[str] | None) -> dict[str, Any]:
    """What the program has not `declared` may be anything, and is passed over."""
    if isinstance(data, (str, os.PathLike)):
        raw = Path(data).read_bytes()
        try:
            return dict(json.loads(_native.stan_json(raw)))
        except ValueError as error:
            raise ValueError(f"data: {os.fspath(data)}: {error}") from None
    if data is not None and not isinstance(data, Mapping):
        raise TypeError(f"data must be a dict or a JSON file's path, not {type(data).__name__}")

    values = {}
    for name, value in (data or {}).items():
        is_used = declared is None or name in declared
        plain = functools.partial(_plain, name)
        value = int(value) if isinstance(value, bool) else value
        values[name] = _loaded(json.dumps(value, default=plain)) if is_used else None
    return values


def _loaded(text: str) -> Any:
    """NaN and the infinities become text, which Stan reads and which is strict JSON."""
    return json.loads(text, parse_constant=str)


def _plain(name: str, value: Any) -> Any:
    """An array, a column, a table or a range as JSON takes it."""
    _checks.unmasked(name, value)
    array = np.asarray(value)

    # A table of mixed columns has objects, which come back here one by one.
    if array.dtype.kind not in "biuf" and (array.dtype.kind != "O" or array.ndim == 0):
        found = f"{type(value).__name__} of {array.dtype}" if array.ndim else repr(value)
        raise TypeError(f"data must hold numbers, and {name} holds {found}")
    return (array.astype(int) if array.dtype.kind == "b" else array).tolist()
