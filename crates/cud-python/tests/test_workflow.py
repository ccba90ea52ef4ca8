"""The steps after a first fit: ArviZ, predictions, new data, more digits and the evidence."""

import functools
import pickle

import arviz as az
import jax
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import cud

X = np.array([-1.0, 0.5, 1, 2, 3, 5])
Y = np.array([-2.5, 0.5, 1.5, 4.5, 6.5, 9.0])
PRIOR_SD = 10.0


def exact(x, y):
    """The slope's mean and sd, and the log evidence."""
    precision = x @ x + PRIOR_SD**-2
    evidence = stats.multivariate_normal(cov=np.eye(len(x)) + PRIOR_SD**2 * np.outer(x, x))
    return x @ y / precision, precision**-0.5, evidence.logpdf(y)


def numpyro_line(x, y):
    slope = numpyro.sample("slope", dist.Normal(0, PRIOR_SD))
    numpyro.sample("y", dist.Normal(slope * x, 1), obs=y)


STAN_LINE = """
data { int N; vector[N] x; vector[N] seen; }
parameters { real slope; }
model { target += normal_lpdf(slope | 0, 10) + normal_lpdf(seen | slope * x, 1); }
generated quantities {
  vector[N] log_lik;
  for (n in 1:N) log_lik[n] = normal_lpdf(seen[n] | slope * x[n], 1);
}
"""


@pytest.fixture(scope="module")
def model():
    with pm.Model(coords={"row": list("abcdef")}) as model:
        slope = pm.Normal("slope", 0, pm.Data("prior_sd", PRIOR_SD))
        mu = pm.Deterministic("mu", slope * pm.Data("x", X, dims="row"), dims="row")
        pm.Normal("y", mu, 1, observed=pm.Data("seen", Y, dims="row"), dims="row")
    return model


@pytest.fixture(scope="module")
def of_pymc(model):
    return cud.compile(model)


@pytest.fixture(scope="module", params=["pymc", "stan", "numpyro"])
def line(request, of_pymc, tmp_path_factory):
    """A compiled model, and the arguments of `with_data` for any x and y."""
    if request.param == "pymc":
        return of_pymc, lambda x, y: {"x": x, "seen": y}
    if request.param == "numpyro":
        return cud.compile(numpyro_line, model_args=(X, Y)), lambda x, y: {"x": x, "y": y}

    def data(x, y):
        return {"N": len(x), "x": x, "seen": y}

    path = tmp_path_factory.mktemp("stan") / "line.stan"
    path.write_text(STAN_LINE)
    return cud.compile(path, data=data(X, Y)), data


def slope_of(compiled, **options):
    return cud.sample(compiled, steps=64, **options).summary().loc["slope", "mean"]


def test_new_data_and_a_pickle_leave_the_compiled_model_as_it_was(line):
    compiled, data = line
    shorter = compiled.with_data(**data(X[:4], -Y[:4]))

    assert slope_of(pickle.loads(pickle.dumps(shorter))) == pytest.approx(exact(X[:4], -Y[:4])[0])
    assert slope_of(compiled) == pytest.approx(exact(X, Y)[0])
    with pytest.raises(ValueError, match=r"with_data must name some of .*not \['xs'\]"):
        compiled.with_data(xs=X)
    with pytest.raises(ValueError, match="x has masked values"):
        compiled.with_data(x=np.ma.masked_equal(X, X[0]))


def test_new_data_compile_nothing_and_leave_the_users_model_alone(model, of_pymc, monkeypatch):
    monkeypatch.setattr("numba.cfunc", None)
    other = of_pymc.with_data(x=X[:2], seen=Y[:2], coords={"row": ["u", "v"]})

    assert list(cud.sample(other, steps=64).summary().index) == ["slope", "mu[u]", "mu[v]"]
    assert len(model.coords["row"]) == len(model["x"].get_value()) == 6


