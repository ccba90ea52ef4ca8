"""Wall times of `cud.sample` beside nutpie with low-rank adaptation, on compiled PyMC models.

It needs nutpie, which `pip install nutpie` gives. Both get every core. nutpie's time to the target
is extrapolated from a long run, by the least effective sample size of any mean.
"""

import os
import time
import warnings
from collections.abc import Callable, Sequence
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
LONG_DRAWS = 5000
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


def nutpie_times(model: pm.Model) -> tuple[float, float]:
    """At its defaults, and to the target."""
    compiled = nutpie.compile_pymc_model(model)

    def run(**options: Any) -> tuple[float, Any]:
        options |= {"cores": CORES, "adaptation": "low_rank", "progress_bar": False}
        return timed(nutpie.sample, compiled, save_warmup=False, **options)

    usual = median(run(seed=seed)[0] for seed in SEEDS)
    warm_up, _ = run(seed=1, chains=CORES, draws=SHORT_DRAWS)
    long, trace = run(seed=1, chains=CORES, draws=LONG_DRAWS)

    names = [variable.name for variable in model.free_RVs]
    sizes = arviz.ess(trace, var_names=names, method="mean")
    least_size = min(float(sizes[name].min()) for name in names)
    return usual, warm_up + (long - warm_up) / TARGET**2 / least_size


def our_times(model: pm.Model) -> tuple[float, float, int]:
    """At our defaults, to the target, and how many runs warned."""
    compiled = cud.compile(model)
    usual = [timed(cud.sample, compiled, seed=seed, progress=False) for seed in SEEDS]
    aimed = [
        timed(cud.sample, compiled, seed=seed, target=TARGET, progress=False) for seed in SEEDS
    ]

    warned = sum(bool(fit.warnings) for _, fit in usual + aimed)
    return median(each for each, _ in usual), median(each for each, _ in aimed), warned


def compare(models: Sequence[Callable[[], None]]) -> None:
    warnings.simplefilter("ignore", cud.CudWarning)
    print("Seconds, ours and nutpie's: at the defaults; to the target")

    slowdowns = []
    speedups = []
    for define in models:
        with pm.Model() as model:
            define()
        our_usual, our_aimed, warned = our_times(model)
        their_usual, their_aimed = nutpie_times(model)

        slowdowns.append(our_usual / their_usual)
        speedups.append(their_aimed / our_aimed)
        print(
            f"{define.__name__:15} {our_usual:5.2f} {their_usual:5.2f}; "
            f"{our_aimed:6.2f} {their_aimed:6.1f}; {warned} runs warned",
            flush=True,
        )

    print(f"At the defaults we take {geometric_mean(slowdowns):.1f} times as long")
    print(f"To the target we are {geometric_mean(speedups):.1f} times as fast")


if __name__ == "__main__":
    compare([logistic, robust, puromycin, grouped_counts])
