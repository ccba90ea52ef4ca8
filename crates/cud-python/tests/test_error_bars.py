"""Error bars against exact answers, warnings that say something true, and digits that count."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import integrate, stats

import cud


@pytest.fixture
def stan(tmp_path):
    def compiled(code, **data):
        path = tmp_path / "model.stan"
        path.write_text(code)
        return cud.compile(path, data=data)

    return compiled


@pytest.fixture
def normal(stan):
    return cud.sample(stan("parameters { real m; } model { m ~ normal(1, 1); }"))


def test_a_solvers_tolerance_is_within_the_error(stan):
    model = stan("""
        functions { vector decay(real t, vector y, real rate) { return -rate * y; } }
        parameters { real<lower=0> rate; }
        model {
          rate ~ exponential(1);
          0.4 ~ normal(ode_rk45(decay, [1]', 0, {2}, rate)[1, 1], 0.01);
        }""")
    rates = np.linspace(0.3, 0.7, 4001)
    density = stats.norm.pdf(np.exp(-2 * rates), 0.4, 0.01) * np.exp(-rates)
    exact = integrate.simpson(rates * density) / integrate.simpson(density)

    rows = [cud.sample(model, seed=seed).summary().loc["rate"] for seed in range(20)]
    assert sum(abs(row["mean"] - exact) > 3 * row["mcse"] for row in rows) <= 1


def test_quantiles_hold_in_500_dimensions(stan):
    shapes = np.linspace(1, 20, 500)
    code = """data { vector[500] a; } parameters { vector<lower=0>[500] g; }
    model { g ~ gamma(a, 1); }"""
    table = cud.sample(stan(code, a=shapes)).summary()

    for label, probability in [("2.5%", 0.025), ("50%", 0.5), ("97.5%", 0.975)]:
        distances = abs(table[label] - stats.gamma(shapes).ppf(probability))
        assert (distances > 3 * table[f"mcse_{label}"]).mean() <= 0.02, label


def test_a_switch_is_called_a_jump_and_nothing_else():
    years = np.arange(60)
    counts = np.random.default_rng(1).poisson(np.where(years < 25, 4, 1))
    with pm.Model() as model:
        rates = pm.Exponential("rates", 1, shape=2)
        is_early = years < pm.Uniform("change", 0, 60)
        pm.Poisson("counts", pm.math.switch(is_early, rates[0], rates[1]), observed=counts)

    with pytest.warns(cud.CudWarning, match="the density jumps in change"):
        fit = cud.sample(model)
    assert not any(word in text for text in fit.warnings for word in ("modes", "prior"))


def test_the_mean_of_a_probability_is_never_said_not_to_exist(stan):
    model = stan("""parameters { real x; } model { x ~ normal(-12, 3); }
    generated quantities { real p = inv_logit(x); }""")

    with warnings.catch_warnings(action="ignore"):
        [warning] = cud.sample(model).warnings
    assert "heavy tails in p" in warning
    assert "exist" not in warning


def test_a_function_may_draw_its_own_noise(normal):
    random = np.random.default_rng(1)
    found = normal.expectation(lambda draws: draws["m"] + random.normal(size=len(draws["m"])))

    assert found.warnings == []
    assert abs(found.mean - 1) < 4 * found.mcse


def test_a_table_prints_what_its_errors_allow_and_holds_the_rest(normal):
    table = normal.summary()
    assert 1e-3 < table.loc["m", "mcse"] < 1e-2

    for text in (repr(table), table._repr_html_(), repr(normal)):
        assert f"{table.loc['m', 'mean']:#.5g}"[:6] in text
        assert f"{table.loc['m', 'mean']:.6f}" not in text

    assert table.loc["m", "mean"] == normal.expectation(lambda draws: draws["m"]).mean
    again = pickle.loads(pickle.dumps(table))
    assert type(again) is pd.DataFrame
    assert again.equals(table)
