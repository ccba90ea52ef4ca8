"""Times `cud.Engine` beside SciPy's Sobol', and a step of `cud.estimate` beside a NumPy call."""

import time
from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

import cud

DIMENSION = 15
ROUNDS = 15


def fastest(work: Callable[[], object], calls: int = 1) -> float:
    """The least time of one call. Other users of a machine only ever add to it."""
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        for _ in range(calls):
            work()
        times.append((time.perf_counter() - start) / calls)
    return min(times)


def compare_engines(bits: int) -> None:
    count = 2**bits
    calls = max(1, 2**18 // count)
    ours = cud.Engine(DIMENSION, generator=f"matrix-f4:{bits // 2}", rng=1)
    sobol = qmc.Sobol(DIMENSION, rng=1)

    our_time = fastest(lambda: ours.random(count), calls)
    their_time = fastest(lambda: sobol.random(count), calls)
    nanoseconds = 1e9 * our_time / (count * DIMENSION)
    print(
        f"2^{bits} points: {nanoseconds:.2f} ns a value, {their_time / our_time:.1f} times Sobol'"
    )


def compare_step() -> None:
    """The step does nothing, so all the time is ours and the call's."""

    def run() -> cud.ChainEstimate:
        return cud.estimate(lambda state, draws: (state, draws), int, ["normal"])

    calls = run().total_steps / 32
    our_time = fastest(run) / calls

    x = np.ones((32, 1))
    numpy_time = fastest(lambda: 0.5 * x, 10_000)
    print(f"a step of 32 chains: {1e9 * our_time:.0f} ns; 0.5 * x: {1e9 * numpy_time:.0f} ns")


if __name__ == "__main__":
    for bits in (12, 16, 20):
        compare_engines(bits)
    compare_step()
