"""cud.regress on pandas tables and files."""

import datetime
import json
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cud

FIXTURES = Path(__file__).parents[3] / "fixtures/regression"


@pytest.fixture
def table():
    random = np.random.default_rng(1)
    x = random.normal(size=60)
    return pd.DataFrame(
        {
            "y": 1 + 2 * x + random.normal(size=60),
            "x": x,
            "n": random.poisson(np.exp(1 + x / 2)),
            "won": np.where(random.random(60) < 1 / (1 + np.exp(-x)), "yes", "no"),
            "size": pd.Categorical(["small", "large", "mid"] * 20, ["small", "mid", "large", "x"]),
            "site": np.repeat(list("abcdef"), 10),
            "day": pd.date_range("2020-01-01", periods=60),
        }
    )


def test_a_linear_model_has_the_least_squares_means(table):
    fit = pickle.loads(pickle.dumps(cud.regress(table, "y ~ x + size")))
    design = np.c_[np.ones(60), table["x"], table["size"] == "mid", table["size"] == "large"]
    exact, (squares,), *_ = np.linalg.lstsq(design, table["y"])

    summary = fit.summary()
    assert list(summary.index) == ["(Intercept)", "x", "sizemid", "sizelarge", "tau2"]
    assert np.allclose(summary["mean"][:4], exact, rtol=0, atol=1e-12)

    precision = fit.expectation(lambda draw: 1 / draw["tau2"])
    assert abs(precision.mean - 56 / squares) < 4.5 * precision.mcse


def test_a_table_and_its_file_give_the_same_fit(table, tmp_path):
    table.loc[3, "x"] = np.nan
    table.loc[4, "site"] = None
    table["n"] = table["n"].astype("Int64").mask(table.index == 5)
    table.to_csv(tmp_path / "d.csv", index=False)

    formula = "n ~ I(x / 2) + won + (1 | site)"
    fit, of_file = (cud.regress(each, formula, "poisson") for each in (table, tmp_path / "d.csv"))

    assert fit.summary().equals(of_file.summary())
    assert list(fit.summary().index[3:5]) == ["sd(site)", "site[a]"]
    assert "dropped 3 rows" in repr(fit)
    assert fit.to_arviz().posterior["site"].shape == (16, fit.diagnostics.steps, 6)


def test_every_form_of_a_binary_response_gives_the_same_fit(table):
    table["flag"] = table["won"] == "yes"
    table["one"] = table["flag"].astype(int)

    responses = ["won", "flag", "one", "cbind(one, 1 - one)", "won == 'yes'"]
    fits = [cud.regress(table, f"{each} ~ x", "logit", steps=64) for each in responses]
    assert all(fit.summary().equals(fits[0].summary()) for fit in fits)


