"""cud.sample on Stan programs: their names and messages, and untidy models in raw units."""

import json
import pickle

import bridgestan
import numpy as np
import pandas as pd
import pytest
import stanli
from scipy import stats
from stan_data import PROGRAMS, simulated

import cud

COUNTS = """
data { int N; array[N] int counts; }
parameters { vector<lower=0>[N] rate; cholesky_factor_corr[2] L; }
transformed parameters { real total = sum(rate); }
model { rate ~ gamma(2, 1); counts ~ poisson(rate); L ~ lkj_corr_cholesky(3); }
generated quantities {
  int next = poisson_rng(total);
  matrix[2, 3] grid = [[1, 2, 3], [4, 5, 6]] * total;
}
"""
DATA = {"N": 3, "counts": [4, 0, 11]}
# Each rate is gamma with these shapes and the rate 2.
SHAPES = np.array([6, 2, 13])


def test_every_block_is_reported_under_stans_names(program):
    fit = pickle.loads(pickle.dumps(cud.sample(str(program(COUNTS)), data=DATA)))
    table = fit.summary()

    total = SHAPES.sum() / 2
    exact = {"rate[1]": 3, "rate[3]": 6.5, "L[2,1]": 0, "total": total, "next": total}
    for name, mean in (exact | {"grid[1,3]": 3 * total, "grid[2,1]": 4 * total}).items():
        assert abs(table.loc[name, "mean"] - mean) < 4.5 * table.loc[name, "mcse"], name

    upper = table.loc["rate[2]"]
    assert abs(upper["97.5%"] - stats.gamma.ppf(0.975, 2) / 2) < 4.5 * upper["mcse_97.5%"]
    assert list(table.loc["L[1,1]", ["mean", "mcse"]]) == [1, 0]
    assert fit.draws["grid"].shape[2:] == (2, 3)


def test_every_form_of_model_and_data_gives_the_same_bits(program, tmp_path):
    (tmp_path / "data.json").write_text(json.dumps(DATA), encoding="utf-8-sig")
    from_pandas = {"N": np.int64(3), "counts": pd.Series(DATA["counts"])}

    expected = cud.sample(program(COUNTS), data=DATA, steps=64, threads=1).draws
    for model in [
        cud.compile(program(COUNTS), data=tmp_path / "data.json"),
        cud.compile(program("// Größe\r\n" + COUNTS, "utf-16"), data=from_pandas),
        stanli.Model(stan_code=COUNTS, data=DATA),
        stanli.bridgestan_model(stan_code=COUNTS, data=DATA),
    ]:
        found = cud.sample(model, steps=64, threads=3).draws
        assert all(np.array_equal(found[name], expected[name]) for name in expected)
    assert isinstance(model, bridgestan.StanModel)


def test_data_may_be_infinite_or_nan(program):
    code = """data { vector[3] y; } parameters { real x; }
    model { x ~ normal(is_nan(y[1]) + (y[2] > 1e300) + (y[3] < -1e300), 1); }"""
    fit = cud.sample(program(code), data={"y": [np.nan, np.inf, -np.inf]}, steps=64)

    assert fit.summary().loc["x", "mean"] == pytest.approx(3)


def test_var_names_choose_the_rows(program):
    compiled = cud.compile(program(COUNTS), data=DATA, var_names=["total"])

    assert list(cud.sample(compiled, steps=64).summary().index) == ["total"]


@pytest.mark.parametrize(
    ("code", "data", "message"),
    [
        ("parameters { real x } model {}", {}, "Syntax error"),
        (COUNTS, {"N": 3}, "counts"),
        (COUNTS, {"N": 2, "counts": [1, 2, 3]}, "counts"),
        (COUNTS, {"N": 1, "counts": np.array(["a"])}, "data must hold numbers"),
        ("parameters { real x; } model { x ~ normal(0, -1); }", {}, "Stan says.*[Ss]cale"),
        (
            "data { real y; } parameters { real x; } model { y ~ normal(x, 1); }",
            {"y": np.nan},
            "data's y",
        ),
        ("generated quantities { real x = 1; }", {}, "from 1 to 10000 unknowns"),
    ],
)
def test_a_bad_program_or_bad_data_get_stans_message(program, code, data, message):
    with pytest.raises((TypeError, ValueError), match=message):
        cud.sample(program(code), data=data)


def test_a_generated_quantity_that_is_nan_spoils_no_other(program):
    code = """parameters { real x; } model { x ~ normal(1, 1); }
    generated quantities { real y = log(x); }"""
    with pytest.warns(cud.CudWarning, match="y is not finite"):
        table = cud.sample(program(code)).summary()

    assert table.loc["x", "mean"] == pytest.approx(1)
    assert table.loc["y"].isna().all()


@pytest.mark.filterwarnings("ignore:heavy tails in lambda")  # The horseshoe's scales have no sd.
@pytest.mark.parametrize("path", sorted(PROGRAMS.glob("*.stan")), ids=lambda path: path.stem)
def test_an_untidy_model_is_sampled_cleanly_and_cheaply(path):
    compiled = cud.compile(path, data=simulated(path.stem))
    fits = [cud.sample(compiled, seed=seed) for seed in (1, 2)]
    first, second = (fit.summary().query("sd > 0") for fit in fits)

    assert all(fit.diagnostics.gradients < 250_000 for fit in fits)
    assert (abs(first["mean"] - second["mean"]) < 5 * np.hypot(first["mcse"], second["mcse"])).all()
    assert all(fit.diagnostics.method == "hamiltonian" for fit in fits)
    apart = abs(first["50%"] - second["50%"])
    assert (apart < 5 * np.hypot(first["mcse_50%"], second["mcse_50%"])).all()
    # A default run of NUTS has 4000 draws.
    assert first["ess"].median() > 10_000


def test_the_centred_and_the_other_form_of_random_slopes_agree():
    names = ["slopes", "centred_slopes"]
    first, second = (
        cud.sample(PROGRAMS / f"{name}.stan", data=simulated(name)).summary() for name in names
    )

    shared = first.index.intersection(second.index)
    first, second = first.loc[shared], second.loc[shared]
    assert len(shared) > 3
    assert (
        abs(first["mean"] - second["mean"]) <= 5 * np.hypot(first["mcse"], second["mcse"])
    ).all()
