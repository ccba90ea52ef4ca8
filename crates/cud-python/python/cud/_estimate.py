"""A user's own chain, written in NumPy for all replicates at once."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cud import _checks, _native
from cud._catalogue import GeneratorLike, open_generator
from cud._checks import Floats
from cud._errors import warn
from cud._progress import Bar
from cud._results import ChainEstimate, Plan, Statistics

Input = str | tuple[str, float]
Step = Callable[[Any, Floats], tuple[Any, Any]]

_PLAIN_INPUTS = ("uniform", "normal", "exponential")
_MAX_QUANTITIES = 10_000
_MAX_STEPS = 2**52
_MAX_UNCOUNTED_STEPS = 2**31
# The chains that the first call starts, as many as the pilot has.
_FIRST_CHAINS = 32
# A block of steps holds the draws and values of up to this many steps for each replicate.
_BLOCK_STEPS = 64


def estimate(
    step: Step,
    start: Callable[[int], Any],
    inputs: Sequence[Input],
    *,
    generator: GeneratorLike | None = None,
    steps: int | None = None,
    replicates: int = 32,
    seed: int | None = 1,
    target: float | None = None,
    budget: int | None = None,
    quantiles: Sequence[float] = (0.025, 0.5, 0.975),
    steps_per_point: int | None = None,
    burn_in: int | None = None,
    lead_in: int | None = None,
    origin_lead_in: int | None = None,
    progress: bool = True,
) -> ChainEstimate:
    """Estimate the stationary mean, sd and quantiles of a chain's values, with their errors.

    A short pilot measures the chain, and every setting that is left at None is chosen from it.
    Where the intervals cannot be vouched for, there is a `CudWarning` that says why.

    Args:
        step: `step(state, draws)` moves n chains by one step, and returns their next state and
            their values, of shape (n, k). `draws` has the shape (n, len(inputs)). It must use no
            other randomness.
        start: `start(n)` gives the first state of n chains, as any object. It is called several
            times. Starts that are spread out let several modes be noticed.
        inputs: The distribution of each column of the draws: "uniform", "normal", "exponential"
            or ("gamma", shape).
        generator: A name from `cud.generators()`, the path of a generator file, or "iid" for
            random numbers. With a target it serves the first round only.
        steps: In place of a generator, about how many steps a replicate averages. The default is
            32 768, or more for a slow chain.
        replicates: Independent runs, whose spread gives the error.
        seed: The seed of the shifts and the burn-in, or None for a fresh one.
        target: Run until every mean's error is below this fraction of its sd.
        budget: The most steps to take, summed over all chains. With a target it is 2**28.
        quantiles: The probabilities of the quantiles.
        steps_per_point: The steps that one point of the generator drives.
        burn_in: The steps on random numbers with which each replicate begins.
        lead_in: The uncounted steps before the generator's cycle.
        origin_lead_in: The uncounted steps before the origin.
        progress: Show a bar during long work.

    The mean of x² under x → x/2 + z is 4/3:

    >>> def step(x, draws):
    ...     x = x / 2 + draws
    ...     return x, x**2
    >>> found = cud.estimate(step, lambda n: np.zeros((n, 1)), inputs=["normal"])
    >>> bool(abs(found.mean[0] - 4 / 3) < 4 * found.mcse[0] < 2e-4)
    True
    """
    random_numbers = isinstance(generator, str) and generator == "iid"
    is_set = generator is not None and not random_numbers
    if is_set and steps is not None:
        raise ValueError("give generator or steps, not both: a generator fixes the steps")

    settings = _Settings(
        generator=open_generator("generator", generator) if is_set else None,
        random_numbers=random_numbers,
        steps=_checks.optional_integer("steps", steps, 1, _MAX_STEPS),
        replicates=_checks.integer("replicates", replicates, 2, 1_000_000),
        steps_per_point=_checks.optional_integer("steps_per_point", steps_per_point, 1, 64),
        burn_in=_uncounted_steps("burn_in", burn_in),
        lead_in=_uncounted_steps("lead_in", lead_in),
        origin_lead_in=_uncounted_steps("origin_lead_in", origin_lead_in),
        quantiles=_checks.probabilities("quantiles", quantiles),
        target=None if target is None else _checks.positive("target", target),
        budget=_checks.optional_integer("budget", budget, 1, 2**63),
        seed=_checks.seed(seed),
    )

    with Bar(progress) as bar:
        chain = _Chain(step, start, inputs)
        numbers_in_step = len(chain.inputs) + int(np.prod(chain.value_shape))
        _checks.fits_in_memory("replicates", replicates * numbers_in_step * _BLOCK_STEPS)
        parts = _native.estimate(chain, settings, bar)

    result = _result(parts, settings, generator)
    warn(result.warnings)
    return result


def _uncounted_steps(name: str, value: int | None) -> int | None:
    return _checks.optional_integer(name, value, 0, _MAX_UNCOUNTED_STEPS)


@dataclass(frozen=True)
class _Settings:
    """The checked arguments, as the native code reads them."""

    generator: _native.Generator | None
    random_numbers: bool
    steps: int | None
    replicates: int
    steps_per_point: int | None
    burn_in: int | None
    lead_in: int | None
    origin_lead_in: int | None
    quantiles: list[float]
    target: float | None
    budget: int | None
    seed: int


class _Chain:
    """The user's functions, as the native code reads them."""

    def __init__(self, step: Step, start: Callable[[int], Any], inputs: Sequence[Input]) -> None:
        _checks.function("step", step)
        _checks.function("start", start)
        self.step = step
        self.start = start
        self.inputs = _named_inputs(inputs)

        # One step shows how many values there are. It takes draws that any input could give.
        draws = np.linspace(0.25, 0.75, _FIRST_CHAINS * len(self.inputs))
        _, values = _pair(step(start(_FIRST_CHAINS), draws.reshape(_FIRST_CHAINS, -1)))
        if values.ndim not in (1, 2) or len(values) != _FIRST_CHAINS:
            raise _shape_error(f"({_FIRST_CHAINS}, k)", values)
        if not 1 <= values[0].size <= _MAX_QUANTITIES:
            raise ValueError(f"step must return from 1 to {_MAX_QUANTITIES} values for a chain")
        self.value_shape = values.shape[1:]

    def unpack(self, returned: object, chains: int) -> tuple[Any, Floats]:
        state, values = _pair(returned)
        if values.shape != (chains, *self.value_shape):
            raise _shape_error(str((chains, *self.value_shape)), values)
        return state, values