def test_the_evidence_and_loo_are_exact(line):
    fit = cud.sample(line[0], evidence=True)
    assert abs(fit.log_evidence.mean - exact(X, Y)[2]) < 4.5 * fit.log_evidence.mcse < 1e-3

    # The density of each row given the others is a ratio of evidences.
    others = [exact(np.delete(X, row), np.delete(Y, row))[2] for row in range(6)]
    data = fit.to_arviz(draws=8000, log_likelihood=True)
    loo = az.loo(data)
    elpd = loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo
    assert elpd == pytest.approx(sum(exact(X, Y)[2] - np.array(others)), abs=0.2)
    assert data.posterior["slope"].shape == data.sample_stats["diverging"].shape == (16, 500)


def test_a_warm_start_and_initial_values(line):
    compiled, data = line
    first = cud.sample(compiled, steps=64, initvals={"slope": 3})
    second = cud.sample(compiled, warm_start=first)

    assert (second.diagnostics.warm_up_gradients, second.diagnostics.steps) == (1, 256)
    assert list(compiled.source.start({"slope": 3})) == [3]

    mirrored = cud.sample(compiled.with_data(**data(X, -Y)), warm_start=first).summary()
    assert abs(mirrored.loc["slope", "mean"] + exact(X, Y)[0]) < 4.5 * mirrored.loc["slope", "mcse"]
    with pytest.raises(ValueError, match=r"initvals must name some of \['slope'\]"):
        cud.sample(compiled, initvals={"slop": 1})


def test_arviz_and_pymc_take_the_result(model, of_pymc):
    fits = [cud.sample(each, steps=256) for each in (of_pymc, of_pymc.with_data(prior_sd=0.1))]
    data, worse = (fit.to_arviz(draws=2000, log_likelihood=True) for fit in fits)
    mean, sd, _ = exact(X, Y)

    assert float(az.summary(data).loc["slope", "mean"]) == pytest.approx(mean, abs=0.02)
    assert list(az.compare({"worse": worse, "right": data}).index) == ["right", "worse"]
    assert dict((data.observed_data["y"] - data.posterior["mu"][0, 0]).sizes) == {"row": 6}
    assert data.posterior.attrs["inference_library"] == "cud"
    for plot in (az.plot_trace, az.plot_forest, az.plot_energy):
        plot(data)

    predicted = pm.sample_posterior_predictive(data, model, random_seed=1, progressbar=False)
    last = predicted.posterior_predictive["y"].sel(row="f")
    assert float(last.mean()) == pytest.approx(5 * mean, abs=0.15)
    assert float(last.std()) == pytest.approx(np.hypot(1, 5 * sd), abs=0.1)


def test_arviz_gets_more_draws_than_a_short_run_has_with_a_warning(of_pymc):
    with pytest.warns(cud.CudWarning, match="only 1024 draws, so some are repeated"):
        slopes = cud.sample(of_pymc).to_arviz(draws=4000).posterior["slope"]

    assert slopes.shape == (16, 250)
    assert float(slopes.mean()) == pytest.approx(exact(X, Y)[0], abs=0.005)


def test_odd_names_labels_and_types_reach_arviz():
    pairs = pd.MultiIndex.from_product([["a"], [1, 2]])
    with pm.Model(coords={"pair": pairs, "side": ["left", "right"]}):
        nested = pm.Normal("a::b", dims="side")
        pm.Deterministic("is_positive", pm.Normal("draw", dims="pair") > 0, dims="pair")
        pm.Normal(
            "seen::y",
            nested + pm.Normal("p", shape=2) + pm.Flat("p_dim_0"),
            observed=[1.0, 2],
            dims="side",
        )
        with pytest.warns(cud.CudWarning, match="prior of p_dim_0 does not integrate to 1"):
            fit = cud.sample(steps=64, evidence=True)

    with pytest.warns(cud.CudWarning, match="also the name of a dimension"):
        data = fit.to_arviz()
    assert set(data.posterior.data_vars) == {"a::b", "draw_", "p", "p_dim_0_", "is_positive"}
    assert list(data.posterior["a::b"]["side"].values) == ["left", "right"]
    assert list(data.posterior["pair"].values) == list(pairs)
    assert data.posterior["is_positive"].dtype == bool
    assert data.observed_data["seen::y"].dims == ("side",)


