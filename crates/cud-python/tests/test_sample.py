"""cud.sample on plain functions."""

import concurrent.futures
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
import time
import types

import distributed
import numpy as np
import pytest
from scipy import special, stats

import cud

SHAPES = np.array([3.0, 8.0])


def log_gammas(x):
    return (SHAPES * x - np.exp(x)).sum(-1), SHAPES - np.exp(x)


def sample(function=log_gammas, **options):
    return cud.sample(function, **{"init": np.zeros(2), "vectorized": True, "steps": 256} | options)


@pytest.fixture(scope="module")
def fit():
    return sample(steps=None)


def test_the_summary_is_exact_within_its_errors(fit):
    table = fit.summary()

    assert list(table.index) == ["x[0]", "x[1]"]
    assert all(abs(table["mean"] - special.digamma(SHAPES)) < 4.5 * table["mcse"])
    assert all(abs(table["sd"] - special.polygamma(1, SHAPES) ** 0.5) < 4.5 * table["mcse_sd"])
    assert all(abs(table["2.5%"] - stats.loggamma.ppf(0.025, SHAPES)) < 4.5 * table["mcse_2.5%"])
    assert all(table["ess"] > 50 * fit.diagnostics.gradients)
    assert all(table["r_hat"] < 1.001)


def test_an_expectation_has_the_shape_of_its_function(fit):
    products = fit.expectation(lambda x: np.exp(x[..., :, None] + x[..., None, :]))
    exact = np.outer(SHAPES, SHAPES) + np.diag(SHAPES)
    assert np.all(abs(products.mean - exact) < 4.5 * products.mcse)

    tail = fit.expectation(lambda x: x[..., 0] < 0)
    assert tail.mean.shape == ()
    assert abs(tail.mean - stats.gamma.cdf(1, 3)) < 4.5 * tail.mcse


def test_a_bad_function_of_the_draws_is_named(fit):
    with pytest.raises(ValueError, match="g must return an array of shape"):
        fit.expectation(np.mean)
    with pytest.raises(ValueError, match="not finite"):
        fit.expectation(lambda x: x * np.inf)
    with pytest.raises(ValueError, match="read-only"):
        fit.expectation(lambda x: np.exp(x, out=x))
    with pytest.warns(cud.CudWarning, match="heavy tails"):
        fit.expectation(lambda x: np.exp(-3 * x[:, 0]))


def test_a_fit_has_draws_and_pickles(fit):
    copy = pickle.loads(pickle.dumps(fit))

    assert fit.draws.shape == (16, fit.diagnostics.steps, 2)
    assert fit.to_arviz().posterior["x"].shape == (16, fit.diagnostics.steps, 2)
    assert repr(copy) == repr(fit)
    assert np.array_equal(copy.expectation(np.exp).mean, fit.expectation(np.exp).mean)


def test_neither_vectorising_nor_threads_change_a_bit():
    assert np.array_equal(sample(threads=1).draws, sample(vectorized=False, threads=3).draws)
    assert not np.array_equal(sample().draws, sample(seed=2).draws)


def test_a_target_is_reached():
    table = sample(target=3e-5, steps=None).summary()
    assert all(table["mcse"] <= 3e-5 * table["sd"])


def test_trouble_is_an_error_or_a_warning():
    with pytest.raises(ValueError, match=r"gradient is wrong: in x\[1\]"):
        sample(lambda x: (log_gammas(x)[0], log_gammas(x)[1] * [1, 2]))
    with pytest.raises(ValueError, match="not finite at the start"):
        sample(lambda x: (np.full(len(x), -np.inf), x))

    def two_modes(x):
        return -((abs(x) - 9) ** 2).sum(1) / 2, np.sign(x) * 9 - x

    with pytest.warns(cud.CudWarning) as raised:
        fit = sample(two_modes, steps=64)
    assert "several modes" in fit.warnings[0]
    assert [str(warning.message) for warning in raised] == fit.warnings
    assert fit.diagnostics.method == "nuts"


def test_the_functions_own_exception_comes_back():
    def failing(x):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as raised:
        sample(failing)
    assert raised.traceback[-1].name == "failing"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"init": np.zeros((2, 2))}, "init must be a vector"),
        ({"init": []}, "from 1 to 10000 unknowns"),
        ({"init": ["a"]}, "init must hold real numbers"),
        ({"init": None}, "vectorized is only for a function"),
        ({"init": None, "vectorized": False}, "a plain function needs init"),
        ({"function": 3}, "model must be callable"),
        ({"function": lambda x: x.sum()}, "must return a pair"),
        ({"function": lambda x: (x, x)}, "log density of shape"),
        ({"model_args": (1,)}, "model_args"),
        ({"target": 0}, "target"),
        ({"replicates": 1}, "replicates"),
        ({"steps": 2**26, "replicates": 10_000}, "steps"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sample(**options)


def test_ctrl_c_stops_it():
    def slow(x):
        time.sleep(0.01)
        return log_gammas(x)

    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        sample(slow, steps=2**20)


def mean_of_a_short_run():
    return sample().expectation(np.exp).mean


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
def test_it_works_in_a_forked_process():
    expected = mean_of_a_short_run()

    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(mean_of_a_short_run).get(timeout=120), expected)


