"""Graphs of the point, evaluated at many points."""

import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc.pytensorf
import pytensor.tensor as pt
from pytensor.compile import Mode
from pytensor.graph import FunctionGraph, vectorize_graph

from cud._checks import Floats
from cud._densities.pymc.graphs import Graphs
from cud._densities.pymc.machine_code import compiled

# PyTensor gives NumPy at most this many at once.
_MOST_OPERANDS = 31


def in_numpy(inputs: Sequence[Any], outputs: Sequence[Any]) -> Any:
    """A function that takes no time to compile, and checks every index."""
    mode = Mode(linker="py", optimizer="fast_compile")
    return pymc.pytensorf.compile(inputs, _narrowed(outputs), mode=mode, on_unused_input="ignore")


def _narrowed(outputs: Sequence[Any]) -> list[Any]:
    """The same graphs, with each long sum or product taken two operands at a time."""
    graph = FunctionGraph(outputs=list(outputs), clone=True, copy_inputs=False)

    for node in graph.toposort():
        if type(node.op).__name__ == "Elemwise" and len(node.inputs) > _MOST_OPERANDS:
            graph.replace(node.outputs[0], functools.reduce(node.op, node.inputs))
    return list(graph.outputs)


class Rows:
    """NumPy takes all points at once where it can, since numba takes seconds to compile."""

    def __init__(self, graphs: Graphs, outputs: Mapping[str, Any]) -> None:
        self._names = list(outputs)
        self._at_once = _at_once(graphs, list(outputs.values()))
        if self._at_once is None:
            self._one_by_one, _ = compiled(graphs.inputs, list(outputs.values()))

    def __call__(self, points: Floats, data: Sequence[Any]) -> dict[str, Any]:
        """Each array's first axis is for the points."""
        with np.errstate(all="ignore"):
            if self._at_once is not None:
                return dict(zip(self._names, self._at_once(points, *data), strict=True))

            function = self._one_by_one.vm.jit_fn
            rows = [function(point, *data) for point in points.copy()]

        arrays = {}
        for name, column in zip(self._names, zip(*rows, strict=True), strict=True):
            try:
                arrays[name] = np.array(column)
            except ValueError:
                raise changing_shape(name) from None
        return arrays


def changing_shape(name: str) -> ValueError:
    return ValueError(f"the shape of {name} changes from draw to draw; leave it out with var_names")


def _at_once(graphs: Graphs, outputs: list[Any]) -> Any:
    """None unless each step is one quick call of NumPy's."""
    points = pt.dmatrix("points", shape=(None, graphs.coordinates.size))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            batched = vectorize_graph(outputs, {graphs.point: points})
    except (NotImplementedError, TypeError, ValueError):
        return None

    # An output that does not depend on the point lacks its axis.
    if any(new.ndim == old.ndim for new, old in zip(batched, outputs, strict=True)):
        return None
    function = in_numpy([points, *graphs.data.values()], batched)
    return function if all(map(_is_quick, function.maker.fgraph.apply_nodes)) else None


def _is_quick(node: Any) -> bool:
    op = node.op
    if hasattr(op, "core_op"):
        return type(op.core_op).__name__ == "Dot"
    if type(op).__name__ == "Elemwise":
        ufunc = getattr(op.scalar_op, "nfunc_spec", None)
        is_small = all(node.outputs[0].type.broadcastable)
        return is_small or (ufunc is not None and ufunc[1] == len(node.inputs))
    return type(op).__module__.startswith("pytensor") and not hasattr(op, "fgraph")
