"""The SciPy engine, under SciPy's own tests and ours."""

import pickle

import numpy as np
import pytest
from scipy.integrate import qmc_quad
from scipy.stats import norm, qmc
from scipy.stats.tests import test_qmc

import cud

SCIPYS_SEED = 170382760648021597650530316304495310428


def first_shifted_points():
    source = np.random.default_rng(SCIPYS_SEED).spawn(1)[0]
    seed = int.from_bytes(source.bytes(8), "little")
    return cud.points("matrix-f4:5", 2, seed=seed)[0, :8]


# Nearly all of these draw part of a period, which is worth a warning.
@pytest.mark.filterwarnings("ignore::cud.CudWarning")
class TestAsSciPyDoes(test_qmc.QMCEngineTests):
    qmce = cud.Engine
    can_scramble = True
    unscramble_nd = cud.points("matrix-f4:5", 2, shift=False)[0, :8]
    scramble_nd = first_shifted_points()


@pytest.mark.parametrize("n_points", [1024, 2048, 4096])
def test_qmc_quad_gets_whole_periods(n_points):
    engine = cud.Engine(3, rng=1)
    found = qmc_quad(lambda x: np.exp(x.sum(0)), [0] * 3, [1] * 3, qrng=engine, n_points=n_points)

    # Random numbers would give an error of 0.03.
    assert abs(found.integral - (np.e - 1) ** 3) < 5 * found.standard_error < 5e-3


def test_multivariate_normals_have_their_moments():
    covariance = [[2.0, 0.6], [0.6, 1.0]]
    engine = cud.Engine(2, generator="matrix-f4:7", rng=1)
    sample = qmc.MultivariateNormalQMC([1, -1], covariance, engine=engine).random(4**7)

    np.testing.assert_allclose(sample.mean(0), [1, -1], atol=1e-9)
    np.testing.assert_allclose(np.cov(sample.T), covariance, atol=3e-3)


def test_each_period_has_its_own_shift_and_any_place_can_be_reached():
    engine = cud.Engine(2, generator="matrix-f4:3", rng=5)
    periods = engine.random(3 * 64).reshape(3, 64, 2)

    assert not np.allclose(periods[0], periods[1])
    np.testing.assert_allclose(norm.ppf(periods).mean(axis=1), 0, atol=1e-9)
    with pytest.warns(cud.CudWarning, match="whole period"):
        assert np.array_equal(engine.reset().fast_forward(138).random(54), periods[2, 10:])
    assert np.array_equal(engine.reset().fast_forward(128).random(64), periods[2])

    copy = pickle.loads(pickle.dumps(engine))
    assert np.array_equal(copy.random(64), engine.random(64))


def test_a_reset_engine_is_a_fresh_one():
    engine = cud.Engine(2, rng=1)
    engine.random(1024)

    assert np.array_equal(engine.reset().random(4096), cud.Engine(2, rng=1).random(4096))


def test_a_skip_gives_the_rest_of_one_long_draw_with_a_warning():
    with pytest.warns(cud.CudWarning, match="multiple of the 4096 points"):
        second_half = cud.Engine(2, rng=1).fast_forward(2048).random(2048)

    assert np.array_equal(second_half, cud.Engine(2, rng=1).random(4096)[2048:])


def test_part_of_a_period_is_warned_of():
    with pytest.warns(cud.CudWarning, match="multiple of the 1024 points"):
        cud.Engine(2, rng=1).random(1000)


def test_wrong_arguments_are_named():
    with pytest.raises(ValueError, match="generator"):
        cud.Engine(2, generator="sobol")
    with pytest.raises(TypeError, match="rng"):
        cud.Engine(2, rng="one")
    with pytest.raises(ValueError, match="n is too large"):
        cud.Engine(2, generator="matrix-f4:3", scramble=False).random(128)
    with pytest.raises(cud.TooLargeError):
        cud.Engine(1000).random(2**50)


def test_a_large_draw_on_several_threads_equals_small_ones():
    whole = cud.Engine(15, generator="matrix-f4:9", rng=1).random(4**9)

    engine = cud.Engine(15, generator="matrix-f4:9", rng=1)
    with pytest.warns(cud.CudWarning, match="whole period"):
        parts = [engine.random(4**7) for _ in range(16)]
    assert np.array_equal(whole, np.concatenate(parts))