def test_a_slash_in_a_site_and_a_whole_number_reach_arviz():
    def scoped():
        with numpyro.handlers.scope(prefix="a"):
            b = numpyro.sample("b", dist.Normal())
            numpyro.deterministic("count", (b > np.arange(3)).sum())
            numpyro.sample("y", dist.Normal(b), obs=1.0)

    data = cud.sample(scoped, steps=64).to_arviz(log_likelihood=True)
    assert data.posterior["a÷count"].dtype.kind == "i"
    assert list(data.observed_data.data_vars) == list(data.log_likelihood.data_vars) == ["a÷y"]


def test_a_bambi_model_has_its_own_intercept_and_predicts():
    bambi = pytest.importorskip("bambi")
    random = np.random.default_rng(0)
    table = pd.DataFrame({"x": random.normal(50, 5, 60), "g": list("abc") * 20})
    table["y"] = 3 + 2 * table["x"] + (table["g"] == "c") + random.normal(size=60)
    design = np.c_[np.ones(60), table["x"], table["g"] == "b", table["g"] == "c"]
    best = np.linalg.lstsq(design, table["y"])[0]

    model = bambi.Model("y ~ x + g", table)
    fit = cud.sample(model)
    assert fit.summary().loc["Intercept", "mean"] == pytest.approx(best[0], abs=0.05)

    predicted = model.predict(fit.to_arviz(draws=1000), inplace=False)
    assert np.allclose(predicted.posterior["mu"].mean(["chain", "draw"]), design @ best, atol=0.1)
    with pytest.warns(cud.CudWarning, match="pass the Bambi model itself"):
        cud.sample(model.backend.model, steps=64)


def test_only_bambis_own_offsets_are_left_out():
    bambi = pytest.importorskip("bambi")
    table = pd.DataFrame({"y": [1.0, 3, 2, 5] * 3, "time_offset": range(12), "g": list("abc") * 4})

    names = cud.compile(bambi.Model("y ~ time_offset + (1 | g)", table)).quantity_layout.names()
    assert [name for name in names if "_offset" in name] == ["time_offset"]


def test_numpyro_may_have_met_the_data_in_single_precision():
    y = np.array([1.0, 2.0, 0.5, 3.0])
    single = jax.numpy.asarray(y)

    def closing_over():
        a = numpyro.sample("a", dist.Normal())
        _, means = jax.lax.scan(lambda last, now: (a + 0 * last, a + 0 * now), single[0], single)
        numpyro.sample("y", dist.Normal(means, 1), obs=y)

    nuts = numpyro.infer.NUTS(closing_over)
    numpyro.infer.MCMC(nuts, num_warmup=5, num_samples=5, progress_bar=False).run(jax.random.key(0))
    assert cud.sample(closing_over, steps=64).summary().loc["a", "mean"] == pytest.approx(1.3)


def normal_mean(y):
    numpyro.sample("y", dist.Normal(numpyro.sample("u", dist.Normal())), obs=y)


@pytest.mark.parametrize(
    "bound",
    [
        lambda data: functools.partial(normal_mean, data["y"]),
        lambda data: lambda: normal_mean(data["y"]),
        lambda data: lambda y=data["y"]: normal_mean(y),
    ],
)
def test_a_compiled_numpyro_model_owns_data_that_are_bound_to_it(bound):
    data = {"y": np.ones(4)}
    compiled = cud.compile(bound(data))
    data["y"] *= 5

    for model in (compiled, pickle.loads(pickle.dumps(compiled))):
        assert cud.sample(model).summary()["mean"]["u"] == pytest.approx(0.8)


def test_new_data_reach_a_numpyro_model_that_takes_any_keyword():
    compiled = cud.compile(lambda **data: normal_mean(data["y"]), model_kwargs={"y": np.ones(4)})

    fit = cud.sample(compiled.with_data(y=np.full(4, 5.0)))
    assert fit.summary()["mean"]["u"] == pytest.approx(4)
