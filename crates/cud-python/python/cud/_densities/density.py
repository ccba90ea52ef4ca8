"""What the sampler needs of a model, and the names of its variables."""

import abc
import contextlib
import importlib
import itertools
import math
import pickle
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cud import _checks, _native, _pickling
from cud._checks import Floats

MAX_DIMENSION = 10_000


@dataclass(frozen=True)
class Variable:
    """A named array, which takes up successive columns of a table."""

    name: str
    shape: tuple[int, ...]
    dims: tuple[str, ...] | None = None
    dtype: str = "float64"

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class Layout:
    """The variables in the columns of a table, in order."""

    variables: tuple[Variable, ...]
    coords: dict[str, list[Any]] = field(default_factory=dict)
    # Whether entries are named from 1 and without spaces, as `L[2,1]`.
    as_in_stan: bool = False

    @property
    def size(self) -> int:
        return sum(variable.size for variable in self.variables)

    @classmethod
    def of(cls, native: _native.Layout) -> "Layout":
        """Of a model whose variables were named in Rust."""
        variables = []
        coords: dict[str, list[Any]] = {}
        for name, axes in native.variables:
            shape = tuple(length for _, length, _ in axes)
            dims = tuple(dim for dim, _, _ in axes if dim)
            variables.append(Variable(name, shape, dims or None))
            coords |= {dim: labels for dim, _, labels in axes if dim and labels}

        return cls(tuple(variables), coords, native.as_in_stan)

    def native(self) -> _native.Layout:
        """It names each column, such as `theta[Choate]`, and finds columns by name."""
        variables = [(variable.name, self._axes(variable)) for variable in self.variables]
        return _native.Layout(variables, self.as_in_stan)

    def split(self, table: Any) -> dict[str, Any]:
        """The arrays by name, from an array whose last axis has the columns."""
        arrays = {}
        first = 0
        for variable in self.variables:
            columns = table[..., first : first + variable.size]
            arrays[variable.name] = columns.reshape(table.shape[:-1] + variable.shape)
            first += variable.size
        return arrays

    def _axes(self, variable: Variable) -> list[tuple[str | None, int, list[str] | None]]:
        axes = []
        dims = itertools.chain(variable.dims or (), itertools.repeat(None))
        for length, dim in zip(variable.shape, dims, strict=False):
            labels = [str(label) for label in self.coords.get(dim or "", ())]
            axes.append((dim, length, labels if len(labels) == length else None))

        return axes


class Source(abc.ABC):
    """A model with its data, in its own library's terms. It pickles, but for its machine code."""

    @abc.abstractmethod
    def density(self) -> "Density": ...

    @abc.abstractmethod
    def start(self, initvals: Mapping[str, Any]) -> Floats:
        """The point at which the named unknowns have these values."""

    def with_data(self, data: Mapping[str, Any]) -> "Source":
        raise TypeError("with_data is only for a PyMC, Stan or NumPyro model")

    def objection(self, start: list[float]) -> str:
        """Why the density is not finite at `start`, as the end of a message."""
        return ""

    def log_likelihood(self, points: Floats) -> dict[str, Floats]:
        """For each observed variable, an array whose first axis is for the rows of `points`."""
        raise ValueError("log_likelihood needs a model with observed variables, not a function")

    def with_constants(self, density: "Density") -> "Density":
        """Its own `density`, with any constants that the evidence needs and sampling does not."""
        return density

    def evidence_doubts(self) -> list[str]:
        """Why the density's integral may not be the marginal likelihood."""
        return []

    def running(self) -> contextlib.AbstractContextManager[Any]:
        """What a run is to be wrapped in."""
        return contextlib.nullcontext()


