"""A NumPyro model, evaluated by JAX in double precision for all chains at once."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from cud._checks import Floats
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

_NEEDED_FOR = "a model without init, which is taken for a NumPyro model,"
# JAX compiles anew for each shape, so points go in blocks of just these sizes.
_GRADIENT_BLOCK = 16
_EXPANSION_BLOCK = 1024


def density(
    model: Callable[..., Any],
    args: Sequence[Any],
    kwargs: Mapping[str, Any],
    var_names: Sequence[str] | None,
) -> Density:
    numpyro = require("numpyro", _NEEDED_FOR)
    jax = importlib.import_module("jax")

    with _double_precision():
        args, kwargs = jax.tree.map(_widened, (tuple(args), dict(kwargs)))
        sites = _sites(numpyro, model, args, kwargs)
        prepared = numpyro.infer.util.initialize_model(
            jax.random.PRNGKey(0),
            model,
            init_strategy=numpyro.infer.init_to_median,
            model_args=args,
            model_kwargs=kwargs,
        )
        initial = prepared.param_info.z
        constrained = prepared.postprocess_fn(initial)

    coordinates = _layout(initial, list(initial))
    check_dimension(coordinates.size)
    names = chosen_names([name for name in sites if name in constrained], var_names)

    def log_density(point: Any) -> Any:
        return -prepared.potential_fn(coordinates.split(point))

    def expand(point: Any) -> Any:
        arrays = prepared.postprocess_fn(coordinates.split(point))
        return (jax.numpy.concatenate([jax.numpy.ravel(arrays[name]) for name in names]),)

    evaluate = _InBlocks(jax.jit(jax.vmap(jax.value_and_grad(log_density))), _GRADIENT_BLOCK)
    expansion = _InBlocks(jax.jit(jax.vmap(expand)), _EXPANSION_BLOCK)
    observed = {
        name: np.asarray(site["value"]) for name, site in sites.items() if site.get("is_observed")
    }
    return Density(
        start=joined(list(initial.values())),
        evaluate=evaluate,
        expand=lambda points: expansion(points)[0],
        coordinates=coordinates,
        quantities=_layout(constrained, names),
        observed=observed,
    )


def _sites(
    numpyro: Any, model: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]
) -> dict[str, Any]:
    """What one run of the model records. It must have unknowns, and only continuous ones."""
    handlers = numpyro.handlers
    started = handlers.substitute(
        handlers.seed(model, 0), substitute_fn=numpyro.infer.init_to_median
    )
    try:
        sites: dict[str, Any] = handlers.trace(started).get_trace(*args, **kwargs)
    except TypeError as error:
        if "required positional argument" not in str(error):
            raise
        raise TypeError(
            f"{error}. A NumPyro model takes model_args, and a plain function needs init"
        ) from error

    samples = (site for site in sites.values() if site["type"] == "sample")
    unknowns = [site for site in samples if not site["is_observed"]]
    refuse_discrete([site["name"] for site in unknowns if site["fn"].support.is_discrete])
    if not unknowns:
        check_dimension(0)
    return sites


def _widened(argument: Any) -> Any:
    """Data in single precision would clash with double parameters, as in the carry of a scan."""
    is_single = hasattr(argument, "astype") and getattr(argument, "dtype", None) == np.float32
    return argument.astype("float64") if is_single else argument


def _layout(arrays: Mapping[str, Any], names: Sequence[str]) -> Layout:
    return Layout(tuple(Variable(name, np.shape(arrays[name])) for name in names))


def _double_precision() -> Any:
    """A context for this thread alone, so the user's own setting stays as it is."""
    jax = importlib.import_module("jax")
    home = jax if hasattr(jax, "enable_x64") else importlib.import_module("jax.experimental")
    return home.enable_x64(True)


class _InBlocks:
    """A function of a block of points that returns a tuple of arrays, for any number of points."""

    def __init__(self, function: Callable[[Floats], Any], block: int) -> None:
        self._function = function
        self._block = block

    def __call__(self, points: Floats) -> Any:
        count = len(points)
        padded = np.resize(points, (count + -count % self._block, points.shape[1]))

        with _double_precision():
            firsts = range(0, count, self._block)
            blocks = [self._function(padded[first : first + self._block]) for first in firsts]

        by_output = zip(*blocks, strict=True)
        return tuple(np.concatenate(parts, dtype=np.float64)[:count] for parts in by_output)
