"""A PyMC model, compiled by numba so that every core can call it without Python."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from cud import _native
from cud._densities.density import (
    Density,
    Layout,
    Variable,
    check_dimension,
    chosen_names,
    joined,
    refuse_discrete,
)
from cud._errors import require


def density(model: Any, var_names: Sequence[str] | None) -> Density:
    refuse_discrete([model.values_to_rvs[value].name for value in model.discrete_value_vars])
    if not model.value_vars:
        check_dimension(0)

    # A fixed seed, so that the start is the same in every run.
    initial = model.initial_point(random_seed=0)
    values = [initial[value.name] for value in model.value_vars]
    shapes = [np.shape(value) for value in values]
    coordinates = Layout(tuple(map(Variable, (value.name for value in model.value_vars), shapes)))
    check_dimension(coordinates.size)

    start = joined(values)
    graph = _Graph(model, coordinates)
    known = {variable.name: variable for variable in model.free_RVs + model.deterministics}
    names = chosen_names(list(known), var_names)
    expand, shapes = graph.expansion([known[name] for name in names], start)

    dims = [model.named_vars_to_dims.get(name) for name in names]
    coords = {dim: list(labels) for dim, labels in model.coords.items() if labels is not None}
    quantities = Layout(tuple(map(Variable, names, shapes, dims)), coords)

    observed = require("pymc.backends.arviz", "a PyMC model").find_observations(model)
    return Density(start, graph.log_density(), expand, coordinates, quantities, observed)


class _Graph:
    """The model's graphs as functions of one vector, with today's data as constants."""

    def __init__(self, model: Any, coordinates: Layout) -> None:
        self._pytensor = require("pytensor", "a PyMC model")
        self._graph = require("pytensor.graph", "a PyMC model")
        self._tensor = require("pytensor.tensor", "a PyMC model")
        self._pymc = require("pymc.pytensorf", "a PyMC model")
        self._model = model
        self._dimension = coordinates.size
        self._point = self._tensor.dvector("point", shape=(self._dimension,))

        self._parts = {}
        first = 0
        for value, variable in zip(model.value_vars, coordinates.variables, strict=True):
            part = self._point[first : first + variable.size].reshape(variable.shape)
            self._parts[value] = value.type.filter_variable(part.astype(value.dtype))
            first += variable.size

    def log_density(self) -> _native.Compiled:
        (log_density,) = self._of_point([self._model.logp()])

        # Simplifying first makes the gradient both cheaper and more stable.
        log_density = self._pymc.rewrite_pregrad(log_density)
        gradient = self._pytensor.grad(log_density, self._point, disconnected_inputs="ignore")

        function = self._jitted([log_density.astype("float64"), gradient])
        return _as_c_function(function, self._dimension, self._dimension)

    def expansion(
        self, variables: list[Any], start: Any
    ) -> tuple[_native.Compiled, list[tuple[int, ...]]]:
        """The function from a point to the variables on their own scale, and their shapes."""
        # The variables of `pymc.dims` wrap their plain tensors.
        variables = [getattr(variable, "values", variable) for variable in variables]
        arrays = self._of_point(self._model.replace_rvs_by_values(variables))
        find_shapes = self._pymc.compile(
            [self._point],
            [array.shape for array in arrays],
            mode="FAST_COMPILE",
            on_unused_input="ignore",
        )
        shapes = [tuple(map(int, shape)) for shape in find_shapes(start)]

        row = self._tensor.concatenate([array.ravel().astype("float64") for array in arrays])
        function = self._jitted([self._point[0], row])
        size = sum(int(np.prod(shape)) for shape in shapes)
        return _as_c_function(function, self._dimension, size), shapes

    def _of_point(self, outputs: list[Any]) -> list[Any]:
        replacements = dict(self._parts)
        inputs = self._graph.graph_inputs(outputs)
        for variable in (each for each in inputs if hasattr(each, "get_value")):
            value = variable.get_value()
            if not isinstance(value, (np.ndarray, np.generic)):
                raise ValueError("model must not draw random numbers, as a minibatch does")
            constant = self._tensor.constant(value, dtype=variable.dtype)
            replacements[variable] = variable.type.filter_variable(constant)

        return list(self._graph.clone_replace(outputs, replacements))

    def _jitted(self, outputs: list[Any]) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Cannot cache compiled function")
            compiled = self._pymc.compile(
                [self._point], outputs, mode="NUMBA", on_unused_input="ignore"
            )
        return compiled.vm.jit_fn


def _as_c_function(function: Any, inputs: int, outputs: int) -> _native.Compiled:
    """From a function that returns a number and a vector, to one that writes the vector."""
    numba = require("numba", "a PyMC model")
    carray = numba.carray

    def call(point: Any, out: Any) -> Any:
        vector = carray(out, (outputs,))
        try:
            # A graph may work in place, so it gets a copy.
            number, found = function(carray(point, (inputs,)).copy())
            for index in range(outputs):
                vector[index] = found[index]
            return number.item()
        except Exception:
            # A failed check of a parameter, or a singular matrix: there is no density here.
            for index in range(outputs):
                vector[index] = np.nan
            return np.nan

    pointer = numba.types.CPointer(numba.types.float64)
    cfunc = numba.cfunc(numba.types.float64(pointer, pointer))(call)
    return _native.Compiled(cfunc, inputs, outputs)
