"""`cud.sample` beside nutpie where PyMC's users wait: on large models, and in a simulation study.

Both are at their defaults on every core, and neither's compiling counts. On the large models nutpie
gets the quicker of its two metrics. It needs `cud[pymc,pandas,arviz]` and nutpie.
"""

from collections.abc import Callable
from typing import Any

import arviz
import numpy as np
import nutpie
import pymc as pm
from nutpie_times import CORES, timed

import cud

MOST_SECONDS = 30
FITS = 200
CLINICS = 12
PATIENTS = 240


def effects(name: str, count: int) -> Any:
    return pm.HalfNormal(f"sd_{name}", 1) * pm.Normal(f"z_{name}", shape=count)


def crossed_logit() -> None:
    random = np.random.default_rng(4)
    person, item = np.indices((200, 30)).reshape(2, -1)
    truth = random.normal(size=200)[person] + 0.7 * random.normal(size=30)[item] + 0.3
    right = random.logistic(size=truth.size) < truth

    logits = pm.Normal("mean", 0, 2) + effects("person", 200)[person] + effects("item", 30)[item]
    pm.Bernoulli("right", logit_p=logits, observed=right)


def nested_normal() -> None:
    random = np.random.default_rng(5)
    room = np.repeat(np.arange(400), 20)
    x = random.normal(50, 10, room.size)
    truth = 2 * random.normal(size=50)[room // 8] + random.normal(size=400)[room] + 0.4 * x

    line = pm.Normal("intercept", 0, 20) + pm.Normal("slope", 0, 2) * x
    mean = line + effects("school", 50)[room // 8] + effects("room", 400)[room]
    pm.Normal("y", mean, pm.HalfNormal("sd", 5), observed=truth + 3 * random.normal(size=room.size))


def counts_in_time() -> None:
    random = np.random.default_rng(6)
    counts = random.poisson(np.exp(2 + np.cumsum(0.05 * random.normal(size=1000))))

    steps = pm.HalfNormal("sd", 0.5)
    level = pm.GaussianRandomWalk("level", sigma=steps, init_dist=pm.Normal.dist(0, 5), shape=1000)
    pm.Poisson("counts", pm.math.exp(level), observed=counts)


def run_nutpie(compiled: Any, **options: Any) -> Any:
    """None if it is cut off."""
    options |= {"chains": 4, "cores": CORES, "progress_bar": False}
    running = nutpie.sample(compiled, blocking=False, **options)

    try:
        return running.wait(timeout=MOST_SECONDS)
    except TimeoutError:
        running.cancel()
        return None


def compare(define: Callable[[], None]) -> None:
    with pm.Model() as model:
        define()
    ours, theirs = cud.compile(model), nutpie.compile_pymc_model(model)

    our_seconds, fit = timed(cud.sample, ours, progress=False)
    runs = [timed(run_nutpie, theirs, seed=1, adaptation=metric) for metric in ("diag", "low_rank")]
    their_seconds, trace = min(runs, key=lambda run: run[0])

    their_worst = np.nan
    if trace is not None:
        sizes = arviz.ess(trace, var_names=[each.name for each in model.free_RVs], method="mean")
        their_worst = min(float(sizes[name].min()) for name in sizes.data_vars)

    table = fit.summary()
    print(
        f"{define.__name__:15} {len(table):5} {our_seconds:6.2f} {their_seconds:6.2f} "
        f"{table['ess'].min():8.0f} {their_worst:8.0f} {len(fit.warnings):2}",
        flush=True,
    )


def simulated_trial(seed: int) -> np.ndarray:
    """Who recovers. Every second patient is treated, and each clinic has its own baseline."""
    random = np.random.default_rng(seed)
    baselines = np.repeat(0.5 * random.normal(size=CLINICS), PATIENTS // CLINICS)

    return (random.logistic(size=PATIENTS) < baselines + np.arange(PATIENTS) % 2 / 2).astype(int)


def simulation_study() -> None:
    trials = [simulated_trial(seed) for seed in range(FITS)]
    with pm.Model() as model:
        baselines = pm.Normal("mean", 0, 2) + effects("clinic", CLINICS)
        logits = baselines.repeat(PATIENTS // CLINICS)
        logits += pm.Normal("effect", 0, 2) * (np.arange(PATIENTS) % 2)
        pm.Bernoulli("recovers", logit_p=logits, observed=pm.Data("y", trials[0]))
    ours, theirs = cud.compile(model), nutpie.compile_pymc_model(model)

    def our_fits(**options: Any) -> int:
        fits = (cud.sample(ours.with_data(y=y), progress=False, **options) for y in trials)
        return sum(bool(fit.warnings) for fit in fits)

    their_seconds = sum(timed(run_nutpie, theirs.with_data(y=y), seed=1)[0] for y in trials)
    for name, options in [("cold", {}), ("warm", {"warm_start": cud.sample(ours)})]:
        seconds, warned = timed(our_fits, **options)
        print(f"{FITS} {name} fits: {seconds:.1f} s, nutpie {their_seconds:.1f} s; {warned} warned")


if __name__ == "__main__":
    print("Unknowns; seconds, ours and nutpie's; least effective draws, likewise; our warnings")
    for each in (crossed_logit, nested_normal, counts_in_time):
        compare(each)
    simulation_study()
