"""fit.derive: exact answers, pickles, names, and functions that go wrong."""

import pickle

import numpy as np
import pymc as pm
import pytest
from exact import assert_distribution, assert_mean
from scipy import stats

import cud

# Each rate is gamma with one of these shapes and the rate 1.
SHAPES = [12, 30, 7, 21]
RATES = """parameters { vector<lower=0>[4] rate; } model { rate ~ gamma([12, 30, 7, 21], 1); }
generated quantities { real total = sum(rate); }"""
# Counting leaves the ends of an interval with errors of 0.05 to 0.1 sds in a default run.
SHARP = 0.02


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    path = tmp_path_factory.mktemp("derive") / "rates.stan"
    path.write_text(RATES)
    return cud.sample(path)


def share(d):
    return {"share": d["rate"][:, :2].sum(axis=1) / d["total"]}


def test_a_smooth_function_of_many_unknowns_is_sharp(fit):
    derived = fit.derive(share)
    assert_distribution(derived.summary(), "share", stats.beta(42, 28), SHARP)

    grid, density = derived.density("share")
    assert density == pytest.approx(stats.beta.pdf(grid, 42, 28), abs=0.05)
    above = derived.expectation(lambda d: d["share"] > 0.7)
    assert abs(above.mean - stats.beta.sf(0.7, 42, 28)) < 4 * above.mcse < 0.004

    again = derived.derive(lambda d: {"odds": d["share"] / (1 - d["share"])})
    assert_distribution(again.summary(), "odds", stats.betaprime(42, 28), 2 * SHARP)


def test_a_models_own_derived_variables_are_sharp(fit):
    with pm.Model():
        pm.Deterministic("total", pm.Gamma("rate", SHAPES, 1).sum())
        in_pymc = cud.sample()

    for each in (fit, in_pymc):
        assert_distribution(each.summary(), "total", stats.gamma(70), SHARP)


def test_a_function_that_is_not_smooth_is_counted_as_after_pickling(fit):
    def rough(d):
        first, second = d["rate[1]"], d["rate[3]"]
        return {"kink": np.maximum(first, second), "jump": first + second + (first > 18)}

    assert (
        fit.derive(rough).summary().equals(pickle.loads(pickle.dumps(fit)).derive(rough).summary())
    )


def test_a_pickled_fit_derives_and_a_derived_fit_pickles(fit):
    opened = pickle.loads(pickle.dumps(fit))
    table = opened.derive(lambda d: share(d) | {"wait": 1 / d["rate[2]"]}).summary()
    assert_distribution(table, "share", stats.beta(42, 28))
    assert_distribution(table, "wait", stats.invgamma(30), SHARP)

    derived = fit.derive(share)
    assert pickle.loads(pickle.dumps(derived)).summary().equals(derived.summary())


def test_a_derived_fit_has_all_that_a_fit_has(fit):
    derived = fit.derive(lambda d: {"logs": np.log(d["rate"]), "is_high": d["total"] > 80})

    table = derived.summary(var_names=["is_high", "logs[2]"])
    assert list(table.index) == ["is_high", "logs[2]"]
    assert_mean(table, "is_high", stats.gamma.sf(80, 70))
    assert table.loc["is_high", "mcse"] < 0.001

    posterior = derived.to_arviz().posterior
    assert posterior["is_high"].dtype == bool
    assert np.array_equal(posterior["logs"], np.log(fit.draws["rate"]))
    assert [axes.get_title() for axes in derived.plot(["logs[4]"]).axes] == ["logs[4]"]


def test_a_function_of_a_plain_array_derives():
    fit = cud.sample(lambda x: (-(x**2).sum(1) / 2, -x), init=np.zeros(3), vectorized=True)

    table = fit.derive(lambda x: {"sum": x.sum(axis=1)}).summary()
    assert_distribution(table, "sum", stats.norm(0, 3**0.5), SHARP)


@pytest.mark.parametrize(
    ("g", "error", "message"),
    [
        (lambda d: {"a": d["rate"][0]}, ValueError, "give a the shape"),
        (lambda d: {"a": d["total"].mean()}, ValueError, "give a the shape"),
        (lambda d: {"a": np.ones((len(d["total"]),) * 2)}, ValueError, "give a the shape"),
        (lambda d: {"a": np.where(d["rate"] > 35, np.nan, 1)}, ValueError, r"a\[2\] is not finite"),
        (lambda d: {"a": d["total"].astype(str)}, TypeError, "for a must hold real numbers"),
        (lambda d: {"a": d["rates"]}, KeyError, "rates.*rate.*total"),
        (lambda d: {"a": 1 / 0}, ZeroDivisionError, "division"),
        (lambda d: d["total"], TypeError, "must return a dict"),
        (
            lambda d: {"huge": np.broadcast_to(0.0, (len(d["total"]), 10**10))},
            cud.TooLargeError,
            "huge, with",
        ),
    ],
)
def test_a_bad_function_is_named_and_spares_the_fit(fit, g, error, message):
    before = fit.summary()

    with pytest.raises(error, match=message):
        fit.derive(g)
    assert fit.summary().equals(before)


def test_a_function_that_fails_far_from_the_draws_is_counted(fit):
    def fussy(d):
        assert d["total"].max() <= 1.01 * fit.draws["total"].max()
        return share(d)

    assert_distribution(fit.derive(fussy).summary(), "share", stats.beta(42, 28))


def test_a_function_that_mixes_draws_gets_a_warning(fit):
    with pytest.warns(cud.CudWarning, match="depends on other draws"):
        fit.derive(lambda d: {"centred": d["total"] - d["total"].mean()})


def test_no_interval_is_printed_beside_a_mean(fit):
    printed = repr(fit.expectation(lambda d: d["total"]))

    assert "Monte Carlo error" in printed
    assert "%" not in printed


def test_what_is_printed_and_plotted_shows_the_credible_interval(fit):
    derived = fit.derive(share)
    assert all(
        "97.5%" in repr(each) and "..." not in repr(each) for each in (derived, derived.summary())
    )

    with pytest.warns(cud.CudWarning, match="heavy tails"):
        wide = fit.derive(lambda d: {"wide": np.exp(d["rate[1]"])})
    assert wide.plot().axes[0].get_xscale() == "log"
