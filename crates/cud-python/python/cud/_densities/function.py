"""A plain function that returns a log-density and its gradient."""

import contextvars
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cud import _checks
from cud._checks import Floats
from cud._densities.density import (
    Density,
    Layout,
    Source,
    Variable,
    check_dimension,
    checked_initvals,
    completed,
)


@dataclass(frozen=True)
class FunctionSource(Source):
    function: Callable[[Floats], Any]
    init: Any
    vectorized: bool
    # Anything with a `map`, or None.
    pool: Any

    def density(self) -> Density:
        start = _checks.floats("init", self.init)
        if start.ndim != 1:
            raise ValueError(f"init must be a vector, not an array of shape {start.shape}")
        check_dimension(start.size)

        # The sampler calls from its own thread, which should keep settings such as np.errstate.
        context = contextvars.copy_context()

        def evaluate(points: Floats) -> tuple[Floats, Floats]:
            return context.run(self._evaluate, points)

        layout = Layout((Variable("x", start.shape),))
        return Density(self, start, evaluate, None, layout, layout)

    def start(self, initvals: Mapping[str, Any]) -> Floats:
        usual = {"x": _checks.floats("init", self.init)}
        given = checked_initvals(initvals, Layout((Variable("x", usual["x"].shape),)))
        return (usual | completed(given, usual))["x"]

    def _evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        if self.vectorized and self.pool is None:
            return _checked(self.function(points), points.shape)

        arguments = list(points[:, None] if self.vectorized else points)
        # Without a pool each result is copied before the next call, which may reuse its arrays.
        results = (map if self.pool is None else self.pool.map)(self.function, arguments)

        log_densities = np.empty(len(points))
        gradients = np.empty_like(points)
        for row, (result, argument) in enumerate(zip(results, arguments, strict=True)):
            # Dask's map gives futures.
            returned = result.result() if hasattr(result, "result") else result
            log_densities[row : row + 1], gradients[row] = _checked(returned, argument.shape)
        return log_densities, gradients


def _checked(returned: object, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """`shape` is that of the function's argument."""
    # Outside the support there is no gradient to give.
    has_none = isinstance(returned, (tuple, list)) and len(returned) == 2 and returned[1] is None
    bare: Any = returned[0] if has_none else returned  # type: ignore[index]
    if not isinstance(bare, (tuple, list)) and np.shape(bare) == () and bare == -np.inf:
        return np.full(shape[:-1], -np.inf), np.zeros(shape)

    if not isinstance(returned, (tuple, list)) or len(returned) != 2:
        raise TypeError(
            f"model must return a pair (log density, gradient), not {type(returned).__name__}"
        )

    log_density = _checks.floats("the log density that model returns", returned[0])
    gradient = _checks.floats("the gradient that model returns", returned[1])
    if log_density.shape != shape[:-1] or gradient.shape != shape:
        raise ValueError(
            f"model must return a log density of shape {shape[:-1]} and a gradient of shape "
            f"{shape}, not {log_density.shape} and {gradient.shape}"
        )
    return log_density, gradient
