"""A NumPyro model, evaluated by JAX in double precision for all chains at once."""

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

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
from cud._densities.own_arrays import widened, with_widened_context
from cud._errors import require

_NEEDED_FOR = "a model without init, which is taken for a NumPyro model,"
_WAY_OUT = 'give each site of finite support infer={"enumerate": "parallel"}'
# JAX compiles anew for each shape, so points go in blocks of just these sizes.
_GRADIENT_BLOCK = 16
_EXPANSION_BLOCK = 1024


@dataclass(frozen=True)
class NumPyroSource(Source):
    model: Callable[..., Any]
    args: Sequence[Any]
    kwargs: Mapping[str, Any]
    var_names: Sequence[str] | None

    def density(self) -> Density:
        jax = importlib.import_module("jax")
        sites, prepared = self._prepared()
        initial = prepared.param_info.z
        with _double_precision():
            postprocess = self._postprocessor(sites, prepared)
            constrained = postprocess(initial)

        coordinates = _layout(initial, list(initial))
        check_dimension(coordinates.size)
        names = chosen_names([name for name in sites if name in constrained], self.var_names)

        def log_density(point: Any) -> Any:
            return -prepared.potential_fn(coordinates.split(point))

        def expand(point: Any) -> Any:
            arrays = postprocess(coordinates.split(point))
            return (jax.numpy.concatenate([jax.numpy.ravel(arrays[name]) for name in names]),)

        evaluate = _InBlocks(jax.jit(jax.vmap(jax.value_and_grad(log_density))), _GRADIENT_BLOCK)
        expansion = _InBlocks(jax.jit(jax.vmap(expand)), _EXPANSION_BLOCK)

        # JAX reads what the model closes over at the first call, which must precede any change.
        start = joined(list(initial.values()))
        evaluate(start[None])
        expansion(start[None])

        return Density(
            source=self,
            start=start,
            evaluate=evaluate,
            expand=lambda points: expansion(points)[0],
            coordinates=coordinates,
            quantities=_layout(constrained, names),
            observed={name: np.array(sites[name]["value"]) for name in _observed(sites)},
        )

    def start(self, initvals: Mapping[str, Any]) -> Floats:
        util = require("numpyro.infer.util", _NEEDED_FOR)
        sites, prepared = self._prepared()
        values = {name: sites[name]["value"] for name in prepared.param_info.z}
        values |= completed(checked_initvals(initvals, _layout(values, list(values))), values)

        with _double_precision():
            found = util.unconstrain_fn(self.model, self.args, self.kwargs, values)
        return joined([found[name] for name in prepared.param_info.z])

    def with_data(self, data: Mapping[str, Any]) -> Source:
        given = inspect.signature(self.model).bind(*self.args, **self.kwargs)
        parameters = given.signature.parameters
        known = list(dict.fromkeys([*parameters, *self.kwargs]))
        if unknown := [name for name in data if name not in known]:
            raise ValueError(f"with_data must name some of {known}, not {unknown}")

        # A keyword may be no parameter, if the model takes it by `**`.
        keywords = {name: value for name, value in data.items() if name not in parameters}
        given.arguments.update({name: value for name, value in data.items() if name in parameters})
        return source(self.model, given.args, given.kwargs | keywords, self.var_names)

    def log_likelihood(self, points: Floats) -> dict[str, Floats]:
        jax = importlib.import_module("jax")
        infer = require("numpyro.infer", _NEEDED_FOR)
        sites, prepared = self._prepared()
        coordinates = _layout(prepared.param_info.z, list(prepared.param_info.z))
        if summed := _enumerated(sites):
            raise ValueError(f"NumPyro has no log_likelihood with {', '.join(summed)} summed out")

        with _double_precision():
            draws = jax.vmap(prepared.postprocess_fn)(coordinates.split(points))
            found = infer.log_likelihood(self.model, draws, *self.args, **self.kwargs)
        return {name: np.array(found[name]) for name in _observed(sites)}

    def evidence_doubts(self) -> list[str]:
        samples = (site for site in self._prepared()[0].values() if site["type"] == "sample")
        return improper_priors([site["name"] for site in samples if _is_improper(site["fn"])])

    def _postprocessor(self, sites: Mapping[str, Any], prepared: Any) -> Callable[[Any], Any]:
        """From the unknowns to the variables, but for those that need a site that is summed out."""
        summed = {name: sites[name]["value"] for name in _enumerated(sites)}
        if not summed:
            return prepared.postprocess_fn  # type: ignore[no-any-return]
        numpyro = require("numpyro", _NEEDED_FOR)
        provenance = require("numpyro.ops.provenance", _NEEDED_FOR)

        def variables(unknowns: Any, discrete: Any) -> Any:
            fixed = numpyro.handlers.condition(self.model, discrete)
            return numpyro.infer.util.constrain_fn(fixed, self.args, self.kwargs, unknowns, True)

        needs = provenance.eval_provenance(
            variables, unknowns=prepared.param_info.z, discrete=summed
        )
        kept = [name for name, own in needs.items() if "discrete" not in own]

        def postprocess(unknowns: Any) -> Any:
            found = variables(unknowns, summed)
            return {name: found[name] for name in kept}

        return postprocess

    def _prepared(self) -> tuple[dict[str, Any], Any]:
        """The sites, and NumPyro's functions of the unconstrained unknowns."""
        numpyro = require("numpyro", _NEEDED_FOR)
        jax = importlib.import_module("jax")

        with _double_precision():
            sites = _sites(numpyro, self.model, self.args, self.kwargs)
            return sites, numpyro.infer.util.initialize_model(
                jax.random.PRNGKey(0),
                self.model,
                init_strategy=numpyro.infer.init_to_median,
                model_args=self.args,
                model_kwargs=self.kwargs,
            )