@dataclass(frozen=True, eq=False, repr=False)
class Density:
    """A model in the form that `cud.sample` runs. `cud.compile` makes one.

    It can be pickled, and has `with_data`. The rest is private.

    A Python function here takes a row for each point, and returns C-ordered doubles.
    """

    source: Source
    start: Floats
    evaluate: _native.Compiled | _native.StanPosterior | Callable[[Floats], tuple[Floats, Floats]]
    # From points to quantities. Stan needs none, and a function's are its coordinates.
    expand: Callable[[Floats], Floats] | None
    coordinates: Layout
    quantities: Layout
    observed: dict[str, Any] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)
    # The dimensions of those two, by name.
    data_dims: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # The coordinates in which the density has the period 2 pi.
    angles: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def with_data(self, /, **data: Any) -> "Density":
        """The same model with other values for some of its data. This one stays as it is.

        The names are those of `pm.Data`, of Stan's data, or of a NumPyro model's arguments. PyMC
        also takes `coords`, with the labels of a dimension. Only NumPyro compiles again, and PyMC
        for sparse data or if the shape of an unknown changes.

        >>> fit = cud.sample(compiled.with_data(x=new_x, y=new_y))  # doctest: +SKIP
        """
        for name, values in data.items():
            _checks.unmasked(name, values)
        return self.source.with_data(data).density()

    def _started_at(self, initvals: Mapping[str, Any]) -> "Density":
        start = self.source.start(initvals)

        outside = np.flatnonzero(~np.isfinite(start))
        if outside.size:
            name = self.coordinate_names[outside[0]]
            raise ValueError(
                f"with these initvals, {name} starts outside its support; give it a value inside"
            )
        return replace(self, start=start)

    def __reduce__(self) -> tuple[Any, ...]:
        # Models hold local functions, which only cloudpickle can save.
        saver: Any = pickle
        with contextlib.suppress(ModuleNotFoundError):
            saver = importlib.import_module("cloudpickle")
        return _reopened, (_pickling.FORMAT, saver.dumps(self.source))

    @property
    def coordinate_names(self) -> list[str]:
        return self.coordinates.native().names()

    @property
    def quantity_layout(self) -> _native.Layout:
        return self.quantities.native()

    @property
    def has_names(self) -> bool:
        """Whether its draws come by name, and not as one array."""
        return self.expand is not None or isinstance(self.evaluate, _native.StanPosterior)

    def __repr__(self) -> str:
        names = ", ".join(variable.name for variable in self.quantities.variables)
        return f"<compiled model of {self.start.size} unknowns: {names}>"


def _reopened(version: int, saved: bytes) -> Density:
    _pickling.check_format(version, "compiled model")
    source: Source = pickle.loads(saved)
    return source.density()


def checked_initvals(initvals: Mapping[str, Any], unknowns: Layout) -> dict[str, Floats]:
    """Whole arrays for the `unknowns` that are named. An entry that was not given is NaN."""
    # PyMC also takes the variables themselves as keys.
    initvals = {getattr(key, "name", key): value for key, value in initvals.items()}
    flat = np.full(unknowns.size, np.nan)
    places = unknowns.split(flat)
    entries = {name: flat[at : at + 1] for at, name in enumerate(unknowns.native().names())}

    unknown = [name for name in initvals if name not in places and name not in entries]
    if unknown:
        raise ValueError(f"initvals must name some of {list(places)}, not {unknown}")

    for name, value in initvals.items():
        array = _checks.floats(f"initvals[{name!r}]", value)
        place = places[name] if name in places else entries[name].reshape(())
        if np.isnan(array).any():
            raise ValueError(f"initvals[{name!r}] must be finite")
        try:
            place[...] = np.broadcast_to(array, place.shape)
        except ValueError:
            message = f"initvals[{name!r}] must have the shape {place.shape}, not {array.shape}"
            raise ValueError(message) from None
    return {name: array for name, array in places.items() if not np.isnan(array).all()}


def completed(given: Mapping[str, Floats], usual: Mapping[str, Any]) -> dict[str, Floats]:
    """`given`, with the `usual` values in place of NaN."""
    return {name: np.where(np.isnan(array), usual[name], array) for name, array in given.items()}


def check_dimension(dimension: int) -> None:
    if not 1 <= dimension <= MAX_DIMENSION:
        raise ValueError(f"model must have from 1 to {MAX_DIMENSION} unknowns, not {dimension}")


def refuse_discrete(names: Sequence[str], way_out: str) -> None:
    if names:
        raise ValueError(
            f"model has discrete unknowns, which have no gradient: {', '.join(names)}. "
            f"Sum them out: {way_out}. Or else use the sampler of its own library"
        )


def improper_priors(names: Sequence[str]) -> list[str]:
    """The doubt that they raise about the evidence, if there are any."""
    warning = _native.improper_prior_warning(list(names))
    return [] if warning is None else [warning]


def chosen_names(known: Collection[str], var_names: Sequence[str] | None) -> list[str]:
    """The names that were asked for, or else all."""
    if var_names is None:
        return list(known)

    # A row of the summary keeps its whole variable.
    given = _checks.names("var_names", var_names)
    var_names = [name if name in known else name.partition("[")[0] for name in given]
    unknown = [name for name, whole in zip(given, var_names, strict=True) if whole not in known]
    if unknown:
        raise ValueError(f"var_names must be some of {list(known)}, not {unknown}")
    return list(dict.fromkeys(var_names))


def joined(arrays: Sequence[Any]) -> Floats:
    """All entries of the arrays, in one vector."""
    return np.concatenate([np.ravel(array) for array in arrays]).astype(np.float64)
