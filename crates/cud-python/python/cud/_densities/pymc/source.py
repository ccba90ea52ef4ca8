"""A PyMC model, with the data that it had when it was compiled."""

import contextlib
import copy
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import threadpoolctl
from pymc.backends.arviz import find_constants, find_observations
from pymc.distributions import multivariate
from pymc.distributions.transforms import _default_transform
from pymc.initial_point import make_initial_point_fn
from pytensor.compile import SharedVariable
from pytensor.tensor import as_tensor

from cud._checks import Floats
from cud._densities.density import (
    Density,
    Layout,
    Source,
    Variable,
    check_dimension,
    checked_initvals,
    chosen_names,
    completed,
    improper_priors,
    joined,
    refuse_discrete,
)
from cud._densities.pymc.graphs import Graphs, factors, graphs_of
from cud._densities.pymc.machine_code import LogDensity
from cud._densities.pymc.rows import Rows, changing_shape, in_numpy

_CENTRED_INTERCEPT = (
    "this seems to be the inner model of a Bambi model, whose Intercept is at the means of the "
    "predictors, and not at 0; pass the Bambi model itself"
)
_BOUNDING = ("Interval", "IntervalTransform", "LogTransform", "LogOddsTransform", "LogExpM1")


class _Functions:
    """All that is compiled from one set of graphs, each when it is first needed."""

    def __init__(self, graphs: Graphs, observed: Sequence[str]) -> None:
        self.graphs = graphs
        self._observed = observed

    def __reduce__(self) -> tuple[Any, ...]:
        return _Functions, (self.graphs, self._observed)

    @cached_property
    def log_density(self) -> LogDensity:
        return LogDensity(self.graphs)

    @cached_property
    def reported(self) -> Rows:
        return Rows(self.graphs, self.graphs.reported)

    @cached_property
    def log_likelihood(self) -> Rows:
        return Rows(self.graphs, {name: self.graphs.terms[name] for name in self._observed})

    @cached_property
    def terms(self) -> Any:
        return in_numpy(self.graphs.inputs, list(self.graphs.terms.values()))

    @cached_property
    def thread_pools(self) -> Any:
        return threadpoolctl.ThreadpoolController()


