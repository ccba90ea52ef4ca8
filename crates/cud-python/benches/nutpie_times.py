"""Wall times of `cud.sample` beside nutpie, on compiled PyMC models.

It needs nutpie, which `pip install nutpie` gives. Both get every core. nutpie's time to the target
is extrapolated from a long run, by the least effective sample size of any mean. It gets the better
of two metrics, and is measured both plain and with polynomial control variates, of the best degree.
"""

import itertools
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

HIGHEST_DEGREE = 6
MOST_CONTROLS = 1500
# A regression on the controls needs at least this many draws for each.
DRAWS_FOR_CONTROL = 10
# The long run is cut into this many parts, whose spread gives the error with controls.
BATCHES = 100
# Added to the diagonal, as a part of it, since controls can be collinear.
RIDGE = 1e-11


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


MODELS = [logistic, robust, puromycin, grouped_counts]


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


def squared_errors(values: np.ndarray) -> np.ndarray:
    """Of the average of each column of an array (chains, draws, columns)."""
    sizes = [arviz.ess(values[..., at], method="mean") for at in range(values.shape[-1])]
    return values.var(axis=(0, 1)) / np.array(sizes, dtype=float)


def controls(points: np.ndarray, gradients: np.ndarray, degree: int) -> np.ndarray:
    """A row for each monomial P up to `degree`, with ΔP + ∇P · g at each draw."""
    scales = points.std(axis=0)
    values = ((points - points.mean(axis=0)) / scales).T
    slopes = (gradients * scales).T

    # Each is an earlier monomial times one coordinate, so the product rule gives its control.
    known = {(): (np.ones(len(points)), np.zeros(len(points)))}
    for power in range(1, degree + 1):
        for factors in itertools.combinations_with_replacement(range(len(values)), power):
            earlier, last = factors[:-1], factors[-1]
            monomial, control = known[earlier]
            derivative = earlier.count(last) * known[earlier[:-1]][0]

            control = control * values[last] + monomial * slopes[last] + 2 * derivative
            known[factors] = (monomial * values[last], control)
    return np.array([control for _, control in known.values()][1:])


def control_corrections(
    points: np.ndarray, gradients: np.ndarray, columns: np.ndarray, degree: int
) -> np.ndarray:
    """What to take off the mean of each column in each batch. Each half is fitted to the other."""
    table = controls(points, gradients, degree)
    batch_means = table.reshape(len(table), BATCHES, -1).mean(axis=2)
    halves = np.arange(len(points)) // (len(points) // BATCHES) % 2

    corrections = np.empty((len(columns), BATCHES))
    for half in (0, 1):
        fitted = table[:, halves != half]
        fitted -= fitted.mean(axis=1, keepdims=True)
        products = fitted @ fitted.T
        products[np.diag_indices_from(products)] *= 1 + RIDGE

        weights = np.linalg.solve(products, fitted @ columns[:, halves != half].T)
        corrections[:, half::2] = weights.T @ batch_means[:, half::2]
    return corrections


def with_controls(values: np.ndarray, trace: Any, sampling: float) -> float:
    """The least seconds to the target over the degrees, where the long run took `sampling`."""
    points, gradients = (
        np.concatenate(trace.sample_stats[name].values)
        for name in ("unconstrained_draw", "gradient")
    )
    columns = np.concatenate(values).T
    batch_means = np.reshape(columns, (len(columns), BATCHES, -1)).mean(axis=2)
    best = squared_errors(values)

    times = []
    for degree in range(1, HIGHEST_DEGREE + 1):
        count = math.comb(points.shape[-1] + degree, degree) - 1
        if count > MOST_CONTROLS:
            break

        fitting, found = timed(control_corrections, points, gradients, columns, degree)
        best = np.minimum(best, (batch_means - found).var(axis=1, ddof=1) / BATCHES)

        to_fit = DRAWS_FOR_CONTROL * count / (LONG_CHAINS * LONG_DRAWS)
        long_runs = max(best.max() / TARGET**2, to_fit)
        times.append(long_runs * (sampling + fitting))
    return min(times)


def nutpie_times(model: pm.Model, compiled: Any, metric: str, our_means: np.ndarray) -> Times:
    def run(**options: Any) -> tuple[float, Any]:
        options |= {"cores": CORES, "adaptation": metric, "progress_bar": False}
        return timed(nutpie.sample, compiled, save_warmup=False, **options)

    def seconds(**options: Any) -> float:
        return median(run(seed=seed, **options)[0] for seed in SEEDS)

    warm_up = seconds(chains=CORES, draws=SHORT_DRAWS)
    sampling = (seconds(chains=CORES, draws=LONG_DRAWS) - warm_up) * LONG_CHAINS / CORES

    stored = {"store_gradient": True, "store_unconstrained": True}
    _, trace = run(seed=1, chains=LONG_CHAINS, draws=LONG_DRAWS, **stored)
    draws = [trace.posterior[variable.name].values for variable in model.free_RVs]
    values = np.concatenate([each.reshape(LONG_CHAINS, LONG_DRAWS, -1) for each in draws], axis=-1)

    values = (values - our_means) / values.std(axis=(0, 1))
    plain = squared_errors(values)
    if (np.abs(values.mean(axis=(0, 1))) > 5 * np.sqrt(plain)).any():
        raise SystemExit("our means and nutpie's disagree")

    to_target = warm_up + sampling * plain.max() / TARGET**2
    return Times(seconds(), to_target, warm_up + with_controls(values, trace, sampling))


def best_nutpie_times(model: pm.Model, our_means: np.ndarray) -> Times:
    compiled = nutpie.compile_pymc_model(model)
    both = [nutpie_times(model, compiled, metric, our_means) for metric in ("diag", "low_rank")]

    return Times(
        usual=min(each.usual for each in both),
        to_target=min(each.to_target for each in both),
        with_controls=min(each.with_controls for each in both),
    )


def our_times(model: pm.Model) -> tuple[Times, np.ndarray]:
    """With the posterior means."""
    compiled = cud.compile(model)

    def seconds(**options: Any) -> float:
        runs = [timed(cud.sample, compiled, seed=seed, progress=False, **options) for seed in SEEDS]
        return median(each for each, _ in runs)

    means = cud.sample(compiled, progress=False).summary(quantiles=[])["mean"].to_numpy()
    return Times(seconds(), seconds(target=TARGET)), means


def compare(models: Sequence[Callable[[], None]]) -> None:
    # A missed target warns, and must not count as a fast time.
    warnings.simplefilter("error", cud.CudWarning)
    print("Seconds at the defaults: ours, nutpie. To the target: ours, nutpie, with controls.")

    ratios = []
    for define in models:
        with pm.Model() as model:
            define()
        ours, means = our_times(model)
        theirs = best_nutpie_times(model, means)

        rivals = [theirs.to_target / ours.to_target, theirs.with_controls / ours.to_target]
        ratios.append([ours.usual / theirs.usual, *rivals])
        print(
            f"{define.__name__:15} {ours.usual:5.2f} {theirs.usual:5.2f}; "
            f"{ours.to_target:6.2f} {theirs.to_target:6.1f} {theirs.with_controls:6.2f}",
            flush=True,
        )

    usual, plain, controlled = map(geometric_mean, zip(*ratios, strict=True))
    print(f"At the defaults we take {usual:.1f} times as long")
    print(f"To the target we are {plain:.1f} times as fast, or {controlled:.1f} beside controls")


if __name__ == "__main__":
    compare(MODELS)
