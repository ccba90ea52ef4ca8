"""A model's graphs, as functions of one vector and of its data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph import Constant, clone_replace, graph_inputs
from pytensor.tensor.type import DenseTensorType

from cud._densities.density import Layout


@dataclass(frozen=True)
class Graphs:
    """They share nothing with the model that could change."""

    coordinates: Layout
    point: Any
    # For each of the model's shared arrays, the argument that stands for it.
    data: dict[Any, Any]
    # By name, the terms of the log-density, and the variables to report.
    terms: dict[str, Any]
    reported: dict[str, Any]
    # The names of shared data that cannot be arguments, as sparse ones, and so became constants.
    frozen: frozenset[str]

    @property
    def inputs(self) -> list[Any]:
        return [self.point, *self.data.values()]


def plain(variable: Any) -> Any:
    """The variables of `pymc.dims` wrap their tensors."""
    return getattr(variable, "values", variable)


def factors(model: Any) -> list[Any]:
    """The variables that have a term in the log-density."""
    return [*model.free_RVs, *model.observed_RVs, *model.potentials]


def graphs_of(model: Any, coordinates: Layout, reported: Mapping[str, Any]) -> Graphs:
    terms = [plain(term) for term in model.logp(factors(model), sum=False)]
    outputs = terms + model.replace_rvs_by_values([plain(each) for each in reported.values()])

    point = pt.dvector("point", shape=(coordinates.size,))
    replacements = {}
    first = 0
    for value, variable in zip(model.value_vars, coordinates.variables, strict=True):
        part = point[first : first + variable.size].reshape(variable.shape)
        replacements[value] = value.type.filter_variable(part.astype(value.dtype))
        first += variable.size

    data = {}
    frozen = set()
    for leaf in graph_inputs(outputs):
        if isinstance(leaf, SharedVariable) and isinstance(leaf.type, DenseTensorType):
            data[leaf] = replacements[leaf] = leaf.type()
        elif isinstance(leaf, SharedVariable) and hasattr(leaf.type, "dims"):
            data[leaf] = plain(leaf).type()
            replacements[leaf] = leaf.type.filter_variable(data[leaf])
        elif (copy := _own_constant(leaf)) is not None:
            replacements[leaf] = copy
            if isinstance(leaf, SharedVariable):
                frozen.add(leaf.name)

    outputs = clone_replace(outputs, replacements)
    named_terms = dict(zip((factor.name for factor in factors(model)), outputs, strict=False))
    named_reported = dict(zip(reported, outputs[len(terms) :], strict=True))
    return Graphs(coordinates, point, data, named_terms, named_reported, frozenset(frozen))


def _own_constant(leaf: Any) -> Any:
    """A constant with a copy of the leaf's array, if it has one. The user may change theirs."""
    if not isinstance(leaf, (SharedVariable, Constant)):
        return None

    value = leaf.get_value() if isinstance(leaf, SharedVariable) else leaf.data
    if isinstance(value, (np.random.Generator, np.random.RandomState)):
        raise ValueError(
            "model must not draw random numbers, as a minibatch does; "
            "if a Deterministic draws them, leave it out with var_names"
        )
    if isinstance(leaf, SharedVariable) or getattr(value, "ndim", 0) > 0:
        return leaf.type.make_constant(value.copy(), name=leaf.name)
    return None