def test_separation_is_a_warning(table):
    with pytest.warns(cud.CudWarning, match="separation"):
        fit = cud.regress(table, "x > 0 ~ x", "probit")
    assert 2 < fit.summary().loc["x", "mean"] < 20


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x", {"family": "poisson"}, "row 1: a poisson response must be a whole number"),
        ("size ~ x", {"family": "logit"}, "size must have two levels, but has 3"),
        ("y ~ x", {"family": "gamma"}, "family: the families are"),
        ("y ~ x", {"weights": [1] * 60}, "the name of a column"),
        ("y ~ x", {"weights": "x"}, "a weight must be"),
        ("y ~ x", {"priors": "x ~ normal(0, 1)"}, "priors must be a list"),
        ("y ~ x", {"priors": ["z ~ normal(0, 1)"]}, "no parameter"),
        ("y ~ z", {}, 'no column "z"'),
        ("y ~ x", {"prior_mean": 1}, "needs a prior variance"),
        ("y ~ x", {"prior_variance": "1"}, "prior_variance must be a number"),
        ("y ~ x", {"na": ["-"]}, "only for a file"),
        (3, {}, "formula must be text"),
    ],
)
def test_a_bad_argument_is_named(table, formula, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        cud.regress(table, formula, **options)


def test_what_is_no_table_is_refused(tmp_path):
    with pytest.raises(TypeError, match="data must be"):
        cud.regress([1, 2], "y ~ 1")
    with pytest.raises(ValueError, match="vectors of one length"):
        cud.regress({"y": [1, 2], "x": [1]}, "y ~ x")
    with pytest.raises(FileNotFoundError):
        cud.regress(tmp_path / "absent.csv", "y ~ 1")


@pytest.mark.filterwarnings("ignore:heavy tails")  # Both must give the same warnings.
@pytest.mark.parametrize(
    ("formula", "family"), [("y ~ x + size", "gaussian"), ("n ~ x + (x | site)", "poisson")]
)
def test_the_command_gives_the_same_numbers(command, table, tmp_path, formula, family):
    table.to_csv(tmp_path / "d.csv", index=False)
    flags = ["--formula", formula, "--family", family, "--seed", "7", "--json"]
    line = [command, "regress", tmp_path / "d.csv", *flags]
    printed = subprocess.run(line, stdout=subprocess.PIPE, check=True)

    fit = cud.regress(tmp_path / "d.csv", formula, family, seed=7)
    assert fit.warnings == json.loads(printed.stdout)["warnings"] == []

    summary = fit.summary()
    for row in json.loads(printed.stdout)["parameters"]:
        found = summary.loc[row["name"], ["mean", "sd", "mcse", "2.5%", "97.5%"]]
        assert list(found) == [row[key] for key in ("mean", "sd", "mcse", "lower", "upper")]


def test_every_kind_of_table_gives_the_same_fit(table):
    table["size"] = table["size"].cat.as_ordered()
    table["flag"] = pd.array([True, False, None, True] * 15)
    table.loc[4, "site"] = None

    in_polars = pl.from_pandas(table.astype({"size": str}))
    in_polars = in_polars.cast({"size": pl.Enum(["small", "mid", "large"])})
    as_dict = {name: table[name].tolist() for name in table} | {"size": table["size"]}

    formula = "y ~ x + size + flag + day + site"
    expected = cud.regress(table, formula, steps=256).summary()
    for other in (in_polars, pa.Table.from_pandas(table), as_dict):
        assert cud.regress(other, formula, steps=256).summary().equals(expected)


@pytest.mark.parametrize(
    "convert",
    [
        lambda day: day,
        lambda day: day.dt.date,
        lambda day: day.dt.tz_localize("Asia/Tokyo"),
        lambda day: day.dt.to_period("D"),
        lambda day: day - day.min(),
    ],
)
def test_dates_and_durations_are_numbers_of_days(convert):
    table = pd.read_csv(FIXTURES / "dates.csv", parse_dates=["day"])
    fit = cud.regress(table.assign(day=convert(table["day"])), "y ~ day")

    assert fit.summary().loc["day", "mean"] == pytest.approx(0.5018, abs=1e-4)
    assert "day is counted in days" in repr(fit)
    with pytest.raises(ValueError, match="day was fitted as days"):
        fit.predict({"day": [2024]})


def test_long_integers_stay_apart():
    table = pd.read_csv(FIXTURES / "long-ids.csv")
    for data in (table, pl.from_pandas(table), table.to_dict("list")):
        fit = cud.regress(data, "y ~ (1 | id)")
        assert "id has 4 groups" in fit.notes
        assert fit.summary().loc["tau2", "mean"] == pytest.approx(0.35, abs=0.01)

    table.loc[0, "id"] = 5
    with pytest.warns(cud.CudWarning) as caught:
        cud.regress(table.astype(float), "y ~ (1 | id)")
    assert "may have merged" in str(caught[0].message)


def test_a_pickled_fit_predicts_what_its_draws_give(table):
    table["w"] = 2.0
    options = {"weights": "w", "priors": ["x ~ normal(0, 1)"]}
    fit = cud.regress(table, "n ~ x + size + (x | site)", "poisson", **options)
    fit = pickle.loads(pickle.dumps(fit))

    new = pd.DataFrame({"x": 2, "size": "mid", "site": ["b", "new"]}, index=["seen", "unseen"])
    with pytest.warns(cud.CudWarning, match="heavy tails in the prediction for row 2"):
        found = fit.predict(new)
    assert list(found.columns) == ["mean", "sd", "mcse", "2.5%", "97.5%"]
    assert found.loc["unseen", "sd"] > found.loc["seen", "sd"]
    assert "site was not seen" in found.attrs["notes"][0]

    def expected_count(draw):
        slope = draw["x"] + draw["x | site"][:, 1]
        return np.exp(draw["(Intercept)"] + draw["sizemid"] + draw["site"][:, 1] + 2 * slope)

    assert found.loc["seen", "mean"] == pytest.approx(fit.expectation(expected_count).mean)
    below = fit.expectation(lambda draw: expected_count(draw) < found.loc["seen", "2.5%"])
    assert below.mean == pytest.approx(0.025, abs=0.003)

    with pytest.raises(ValueError, match='row 1: size has the level "x"'):
        fit.predict(new.assign(size="x"))


def test_a_fit_to_a_file_predicts_for_that_file_as_pandas_reads_it(table, tmp_path):
    table.assign(flag=table["x"] > 0, code=np.arange(60) % 3 + 0.0).to_csv(tmp_path / "d.csv")
    fit = cud.regress(tmp_path / "d.csv", "y ~ flag + factor(code)", steps=256)

    assert fit.predict(tmp_path / "d.csv").equals(fit.predict(pd.read_csv(tmp_path / "d.csv")))


def fit_of_groups(groups):
    rows = {"y": [0, 1, 10, 12, 20, 23], "g": pd.Series(groups).repeat(2).to_numpy()}
    return cud.regress(rows, "y ~ (1 | g)")


@pytest.mark.parametrize(
    ("fitted", "given"),
    [
        ([308, 309, 310], pd.Categorical([308.0])),
        (pd.date_range("2020-01-01", periods=3), [datetime.date(2020, 1, 1)]),
        (pd.date_range("2020-01-01", periods=3), ["2020-01-01"]),
        (["2020-01-01", "2020-01-02", "2020-01-03"], [pd.Timestamp("2020-01-01")]),
    ],
)
def test_a_group_is_known_in_another_type(fitted, given):
    fit = fit_of_groups(fitted)

    assert fit.predict({"g": given}).equals(fit.predict({"g": list(fitted[:1])}))
    assert not fit.predict({"g": given}).attrs["notes"]


@pytest.mark.parametrize(
    ("fitted", "given"),
    [
        ([308, 309, 310], "0308"),
        (["Ann", "Bo", "Cy"], "ann "),
        (np.float32([0.1, 0.2, 0.3]), 0.1),
    ],
)
def test_a_new_group_that_looks_like_a_fitted_one_is_a_warning(fitted, given):
    fit = fit_of_groups(fitted)

    with pytest.warns(cud.CudWarning, match="not equal to the fitted"):
        fit.predict({"g": [given]})
