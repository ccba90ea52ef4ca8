"""What follows a regression's table, each against a closed form or a plain sum over the draws."""

import pickle

import arviz as az
import numpy as np
import pandas as pd
import pytest
from exact import assert_distribution, assert_evidence
from scipy import integrate, special, stats

import cud

X = np.array([-1.5, -1.1, -0.7, -0.5, -0.2, 0.0, 0.1, 0.4, 0.8, 1.0, 1.3, 2.0])
COUNTS = np.array([0, 1, 0, 3, 1, 0, 2, 6, 1, 4, 9, 5])
TABLE = pd.DataFrame({"y": COUNTS, "x": 100 + 7 * X, "g": np.repeat(list("abc"), 4)})
DESIGN = np.c_[np.ones(12), TABLE["x"]]


def student(row, noise):
    """The linear model's posterior of row · beta, or of a new observation there."""
    estimate, squares = np.linalg.lstsq(DESIGN, COUNTS)[:2]
    leverage = row @ np.linalg.solve(DESIGN.T @ DESIGN, row)
    return stats.t(10, row @ estimate, np.sqrt(squares[0] / 10 * (leverage + noise)))


def test_a_contrast_and_a_new_observation_are_students():
    fit = cud.regress(TABLE, "y ~ x")
    new = {"x": [95.0, 110.0]}

    gap = fit.derive(lambda d: {"gap": d["expected"] @ [-1, 1]}, rows=new)
    assert_distribution(gap.summary(), "gap", student(np.array([0, 15]), 0))

    exact = student(np.array([1, 110]), 1)
    found = fit.predict(new, noise=True).iloc[1][["mean", "sd", "2.5%", "97.5%"]]
    assert list(found) == pytest.approx(
        [exact.mean(), exact.std(), *exact.interval(0.95)], abs=2e-3
    )


def test_a_new_count_is_negative_binomial():
    # Under a flat prior on its logarithm the rate is gamma, of the shape 32 and the rate 12.
    fit = cud.regress(TABLE, "y ~ 1 + offset(0 * x)", "poisson", prior_variance=1e8)
    exact = stats.nbinom(32, 12 / 13)

    found = fit.predict({"x": [0]}, noise=True).iloc[0][["mean", "sd", "2.5%", "97.5%"]]
    assert list(found) == pytest.approx(
        [exact.mean(), exact.std(), *exact.interval(0.95)], abs=2e-3
    )


@pytest.mark.filterwarnings("ignore::cud.CudWarning")
def test_rows_of_one_unseen_group_share_its_effects():
    priors = ["sd(g) ~ gamma(20, 20)", "sd(x | g) ~ gamma(20, 20)"]
    fit = cud.regress(TABLE.assign(x=X), "y ~ x + (x | g)", priors=priors)
    new = {"x": [1.0] * 4, "g": ["a", "new", "new", "other"]}

    derived = pickle.loads(pickle.dumps(fit)).derive(lambda d: {"e": d["expected"]}, rows=new)
    draws = derived.draws["e"]
    assert np.array_equal(draws[..., 1], draws[..., 2])
    assert np.corrcoef(draws[..., 1].ravel(), draws[..., 3].ravel())[0, 1] < 0.6
    assert "was not seen" in derived.notes[0]

    table, predicted = derived.summary(), fit.predict(new)
    for column, error in [("mean", "mcse"), ("sd", "mcse_sd"), ("97.5%", "mcse_97.5%")]:
        assert (
            abs(table[column].to_numpy() - predicted[column]) < 4.5 * table[error].to_numpy()
        ).all()


@pytest.mark.parametrize(
    ("family", "response", "density"),
    [
        (
            "gaussian",
            "y",
            lambda eta, d: stats.norm.logpdf(COUNTS, eta, d["tau2"][..., None] ** 0.5),
        ),
        ("poisson", "y", lambda eta, d: stats.poisson.logpmf(COUNTS, np.exp(eta))),
        (
            "logit",
            "cbind(y, 9 - y)",
            lambda eta, d: stats.binom.logpmf(COUNTS, 9, special.expit(eta)),
        ),
        (
            "probit",
            "cbind(y, 9 - y)",
            lambda eta, d: stats.binom.logpmf(COUNTS, 9, special.ndtr(eta)),
        ),
        (
            "negative-binomial",
            "y",
            lambda eta, d: stats.nbinom.logpmf(
                COUNTS, d["theta"][..., None], 1 / (1 + np.exp(eta) / d["theta"][..., None])
            ),
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::cud.CudWarning")
def test_the_log_likelihood_is_scipys(family, response, density):
    weights = np.tile([1.0, 2.5], 6)
    fit = cud.regress(TABLE.assign(w=weights), f"{response} ~ x + (1 | g)", family, weights="w")
    d = fit.draws
    eta = d["(Intercept)"][..., None] + d["x"][..., None] * DESIGN[:, 1] + np.repeat(d["g"], 4, -1)

    found = fit.to_arviz(log_likelihood=True).log_likelihood[response]
    assert np.allclose(found, weights * density(eta, d))


@pytest.mark.filterwarnings("ignore")
def test_arviz_compares_two_regressions_and_changed_data_are_refused(tmp_path):
    TABLE.to_csv(tmp_path / "d.csv", index=False)
    fits = {
        formula: cud.regress(tmp_path / "d.csv", formula, "poisson")
        for formula in ("y ~ 1", "y ~ x")
    }

    traces = {formula: fit.to_arviz(log_likelihood=True) for formula, fit in fits.items()}
    assert az.compare(traces).index[0] == "y ~ x"

    TABLE.assign(y=COUNTS[::-1]).to_csv(tmp_path / "d.csv", index=False)
    with pytest.raises(ValueError, match="have changed"):
        fits["y ~ x"].to_arviz(log_likelihood=True)


def test_the_linear_models_evidence_is_an_integral_over_its_variance():
    def joint(variance):
        covariance = 9 * DESIGN @ DESIGN.T + variance * np.eye(12)
        prior = stats.invgamma.pdf(variance, 3, scale=10)
        return prior * stats.multivariate_normal.pdf(COUNTS, None, covariance)

    fit = cud.regress(TABLE, "y ~ x", prior_variance=9, n0=6, s0=20, evidence=True)
    assert_evidence(fit, np.log(integrate.quad(joint, 0.1, 200, epsabs=0)[0]))

    with pytest.warns(cud.CudWarning, match=r"the prior of \(Intercept\), x, tau2 does not"):
        cud.regress(TABLE, "y ~ x", evidence=True)
