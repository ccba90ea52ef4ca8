"""Wall times of `cud.sample` beside nutpie with low-rank adaptation, on compiled PyMC models.

It needs nutpie, which `pip install nutpie` gives. Both get every core. nutpie's time to the target
is extrapolated from a long run, by the least effective sample size of any mean. That is done for
plain averages, and again with gradient control variates, whose own cost is not counted.
"""

import math
import os
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import geometric_mean, median
from typing import Any

import arviz
import numpy as np
import nutpie
import pymc as pm

import cud

TARGET = 0.001
CORES = os.cpu_count() or 1
SEEDS = (1, 2, 3)
LONG_CHAINS = 2 * CORES
LONG_DRAWS = 10_000
SHORT_DRAWS = 10


def logistic() -> None:
    random = np.random.default_rng(1)
    x = np.c_[np.ones(500), random.normal(size=(500, 7))]
    y = random.random(500) < 1 / (1 + np.exp(0.5 - x[:, 1] + x[:, 2]))
    pm.Bernoulli("y", logit_p=x @ pm.Normal("beta", 0, 2.5, shape=8), observed=y)


def robust() -> None:
    random = np.random.default_rng(2)
    x = np.c_[np.ones(100), random.normal(size=(100, 3))]
    y = 1 + x[:, 1] + random.standard_t(4, 100)
    mean = x @ pm.Normal("beta", 0, 5, shape=4)
    scale = pm.HalfNormal("scale", 5)
    pm.StudentT("y", nu=pm.Gamma("nu", 2, 0.1), mu=mean, sigma=scale, observed=y)


def puromycin() -> None:
    """The treated cells of Treloar (1974), as in R's `Puromycin`."""
    concentration = np.repeat([0.02, 0.06, 0.11, 0.22, 0.56, 1.10], 2)
    rate = [76, 47, 97, 107, 123, 139, 159, 152, 191, 201, 207, 200]
    top = pm.LogNormal("top", np.log(100), 2)
    half_way = pm.LogNormal("half_way", np.log(0.1), 2)
    curve = top * concentration / (half_way + concentration)
    pm.Normal("rate", curve, pm.HalfNormal("sd", 50), observed=rate)


def grouped_counts() -> None:
    random = np.random.default_rng(3)
    group = np.repeat(np.arange(30), 5)
    x = random.normal(size=150)
    y = random.poisson(np.exp(0.3 * x + 0.5 * random.normal(size=30)[group]))
    effects = pm.Exponential("sd", 1) * pm.Normal("z", shape=30)
    beta = pm.Normal("beta", 0, 2.5, shape=2)
    pm.Poisson("y", pm.math.exp(beta[0] + beta[1] * x + effects[group]), observed=y)


def timed(work: Callable[..., Any], *args: Any, **options: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work(*args, **options)
    return time.perf_counter() - start, result


@dataclass
class Times:
    """Seconds, of what was measured."""

    usual: float
    to_target: float
    with_controls: float = math.nan
    compiling: float = math.nan


def controls(points: np.ndarray, gradients: np.ndarray, degree: int) -> np.ndarray:
    """Functions of the draws whose posterior means are 0, by Stein's identity."""
    if degree == 1:
        return gradients

    i, j = np.triu_indices(points.shape[-1])
    products = points[..., i] * gradients[..., j] + points[..., j] * gradients[..., i]
    return np.concatenate([gradients, products + 2 * (i == j)], axis=-1)


def residuals(values: np.ndarray, regressors: np.ndarray) -> np.ndarray:
    """Half of the chains fit the coefficients for the other half, so fitting flatters nothing."""
    halves = np.array_split(np.arange(len(values)), 2)
    left = np.empty_like(values)

    for fitting, applying in (halves, halves[::-1]):
        x = np.concatenate(regressors[fitting])
        y = np.concatenate(values[fitting])
        coefficients = np.linalg.lstsq(x - x.mean(axis=0), y - y.mean(axis=0), rcond=None)[0]
        left[applying] = values[applying] - regressors[applying] @ coefficients
    return left


def squared_errors(values: np.ndarray) -> np.ndarray:
    """Of the average of each column of an array (chains, draws, columns)."""
    sizes = [arviz.ess(values[..., at], method="mean") for at in range(values.shape[-1])]
    return values.var(axis=(0, 1)) / np.array(sizes, dtype=float)


def worst_squared_errors(trace: Any, model: pm.Model) -> tuple[float, float]:
    """In sds, of the worst mean: plain, and with the best controls for each."""
    draws = [trace.posterior[variable.name].values for variable in model.free_RVs]
    values = np.concatenate([each.reshape(LONG_CHAINS, LONG_DRAWS, -1) for each in draws], axis=-1)
    values = values / values.std(axis=(0, 1))
    points = trace.sample_stats["unconstrained_draw"].values
    gradients = trace.sample_stats["gradient"].values

    plain = best = squared_errors(values)
    for degree in (1, 2):
        controlled = residuals(values, controls(points, gradients, degree))
        best = np.minimum(best, squared_errors(controlled))
    return plain.max(), best.max()


def nutpie_times(model: pm.Model) -> Times:
    compiled = nutpie.compile_pymc_model(model)

    def run(**options: Any) -> tuple[float, Any]:
        options |= {"cores": CORES, "adaptation": "low_rank", "progress_bar": False}
        return timed(nutpie.sample, compiled, save_warmup=False, **options)

    usual = median(run(seed=seed)[0] for seed in SEEDS)
    warm_up = median(run(seed=seed, chains=CORES, draws=SHORT_DRAWS)[0] for seed in SEEDS)
    one_round, _ = run(seed=1, chains=CORES, draws=LONG_DRAWS)
    sampling = (one_round - warm_up) * LONG_CHAINS / CORES

    stored = {"store_gradient": True, "store_unconstrained": True}
    _, trace = run(seed=1, chains=LONG_CHAINS, draws=LONG_DRAWS, **stored)
    plain, controlled = worst_squared_errors(trace, model)

    def to_target(squared_error: float) -> float:
        return warm_up + sampling * squared_error / TARGET**2

    return Times(usual, to_target(plain), to_target(controlled))


def our_times(model: pm.Model) -> Times:
    compiling, compiled = timed(cud.compile, model)

    def seconds(**options: Any) -> float:
        runs = [timed(cud.sample, compiled, seed=seed, progress=False, **options) for seed in SEEDS]
        return median(each for each, _ in runs)

    return Times(seconds(), seconds(target=TARGET), compiling=compiling)


def compare(models: Sequence[Callable[[], None]]) -> None:
    warnings.simplefilter("always", cud.CudWarning)
    print("Seconds at the defaults: ours, nutpie. To the target: ours, nutpie, with controls.")

    ratios = []
    for define in models:
        with pm.Model() as model:
            define()
        ours = our_times(model)
        theirs = nutpie_times(model)

        rivals = [theirs.to_target / ours.to_target, theirs.with_controls / ours.to_target]
        ratios.append([ours.usual / theirs.usual, *rivals])
        print(
            f"{define.__name__:15} {ours.usual:5.2f} {theirs.usual:5.2f}; "
            f"{ours.to_target:6.2f} {theirs.to_target:6.1f} {theirs.with_controls:6.2f}; "
            f"we compiled for {ours.compiling:.1f}",
            flush=True,
        )

    usual, plain, controlled = map(geometric_mean, zip(*ratios, strict=True))
    print(f"At the defaults we take {usual:.1f} times as long")
    print(f"To the target we are {plain:.1f} times as fast, or {controlled:.1f} beside controls")


if __name__ == "__main__":
    compare([logistic, robust, puromycin, grouped_counts])