def _pair(returned: object) -> tuple[Any, Floats]:
    if not isinstance(returned, (tuple, list)) or len(returned) != 2:
        raise TypeError(f"step must return a pair (state, values), not {type(returned).__name__}")
    return returned[0], _checks.floats("the values that step returns", returned[1])


def _shape_error(expected: str, values: Floats) -> ValueError:
    return ValueError(
        f"step must return values of shape {expected}, a row for each chain, not {values.shape}"
    )


def _named_inputs(inputs: object) -> list[tuple[str, float]]:
    if isinstance(inputs, str) or not isinstance(inputs, Sequence):
        raise TypeError("inputs must be a list, such as ['normal', ('gamma', 2.5)]")
    if not 1 <= len(inputs) <= _checks.MAX_DIMENSION:
        raise ValueError(f"inputs must have from 1 to {_checks.MAX_DIMENSION} entries")

    named = []
    for entry in inputs:
        match entry:
            case str() if entry in _PLAIN_INPUTS:
                named.append((entry, 0.0))
            case ("gamma", shape):
                named.append(("gamma", _checks.positive("the shape of a gamma in inputs", shape)))
            case _:
                raise ValueError(
                    "each of inputs must be 'uniform', 'normal', 'exponential' or "
                    f"('gamma', shape), not {entry!r}"
                )
    return named


def _generator_name(used: Any, settings: _Settings, given: GeneratorLike | None) -> str:
    if used is None:
        return "iid"
    if given is not None and settings.generator and used.points == settings.generator.points:
        return os.fspath(given)
    return f"matrix-f4:{used.degree}"


def _result(
    parts: dict[str, Any], settings: _Settings, given: GeneratorLike | None
) -> ChainEstimate:
    means = Statistics(parts["means"])
    sds = Statistics(parts["sds"])
    by_column = parts["quantiles"].reshape(len(means.value), len(settings.quantiles), 4)
    quantiles = Statistics(by_column.swapaxes(0, 1))

    plan = Plan(
        generator=_generator_name(parts["generator"], settings, given),
        steps=parts["steps"],
        replicates=parts["replicates"].shape[1],
        steps_per_point=parts["steps_per_point"],
        burn_in=parts["burn_in"],
        lead_in=parts["lead_in"],
        origin_lead_in=parts["origin_lead_in"],
        seed=settings.seed,
    )
    return ChainEstimate(
        mean=means.value,
        mcse=means.error,
        interval=means.interval,
        warnings=parts["warnings"],
        sd=sds.value,
        sd_mcse=sds.error,
        sd_interval=sds.interval,
        probabilities=tuple(settings.quantiles),
        quantiles=quantiles.value,
        quantile_mcse=quantiles.error,
        quantile_interval=quantiles.interval,
        replicate_means=parts["replicates"].T,
        plan=plan,
        memory=parts["memory"],
        total_steps=parts["total_steps"],
    )
