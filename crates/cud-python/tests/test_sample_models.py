"""cud.sample on PyMC and NumPyro models, against conjugate posteriors."""

import pickle

import arviz
import jax
import numpy as np
import numpyro
import numpyro.distributions as dist
import pymc as pm
import pytest
from exact import assert_mean

import cud

SITES = ["north", "south", "east"]
COUNTS = np.array([4, 0, 11])
HOURS = np.array([2.0, 1.0, 3.0])
# The rates are gamma, and the shares Dirichlet.
RATES = (2 + COUNTS) / (1 + HOURS)
SHARES = (1 + COUNTS) / 18


def pymc_model():
    with pm.Model(coords={"site": SITES}) as model:
        hours = pm.Data("hours", HOURS, dims="site")
        rate = pm.Gamma("rate", 2, 1, dims="site")
        share = pm.Dirichlet("share", np.ones(3))
        pm.Deterministic("total", rate.sum())
        pm.Poisson("counts", rate * hours, observed=COUNTS, dims="site")
        pm.Multinomial("split", 15, share, observed=COUNTS)
    return model


def numpyro_model(hours, counts):
    rate = numpyro.sample("rate", dist.Gamma(2, 1).expand([3]))
    share = numpyro.sample("share", dist.Dirichlet(np.ones(3)))
    numpyro.deterministic("total", rate.sum())
    numpyro.sample("counts", dist.Poisson(rate * hours), obs=counts)
    numpyro.sample("split", dist.Multinomial(15, share), obs=counts)


@pytest.fixture(scope="module")
def compiled():
    return cud.compile(pymc_model())


@pytest.fixture(scope="module", params=["pymc", "numpyro"])
def fit(request, compiled):
    if request.param == "pymc":
        return cud.sample(compiled)
    return cud.sample(numpyro_model, model_args=(HOURS,), model_kwargs={"counts": COUNTS})


def test_results_are_on_the_models_own_scale(fit):
    table = fit.summary()
    exact = [*RATES, *SHARES, RATES.sum()]

    assert list(table.index[3:]) == ["share[0]", "share[1]", "share[2]", "total"]
    assert all(abs(table["mean"] - exact) < 4.5 * table["mcse"])
    assert all(table["ess"] > 16 * fit.draws["total"].size)


def test_an_expectation_takes_a_dict(fit):
    copy = pickle.loads(pickle.dumps(fit))
    found = copy.expectation(lambda draw: draw["rate"] * draw["share"])

    assert np.all(abs(found.mean - RATES * SHARES) < 4.5 * found.mcse)


def test_arviz_takes_the_draws(fit):
    data = fit.to_arviz()

    assert (
        data.posterior["share"].shape == fit.draws["share"].shape == (16, fit.diagnostics.steps, 3)
    )
    assert list(data.observed_data["counts"]) == list(COUNTS)
    assert float(arviz.rhat(data, var_names=["total"])["total"]) < 1.01


def test_pymc_keeps_its_coordinates_and_its_bits_on_any_threads(compiled):
    one, two = (cud.sample(compiled, steps=64, threads=threads) for threads in (1, 2))

    assert list(one.summary().index[:3]) == ["rate[north]", "rate[south]", "rate[east]"]
    assert list(one.to_arviz().posterior["site"]) == SITES
    assert np.array_equal(one.draws["rate"], two.draws["rate"])


def test_var_names_choose_what_is_kept_and_jax_keeps_its_precision():
    fit = cud.sample(numpyro_model, model_args=(HOURS, COUNTS), var_names=["total"], steps=64)
    assert list(fit.draws) == ["total"]
    assert jax.numpy.zeros(1).dtype == np.float32

    with pytest.raises(ValueError, match=r"var_names.*'rates'"):
        cud.sample(pymc_model(), var_names=["rates"])


def test_discrete_unknowns_are_refused_by_name():
    with pm.Model() as model:
        pm.Normal("y", pm.Bernoulli("switch", 0.5), observed=1.0)

    def with_a_switch():
        numpyro.sample("y", dist.Normal(numpyro.sample("switch", dist.Bernoulli(0.5))), obs=1.0)

    for each in [model, with_a_switch]:
        with pytest.raises(ValueError, match=r"discrete unknowns.*: switch"):
            cud.sample(each)


def test_a_scan_may_start_from_data_in_single_precision():
    def recursion(y):
        slope = numpyro.sample("slope", dist.Normal())
        _, means = jax.lax.scan(lambda last, now: (slope * last / 10 + now, last), y[0], y)
        numpyro.sample("y", dist.Normal(means, 1), obs=y)

    # Only the last mean depends on the slope: it is 2 + slope / 10, where 3 is seen.
    table = cud.sample(recursion, model_args=(jax.numpy.arange(4.0),), steps=64).summary()
    assert table.loc["slope", "mean"] == pytest.approx(0.1 / 1.01)


def test_an_open_pymc_model_is_the_default():
    with pm.Model():
        pm.Normal("x", 3)
        found = cud.sample(steps=256).summary()

    assert found.loc["x", "mean"] == pytest.approx(3, abs=1e-2)
    with pytest.raises(TypeError, match="model must be given"):
        cud.sample()


def test_numpyro_sums_out_a_marked_site_and_names_any_other():
    def model(infer):
        shift = numpyro.sample("z", dist.Bernoulli(0.3), infer=infer)
        m = numpyro.sample("m", dist.Normal())
        numpyro.deterministic("twice", 2 * m)
        centre = numpyro.deterministic("centre", m + shift)
        numpyro.sample("y", dist.Normal(centre), obs=1.0)

    table = cud.sample(model, model_args=({"enumerate": "parallel"},)).summary()
    unshifted = 0.7 * np.exp(-1 / 4)
    assert list(table.index) == ["m", "twice"]
    assert_mean(table, "m", unshifted / (unshifted + 0.3) / 2)

    with pytest.raises(ValueError, match=r"discrete unknowns.*: z\..*enumerate"):
        cud.sample(model, model_args=({},))


def test_pymc_extras_sums_out_the_unknown_that_the_message_names():
    pymc_extras = pytest.importorskip("pymc_extras")
    with pm.Model() as model:
        shift = pm.Bernoulli("z", 0.3)
        pm.Normal("y", pm.Normal("m") + shift, observed=1.0)

    with pytest.raises(ValueError, match=r"pymc_extras.marginalize\(model, \['z'\]\)"):
        cud.sample(model)

    table = cud.sample(pymc_extras.marginalize(model, ["z"])).summary()
    unshifted = 0.7 * np.exp(-1 / 4)
    assert list(table.index) == ["m"]
    assert_mean(table, "m", unshifted / (unshifted + 0.3) / 2)


def test_a_large_derived_variable_is_named_before_the_run():
    with pm.Model():
        cuts = pm.Normal("cuts", [-1, 1], transform=pm.distributions.transforms.ordered)
        pm.OrderedLogistic("y", np.zeros(1700), cuts, observed=np.arange(1700) % 3)

        with pytest.raises(cud.CudWarning, match=r"y_probs has 5100 entries.*var_names"):
            cud.sample()
