"""A plain function that returns a log-density and its gradient."""

import contextvars
from collections.abc import Callable
from typing import Any

import numpy as np

from cud import _checks
from cud._checks import Floats
from cud._densities.density import Density, Layout, Variable, check_dimension


def density(function: Callable[[Floats], Any], init: Any, vectorized: bool) -> Density:
    start = _checks.floats("init", init)
    if start.ndim != 1:
        raise ValueError(f"init must be a vector, not an array of shape {start.shape}")
    check_dimension(start.size)

    def all_at_once(points: Floats) -> tuple[Floats, Floats]:
        return _checked(function(points), points.shape)

    def one_by_one(points: Floats) -> tuple[Floats, Floats]:
        log_densities = np.empty(len(points))
        gradients = np.empty_like(points)
        for row, point in enumerate(points):
            log_densities[row], gradients[row] = _checked(function(point), point.shape)
        return log_densities, gradients

    # The sampler calls from a thread of its own, which should keep settings such as np.errstate.
    context = contextvars.copy_context()
    evaluate = all_at_once if vectorized else one_by_one

    layout = Layout((Variable("x", start.shape),))
    return Density(start, lambda points: context.run(evaluate, points), None, layout, layout)


def _checked(returned: object, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """`shape` is that of the function's argument."""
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