def source(
    model: Callable[..., Any],
    args: Sequence[Any],
    kwargs: Mapping[str, Any],
    var_names: Sequence[str] | None,
) -> NumPyroSource:
    require("numpyro", _NEEDED_FOR)
    jax = importlib.import_module("jax")

    with _double_precision():
        args, kwargs = jax.tree.map(widened, (tuple(args), dict(kwargs)))
        return NumPyroSource(with_widened_context(model), args, kwargs, var_names)


def _observed(sites: Mapping[str, Any]) -> list[str]:
    """A factor is observed too, but has no values."""
    observed = (site for site in sites.values() if site.get("is_observed"))
    return [site["name"] for site in observed if np.size(site["value"])]


def _enumerated(sites: Mapping[str, Any]) -> list[str]:
    """The discrete unknowns that NumPyro is told to sum out, and can."""
    samples = (site for site in sites.values() if site["type"] == "sample")
    marked = (site for site in samples if site["infer"].get("enumerate") == "parallel")
    unknowns = (site for site in marked if not site["is_observed"])
    return [site["name"] for site in unknowns if site["fn"].has_enumerate_support]


def _is_improper(distribution: Any) -> bool:
    base = getattr(distribution, "base_dist", None)
    is_own = type(distribution).__name__ == "ImproperUniform"
    return is_own or (base is not None and _is_improper(base))


def _sites(
    numpyro: Any, model: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]
) -> dict[str, Any]:
    """What one run of the model records. It must have continuous unknowns."""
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
    discrete = [site["name"] for site in unknowns if site["fn"].support.is_discrete]
    enumerated = _enumerated(sites)
    refuse_discrete([name for name in discrete if name not in enumerated], _WAY_OUT)

    if enumerated:
        require("funsor", "summing out a discrete unknown")
    if len(unknowns) == len(discrete):
        check_dimension(0)
    return sites


def _layout(arrays: Mapping[str, Any], names: Sequence[str]) -> Layout:
    found = ((name, np.asarray(arrays[name])) for name in names)
    return Layout(tuple(Variable(name, each.shape, None, each.dtype.name) for name, each in found))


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
