"""The sampler for any smooth posterior."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from cud import _checks, _native
from cud._densities import function, numpyro, stan
from cud._densities.density import Density, Source
from cud._errors import require, warn
from cud._fit import Fit, fit_of_density
from cud._progress import Bar

_LEAST_STEPS = 64
# Three categories in 1700 rows are 5100 probabilities, which made a pickle of 335 MB in a long run.
_LARGE_VARIABLE = 4000
_LARGE_BESIDE_UNKNOWNS = 10
_STAN_PROGRAM = "the path of a Stan program"

# What to write in place of the arguments of `pm.sample`.
_NO_TUNING = "leave it out, since the sampler tunes itself"
_ADVICE = {
    "draws": "use steps, or target",
    "chains": "use replicates",
    "cores": "use threads",
    "random_seed": "use seed",
    "progressbar": "use progress",
    "tune": _NO_TUNING,
    "target_accept": _NO_TUNING,
}


def sample(
    model: Any = None,
    *,
    data: stan.Data = None,
    init: Any = None,
    vectorized: bool = False,
    model_args: Sequence[Any] = (),
    model_kwargs: Mapping[str, Any] | None = None,
    var_names: Sequence[str] | None = None,
    initvals: Mapping[str, Any] | None = None,
    warm_start: Fit | None = None,
    pool: Any = None,
    evidence: bool = False,
    seed: int | None = 1,
    target: float | None = None,
    budget: int | None = None,
    steps: int | None = None,
    replicates: int = 16,
    threads: int | None = None,
    progress: bool = True,
    **unknown: NoReturn,
) -> Fit:
    """Sample a smooth posterior, sooner than NUTS and with smaller errors.

    It needs no tuning. Where its intervals cannot be vouched for, there is a `CudWarning` that says
    why.

    Args:
        model: A PyMC, Bambi or NumPyro model, the path of a Stan program, a `stanli.Model`, a
            `bridgestan.StanModel`, the result of `cud.compile`, or with `init` a function `f(x)`
            that returns the log density and its gradient. The function is called on another
            thread, so a setting that is local to this one does not reach it. Within
            `with pm.Model():` it may be left out.
        data: For the path of a Stan program, a dict or the path of a JSON file.
        init: For a function, a point near which the chains start: within 2, if they can.
        vectorized: The function maps (n, d) to ((n,), (n, d)), for any n. That is much faster.
        model_args: The arguments of a NumPyro model.
        model_kwargs: Its keyword arguments.
        var_names: The variables to keep. The default is all, with the deterministic ones.
        initvals: Values of some unknowns, on the model's own scale. Every chain starts just there,
            so no check can see another mode.
        warm_start: An earlier fit of the same model. With the same data its warm-up is used
            again, and the default is four times its steps. With other data of the same shape, it
            shortens the warm-up.
        pool: For a slow function, any object with a `map` that spreads its calls, such as a
            process pool or a Dask client. It gets 8 or 16 points at a time.
        evidence: Also find `fit.log_evidence`. The default is then 4096 steps.
        seed: The same seed gives the same fit on any number of threads. None takes a fresh one.
        target: Sample until every mean's Monte Carlo error is below this fraction of its sd.
        budget: About the most gradients to spend. The default is 10**8. The shortest run, of a few
            thousand, is always taken, and so are `steps` that are set.
        steps: The steps of each replicate, rounded down to fit a generator. By default the run
            stops when every mean has the error of about 4400 independent draws, or less.
        replicates: Independent runs, whose spread gives the error. With under 8, the gradients
            add nothing.
        threads: The default is one for each core.
        progress: Show a bar during long work.

    The logarithm of a gamma variable of shape 3, whose exponential has the mean 3:

    >>> def log_gamma(x):
    ...     return 3 * x[:, 0] - np.exp(x[:, 0]), 3 - np.exp(x)
    >>> fit = cud.sample(log_gamma, init=[0.0], vectorized=True)
    >>> found = fit.expectation(np.exp)
    >>> bool(abs(found.mean[0] - 3) < 4 * found.mcse[0] < 0.04)
    True
    """
    for name in unknown:
        advice = f"; {_ADVICE[name]}" if name in _ADVICE else ""
        raise TypeError(f"sample() got an unexpected keyword argument {name!r}{advice}")

    settings = checked_settings(seed, target, budget, steps, replicates, threads)
    bar = Bar(progress)
    model = _open_model() if model is None else model

    if init is None:
        _refuse("vectorized", vectorized, "a function, which also needs init")
        _refuse("pool", pool is not None, "a function, which also needs init")
        with Bar(progress and not isinstance(model, Density)) as compiling:
            compiling.announce("compiling")
            density = compile(
                model,
                data=data,
                model_args=model_args,
                model_kwargs=model_kwargs,
                var_names=var_names,
            )
    else:
        _refuse("init", _is_complete(model) or stan.is_program(model), "a function")
        _refuse("data", data is not None, _STAN_PROGRAM)
        _refuse("model_args", _has_any(model_args, model_kwargs), "a NumPyro model")
        _refuse("var_names", var_names is not None, "a PyMC, Stan or NumPyro model")
        _checks.function("model", model)
        if pool is not None and not hasattr(pool, "map"):
            raise TypeError(f"pool must have a method map, which {type(pool).__name__} lacks")
        vectorized = _checks.flag("vectorized", vectorized)
        density = function.FunctionSource(model, init, vectorized, pool).density()

    doubts = []
    if evidence := _checks.flag("evidence", evidence):
        doubts = density.source.evidence_doubts()
        density = density.source.with_constants(density)
    if initvals is not None:
        if not isinstance(initvals, Mapping):
            raise TypeError(f"initvals must be a dict of values, not {type(initvals).__name__}")
        _refuse("initvals", warm_start is not None, "a run with its own warm-up")
        density = density._started_at(initvals)
    options = _Options(initvals is not None, evidence, doubts, _warmed(warm_start))

    settings.check_memory(density.quantities.size)
    notes = [] if var_names is not None else _large_variables(density)
    warn(notes)
    with bar, density.source.running():
        parts = _native.sample(density, settings, options, bar)

    fit = fit_of_density(density, *parts)
    fit.notes.extend(notes)
    warn(fit.warnings)
    return fit


def compile(
    model: Any,
    *,
    data: stan.Data = None,
    model_args: Sequence[Any] = (),
    model_kwargs: Mapping[str, Any] | None = None,
    var_names: Sequence[str] | None = None,
) -> Density:
    """Compile a PyMC, Stan or NumPyro model once, for several calls of `cud.sample`.

    Compiling takes seconds, which is often longer than sampling. The result holds the model's data
    as they are now, can be pickled, and takes others by `with_data`.
    The arguments are those of `cud.sample`.

    >>> compiled = cud.compile(model)  # doctest: +SKIP
    >>> fits = [cud.sample(compiled, seed=seed) for seed in range(10)]  # doctest: +SKIP
    """
    if isinstance(model_args, str) or not isinstance(model_args, Sequence):
        raise TypeError("model_args must be a tuple of the model's arguments")
    if model_kwargs is not None and not isinstance(model_kwargs, Mapping):
        raise TypeError("model_kwargs must be a dict of the model's arguments")

    _refuse("data", data is not None and not stan.is_program(model), _STAN_PROGRAM)
    if _is_complete(model) or stan.is_program(model):
        _refuse("model_args", _has_any(model_args, model_kwargs), "a NumPyro model")
    if isinstance(model, Density):
        _refuse("var_names", var_names is not None, "a model that is not yet compiled")
        return model
    if _is_pymc(model) or _is_bambi(model):
        return _pymc_source(model, var_names).density()
    if stan.is_program(model) or stan.is_model(model):
        return stan.source(model, data, var_names).density()

    if not callable(model):
        raise TypeError(
            f"model must be a pymc.Model, a Stan program or a function, not {type(model).__name__}"
        )
    return numpyro.source(model, model_args, model_kwargs or {}, var_names).density()


def _pymc_source(model: Any, var_names: Sequence[str] | None) -> Source:
    require("numba", "a PyMC model")
    from cud._densities.pymc.source import PyMCSource

    if _is_pymc(model):
        return PyMCSource(model, var_names)

    from cud._densities.pymc.bambi import model_and_variables

    inner, variables = model_and_variables(model)
    return PyMCSource(inner, var_names, variables)


def _large_variables(density: Density) -> list[str]:
    """A note for each that takes most of the memory, and was perhaps not meant to be kept."""
    least = max(_LARGE_VARIABLE, _LARGE_BESIDE_UNKNOWNS * density.start.size)
    large = (each for each in density.quantities.variables if each.size > least)

    return [
        f"{each.name} has {each.size} entries, and takes {each.size * 8e-3:.0f} MB for each "
        "thousand draws; if you do not need it, leave it out of var_names"
        for each in large
        if each.name != "log_lik"
    ]


def _warmed(fit: object) -> _native.WarmStart | None:
    if fit is None:
        return None
    if not isinstance(fit, Fit):
        raise TypeError(f"warm_start must be a fit, not {type(fit).__name__}")
    if fit._live is None or fit._live.warm_start is None:
        raise ValueError("warm_start must be a fit of cud.sample that has not been pickled")
    return fit._live.warm_start


def _open_model() -> Any:
    """The PyMC model of the enclosing `with` block."""
    pm = sys.modules.get("pymc")
    model = None if pm is None else pm.Model.get_context(error_if_none=False)

    if model is None:
        raise TypeError("model must be given, unless the call is within `with pm.Model():`")
    return model


def _is_pymc(model: object) -> bool:
    # Nobody has such a model without having imported PyMC.
    return "pymc" in sys.modules and isinstance(model, sys.modules["pymc"].Model)


def _is_bambi(model: object) -> bool:
    return "bambi" in sys.modules and isinstance(model, sys.modules["bambi"].Model)


def _is_complete(model: object) -> bool:
    """Whether it is a model that holds its own data."""
    return isinstance(model, Density) or _is_pymc(model) or _is_bambi(model) or stan.is_model(model)


def _has_any(args: Sequence[Any], kwargs: Mapping[str, Any] | None) -> bool:
    return len(args) > 0 or bool(kwargs)


def _refuse(name: str, is_misplaced: bool, owner: str) -> None:
    if is_misplaced:
        raise TypeError(f"{name} is only for {owner}")


@dataclass
class _Options:
    """The checked arguments that a regression lacks, as the native code reads them."""

    exact_start: bool
    evidence: bool
    evidence_doubts: list[str]
    warm_start: _native.WarmStart | None


@dataclass
class Settings:
    """The checked arguments, as the native code reads them."""

    seed: int
    target: float | None
    budget: int | None
    steps: int | None
    replicates: int
    threads: int | None

    def check_memory(self, quantities: int) -> None:
        """Unless the steps are set, the sampler cuts them down to what can be held."""
        values = self.replicates * (self.steps or _LEAST_STEPS) * quantities
        _checks.fits_in_memory("replicates, steps and var_names", values)


def checked_settings(
    seed: object, target: object, budget: object, steps: object, replicates: object, threads: object
) -> Settings:
    return Settings(
        seed=_checks.seed(seed),
        target=None if target is None else _checks.positive("target", target),
        budget=_checks.optional_integer("budget", budget, 1, 2**63),
        steps=_checks.optional_integer("steps", steps, _LEAST_STEPS, 2**26),
        replicates=_checks.integer("replicates", replicates, 2, 10_000),
        threads=_checks.optional_integer("threads", threads, 1, 1024),
    )