@pytest.mark.parametrize("g", [lambda x: x / x.sum(), lambda x: x - x[0]])
def test_a_function_that_is_written_for_one_draw_gets_a_warning(fit, g):
    with pytest.warns(cud.CudWarning, match="depends on other draws"):
        fit.expectation(g)


def test_an_argument_of_pymc_names_ours():
    with pytest.raises(TypeError, match="'random_seed'; use seed"):
        sample(random_seed=1)
    with pytest.raises(TypeError, match=r"argument 'stepz'$"):
        sample(stepz=1)


def test_a_threshold_in_a_function_gets_the_gradients(fit):
    exact = stats.loggamma.cdf(0.1, SHAPES[0])
    found = fit.expectation(lambda x: np.c_[x[:, 0] < 0.1, np.exp(x[:, 0]) > np.exp(0.1)])
    assert np.all(abs(found.mean - [exact, 1 - exact]) < 4.5 * found.mcse)
    assert np.all(found.mcse < 6e-4)

    # This one separates the draws as a threshold would, but its threshold moves.
    moving = fit.expectation(lambda x: x[:, 0] < 0.1 + 1e-6 * x[:, 1])
    assert moving.mcse > 3 * found.mcse[0]


def test_what_lies_beyond_the_draws_is_warned_of_and_has_an_error(fit):
    with pytest.warns(cud.CudWarning, match=r"0.0001% quantile of x\[0\] lies beyond the draws"):
        table = fit.summary([1e-6])
    assert all(abs(table["0.0001%"] - stats.loggamma.ppf(1e-6, SHAPES)) < 2 * table["mcse_0.0001%"])

    with pytest.warns(cud.CudWarning, match="never changed"):
        rare = fit.expectation(lambda x: x[:, 0] > 3)
    assert rare.mean == 0 < stats.loggamma.sf(3, SHAPES[0]) < rare.mcse


def test_a_density_is_exact_and_survives_pickling(fit):
    grid, density = pickle.loads(pickle.dumps(fit)).density("x[1]")

    assert np.allclose(density, stats.loggamma.pdf(grid, SHAPES[1]), atol=5e-4)
    assert np.trapezoid(density, grid) > 0.98
    with pytest.raises(ValueError, match=r"x has 2 entries; name one, such as 'x\[0\]'"):
        fit.density("x")
    with pytest.raises(ValueError, match=r"some of \['x'\], not \['y'\]"):
        fit.density("y")


def test_a_plot_has_a_panel_for_each_row(fit):
    panels = fit.plot().axes

    assert [panel.get_title() for panel in panels] == ["x[0]", "x[1]"]
    assert np.array_equal(panels[1].lines[0].get_ydata(), fit.density("x[1]")[1])
    assert len(fit.plot(["x[1]"]).axes) == 1


@pytest.mark.filterwarnings("ignore:.*hit a wall")
@pytest.mark.parametrize("outside", [-np.inf, (-np.inf, None)])
def test_minus_infinity_alone_means_outside(outside):
    def gamma(x):
        return outside if x[0] <= 0 else (8 * np.log(x[0]) - x[0], 8 / x - 1)

    found = cud.sample(gamma, init=[1.0], steps=256).summary().iloc[0]
    assert abs(found["mean"] - 9) < 4.5 * found["mcse"]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_process_pool_changes_no_bit():
    with concurrent.futures.ProcessPoolExecutor(2) as pool:
        found = sample(steps=64, vectorized=False, pool=pool)

    assert np.array_equal(found.draws, sample(steps=64).draws)


def test_a_dask_client_is_a_pool_too():
    calls = []

    def failing_later(x):
        return log_gammas(x) if x[0] < 2.5 else {}["mine"]

    with distributed.Client(processes=False, dashboard_address=None) as client:
        pool = types.SimpleNamespace(map=lambda *args: calls.append(1) or client.map(*args))
        with pytest.raises(KeyError, match="mine"):
            sample(failing_later, vectorized=False, pool=pool)
    assert len(calls) > 5


def test_python_exits_quietly_while_daemon_threads_work():
    program = """
import threading, time, numpy as np, cud
def estimate():
    cud.estimate(lambda x, z: (x / 2 + z, x), lambda n: np.zeros((n, 1)), ["normal"], steps=2**24)
def sample():
    cud.sample(lambda x: (-x @ x / 2, -x), init=[0.0], steps=2**18)
for work in (estimate, sample):
    threading.Thread(target=work, daemon=True).start()
time.sleep(0.5)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)

    assert (ended.returncode, ended.stderr) == (0, b"")


def test_a_small_budget_never_makes_a_run_longer_or_worse():
    def student(x):
        return -4.5 * np.log1p(x * x / 8).sum(1), -9 * x / (8 + x * x)

    def run(**settings):
        return cud.sample(student, init=np.zeros(10), vectorized=True, **settings).diagnostics

    assert run(budget=100).gradients <= run().gradients
    with pytest.warns(cud.CudWarning, match="the budget ran out before the target"):
        capped = run(budget=20_000, target=1e-4)
    assert capped.method == "hamiltonian"
    assert capped.gradients < 22_000
