"""A user's own chain."""

import pickle
import traceback

import numpy as np
import pytest
from scipy import stats

import cud


def zeros(n):
    return np.zeros((n, 1))


def squares(x, draws):
    x = x / 2 + draws
    return x, x * x


def run(step=squares, start=zeros, inputs=("normal",), **settings):
    settings.setdefault("generator", "matrix-f4:5")
    return cud.estimate(step, start, inputs, **settings)


def test_intervals_cover():
    fits = [run(generator="matrix-f4:4", seed=seed) for seed in range(200)]
    covered = sum(fit.interval[0][0] <= 4 / 3 <= fit.interval[1][0] for fit in fits)

    # 190 of 200, give or take 3.1. Random numbers would give an error of 0.013.
    assert covered >= 178
    assert np.median([fit.mcse[0] for fit in fits]) < 3e-3


def test_each_input_has_its_distribution():
    inputs = ["uniform", "normal", "exponential", ("gamma", 2.5)]
    laws = [stats.uniform(), stats.norm(), stats.expon(), stats.gamma(2.5)]
    found = run(lambda state, draws: (state, draws), lambda n: None, inputs, quantiles=[0.1, 0.9])

    assert np.all(abs(found.mean - [law.mean() for law in laws]) <= 4 * found.mcse)
    assert np.all(abs(found.sd - [law.std() for law in laws]) <= 4 * found.sd_mcse)
    exact = np.array([law.ppf([0.1, 0.9]) for law in laws]).T
    assert np.all(abs(found.quantiles - exact) <= 4 * found.quantile_mcse)
    assert found.quantile_mcse.max() < 1e-2


@pytest.mark.parametrize(
    "convert",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        lambda x: x.astype(">f8"),
        lambda x: x.repeat(2, 1)[:, ::2],
    ],
)
def test_any_layout_of_the_values_gives_the_same(convert):
    def step(x, draws, convert=np.asarray):
        x = x / 2 + draws
        return x, convert(np.hstack([x, x * x]))

    found = run(lambda x, draws: step(x, draws, convert), generator="matrix-f4:3")
    assert np.array_equal(found.mean, run(step, generator="matrix-f4:3").mean)


def test_a_target_is_reached_or_the_budget_is_named():
    found = run(target=1e-4)
    assert found.mcse[0] <= 1e-4 * found.sd[0]
    assert found.plan.replicates * found.plan.steps < found.total_steps

    with pytest.warns(cud.CudWarning, match="budget ran out"):
        assert run(target=1e-9, budget=300_000).total_steps <= 300_000


def test_a_warning_is_kept_and_raised():
    with pytest.warns(cud.CudWarning, match="does not forget: column 0") as raised:
        found = run(lambda x, draws: (x + draws, x))

    assert found.warnings == [str(raised[0].message)]
    assert raised[0].filename == __file__
    assert "warning: the chain does not forget" in repr(found)


def test_a_result_says_what_was_chosen_and_pickles():
    found = run(steps_per_point=4, seed=None)
    copy = pickle.loads(pickle.dumps(found))

    assert (copy.plan.generator, copy.plan.steps) == ("matrix-f4:5", 4096)
    assert "32 replicates of 4096 steps on matrix-f4:5" in repr(copy)
    assert np.array_equal(copy.mean, run(steps_per_point=4, seed=copy.plan.seed).mean)
    assert run(generator="iid", steps=100).plan.generator == "iid"


def test_the_users_exception_comes_back_with_its_traceback():
    class MineError(Exception):
        pass

    calls = iter(range(500))

    def failing_step(x, draws):
        if next(calls, None) is None:
            raise MineError("mine")
        return squares(x, draws)

    with pytest.raises(MineError, match="mine") as raised:
        run(failing_step)
    assert traceback.extract_tb(raised.tb)[-1].name == "failing_step"


def growing(state, draws):
    return state + 1, np.zeros((len(draws), 1 + state // 9))


@pytest.mark.parametrize(
    ("arguments", "error", "named"),
    [
        ({"step": None}, TypeError, "step"),
        ({"start": 0.0}, TypeError, "start"),
        ({"step": lambda x, z: x}, TypeError, "step must return a pair"),
        ({"step": lambda x, z: (x, z.T)}, ValueError, r"step .* shape \(32, k\)"),
        ({"step": lambda x, z: (x, z * 1j)}, TypeError, "step .* real numbers"),
        ({"step": lambda x, z: (x, z * np.nan)}, ValueError, "step .* not finite"),
        ({"step": growing, "start": lambda n: 0}, ValueError, r"step .* not \(32, 2\)"),
        ({"inputs": "normal"}, TypeError, "inputs"),
        ({"inputs": []}, ValueError, "inputs"),
        ({"inputs": ["cauchy"]}, ValueError, "inputs"),
        ({"inputs": [("gamma", -1)]}, ValueError, "inputs"),
        ({"inputs": [("gamma", 1e30)]}, ValueError, "inputs"),
        ({"generator": "matrix-f4:99"}, ValueError, "generator"),
        ({"steps": 1000}, ValueError, "generator or steps"),
        ({"replicates": 1}, ValueError, "replicates"),
        ({"target": 0}, ValueError, "target"),
        ({"budget": 10}, ValueError, "budget"),
        ({"quantiles": [50]}, ValueError, "quantiles"),
    ],
)
def test_a_wrong_argument_is_named(arguments, error, named):
    with pytest.raises(error, match=named):
        run(**arguments)