class PyMCSource(Source):
    def __init__(
        self, model: Any, var_names: Sequence[str] | None, variables: dict[str, Any] | None = None
    ) -> None:
        """`variables` are the graphs to report, if they are not the model's own."""
        discrete = [model.values_to_rvs[value].name for value in model.discrete_value_vars]
        refuse_discrete(discrete, f"sample pymc_extras.marginalize(model, {discrete})")
        if not model.value_vars:
            check_dimension(0)

        known = variables or {each.name: each for each in model.free_RVs + model.deterministics}
        is_inner = "__obs__" in model.coords and "Intercept" in known and variables is None
        self._warnings = [_CENTRED_INTERCEPT] if is_inner else []
        self._model = model
        self._reported = {name: known[name] for name in chosen_names(list(known), var_names)}
        self._read_model(None)

    def _read_model(self, functions: _Functions | None) -> None:
        """Copies the model's data as they are now. `functions` serve on if the unknowns fit."""
        model = self._model

        # A fixed seed, so that the start is the same in every run.
        initial = model.initial_point(random_seed=0)
        values = {value.name: initial[value.name] for value in model.value_vars}
        coordinates = Layout(tuple(Variable(name, np.shape(values[name])) for name in values))
        check_dimension(coordinates.size)
        self._start = joined(list(values.values()))

        if functions is None or functions.graphs.coordinates != coordinates:
            observed = [variable.name for variable in model.observed_RVs]
            functions = _Functions(graphs_of(model, coordinates, self._reported), observed)
        self._functions = functions

        shared = [*functions.graphs.data, *model.data_vars, *model.dim_lengths.values()]
        shared = [each for each in shared if isinstance(each, SharedVariable)]
        self._shared = {each: each.get_value() for each in shared}
        self._data = [np.array(self._shared[each], order="C") for each in functions.graphs.data]
        self._coords = dict(model.coords)
        self._observed = copy.deepcopy(find_observations(model))
        self._constants = copy.deepcopy(find_constants(model))

    def density(self) -> Density:
        # numba may read past the end of an array, where NumPy raises.
        with contextlib.suppress(AssertionError, np.linalg.LinAlgError):
            self._terms_at(self._start)

        at_start = self._functions.reported(self._start[None], self._data)
        quantities = self._layout({name: array[0] for name, array in at_start.items()})
        dims = self._dims()

        def expand(points: Floats) -> Floats:
            arrays = self._functions.reported(points, self._data)
            for variable in quantities.variables:
                if arrays[variable.name].shape[1:] != variable.shape:
                    raise changing_shape(variable.name)
            columns = [array.reshape(len(points), -1) for array in arrays.values()]
            return np.ascontiguousarray(np.concatenate(columns, axis=1, dtype=np.float64))

        return Density(
            source=self,
            start=self._start,
            evaluate=self._functions.log_density.on(self._data),
            expand=expand,
            coordinates=self._functions.graphs.coordinates,
            quantities=quantities,
            observed=self._observed,
            constants=self._constants,
            data_dims={
                name: dims[name] for name in self._observed | self._constants if name in dims
            },
            angles=self._angles(),
            warnings=self._warnings,
        )

    def start(self, initvals: Mapping[str, Any]) -> Floats:
        model = self._model
        with self._data_in_model():
            natural = make_initial_point_fn(model=model, jitter_rvs=set(), return_transformed=False)
            usual = natural(0)
            given = completed(checked_initvals(initvals, self._layout(usual)), usual)
            found = make_initial_point_fn(model=model, overrides=given, jitter_rvs=set())(0)

        return joined([found[each.name] for each in self._functions.graphs.coordinates.variables])

    def with_data(self, data: Mapping[str, Any]) -> "PyMCSource":
        model = self._model
        graphs = self._functions.graphs
        known = [each.name for each in model.data_vars]
        data = dict(data)
        coords = {} if "coords" in known else data.pop("coords", {})
        if unknown := [name for name in data if name not in known]:
            raise ValueError(f"with_data must name some of the pm.Data {known}, not {unknown}")
        if added := [each.name for each in factors(model) if each.name not in graphs.terms]:
            raise ValueError(f"the model has gained {added} after compiling; compile it again")

        changed = copy.copy(self)
        with self._data_in_model():
            _set_coords(model, coords)
            for name, values in data.items():
                # The old labels do not fit a new length.
                sizes = zip(model.named_vars_to_dims.get(name, ()), np.shape(values), strict=False)
                numbered = {
                    dim: range(size)
                    for dim, size in sizes
                    if model.coords.get(dim) is not None and len(model.coords[dim]) != size
                }
                model.set_data(name, values, coords=numbered | coords)
            changed._read_model(None if graphs.frozen & data.keys() else self._functions)
        return changed

    def objection(self, start: list[float]) -> str:
        try:
            terms = self._terms_at(np.array(start))
        except (AssertionError, np.linalg.LinAlgError) as error:
            return f". PyMC says: {str(error).splitlines()[0]}"

        broken = ", ".join(name for name, term in terms.items() if not np.isfinite(term).all())
        hint = (
            "whose data may be missing or outside the support, or whose parameters may be invalid"
        )
        return f". The cause is the term of {broken}, {hint}" if broken else ""

    def log_likelihood(self, points: Floats) -> dict[str, Floats]:
        if not self._observed:
            raise ValueError("log_likelihood needs a model with observed variables")
        return self._functions.log_likelihood(points, self._data)

    def evidence_doubts(self) -> list[str]:
        def is_improper(variable: Any) -> bool:
            transform = self._model.rvs_to_transforms.get(variable)
            transforms = getattr(transform, "transform_list", [transform])
            is_ordered = any(type(each).__name__ == "Ordered" for each in transforms)
            is_flat = "FlatRV" in type(variable.owner.op).__name__
            return is_ordered or is_flat or _is_cut_off(variable, transform)

        unknowns = self._model.free_RVs
        doubts = improper_priors([each.name for each in unknowns if is_improper(each)])

        lkj = [each.name for each in unknowns if "LKJ" in type(each.owner.op).__name__]
        if lkj and _has_wrong_lkj_constant():
            doubts.append(
                f"this PyMC gives the constant of the prior of {', '.join(lkj)} the wrong sign, so "
                "the evidence is out by twice that; upgrade PyMC to 6.5 or later"
            )
        return doubts

    def running(self) -> contextlib.AbstractContextManager[Any]:
        """The threads of a BLAS would fight ours."""
        limited: contextlib.AbstractContextManager[Any] = self._functions.thread_pools.limit(
            limits=1
        )
        return limited

    def _dims(self) -> dict[str, tuple[str, ...]]:
        all_dims = self._model.named_vars_to_dims
        return {name: tuple(each) for name, each in all_dims.items() if each is not None}

    def _layout(self, arrays: Mapping[str, Any]) -> Layout:
        """Of one value of each variable, with the model's labels."""
        dims = self._dims()
        variables = tuple(
            Variable(name, array.shape, dims.get(name), array.dtype.name)
            for name, array in arrays.items()
        )

        coords = {dim: list(labels) for dim, labels in self._coords.items() if labels is not None}
        return Layout(variables, coords)

    def _terms_at(self, point: Floats) -> dict[str, Any]:
        with np.errstate(all="ignore"):
            found = self._functions.terms(point, *self._data)
        return dict(zip(self._functions.graphs.terms, found, strict=True))

    def _angles(self) -> list[int]:
        model = self._model
        coordinates = self._functions.graphs.coordinates
        circular = [
            model.rvs_to_values[variable].name
            for variable in model.free_RVs
            if type(model.rvs_to_transforms.get(variable)).__name__ == "CircularTransform"
        ]
        return coordinates.native().columns(circular) if circular else []

    @contextlib.contextmanager
    def _data_in_model(self) -> Iterator[None]:
        """Meanwhile the model has our data. Afterwards it has the user's again."""
        users_data = {each: each.get_value(borrow=True) for each in self._shared}
        users_coords = dict(self._model.coords)
        try:
            for each, value in self._shared.items():
                each.set_value(value)
            self._model.coords.update(self._coords)
            yield
        finally:
            for each, value in users_data.items():
                each.set_value(value, borrow=True)
            self._model.coords.update(users_coords)


def _set_coords(model: Any, coords: Mapping[str, Any]) -> None:
    """PyMC's `set_data` would pass over those of a dimension that the data do not have."""
    if unknown := [dim for dim in coords if dim not in model.coords]:
        raise ValueError(f"coords must name some of {list(model.coords)}, not {unknown}")

    for dim, labels in coords.items():
        if isinstance(model.dim_lengths[dim], SharedVariable):
            model.set_dim(dim, len(labels), coord_values=labels)
        else:
            model.coords[dim] = tuple(labels)


def _has_wrong_lkj_constant() -> bool:
    """One uniform correlation has the density 1/2, whose logarithm is negative."""
    constant = getattr(multivariate, "_lkj_normalizing_constant", None)
    return constant is not None and bool(as_tensor(constant(1, 2)).eval() > 0)


def _is_cut_off(variable: Any, transform: Any) -> bool:
    """Whether a transform bounds one of PyMC's own distributions that has no bounds."""
    op = variable.owner.op
    if type(transform).__name__ not in _BOUNDING or "Custom" in type(op).__name__:
        return False
    return _default_transform(op, variable) is None
