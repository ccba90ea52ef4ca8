"""Where stanli is more lenient than Stan, or lacks some of it."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from exact import assert_mean

import cud

LINEAR = """functions { int twice(int n) { return 2 * n; } }
data { int N; matrix[twice(N), 2] X; vector[2 * N] y; } transformed data { real s = 0.1; }
parameters { vector[2] b; } model { y ~ normal(X * b, s); }"""
X = np.array([[1, 0], [1, 1], [1, 2], [1, 3]])
DATA = {"N": 2, "X": X, "y": X @ [1, 2]}


def quietly(*arguments, **settings):
    with warnings.catch_warnings(action="ignore"):
        return cud.sample(*arguments, **settings)


def test_a_transposed_matrix_is_refused_from_anywhere(program, tmp_path):
    (tmp_path / "data.json").write_text(json.dumps({"N": 2, "X": X.T.tolist(), "y": [1] * 4}))
    compiled = cud.compile(program(LINEAR), data=DATA)

    for attempt in [
        lambda: cud.compile(program(LINEAR), data=DATA | {"X": X.T}),
        lambda: cud.compile(program(LINEAR), data=tmp_path / "data.json"),
        lambda: compiled.with_data(X=X.T),
    ]:
        with pytest.raises(ValueError, match=r"X is .*\(2, 4\).*\(4, 2\)"):
            attempt()


@pytest.mark.parametrize(
    "declaration, value, entry",
    [
        ("vector[3] x", [[5], [7], [9]], "x[2]"),
        ("matrix[3, 1] x", [5, 7, 9], "x[2, 1]"),
        ("array[1] int x", 7, "x[1]"),
        ("int x", [7], "x"),
        ("array[2] vector[3] x", [[[1, 2, 3]], [[7, 8, 9]]], "x[2, 1]"),
        ("array[2] matrix[1, 3] x", [[1, 2, 3], [7, 8, 9]], "x[2, 1, 1]"),
    ],
)
def test_an_axis_of_length_one_only_warns(program, declaration, value, entry):
    code = f"data {{ {declaration}; }} parameters {{ real m; }} model {{ m ~ normal({entry}, 1); }}"

    with pytest.warns(cud.CudWarning, match="x is .* Stan would refuse"):
        fit = cud.sample(program(code), data={"x": value})

    assert_mean(fit.summary(), "m", 7)


@pytest.mark.parametrize("name", ["s", "b", "normal", "unused"])
def test_with_data_takes_only_data(program, name):
    compiled = cud.compile(program(LINEAR), data=DATA | {"unused": "any text"})

    with pytest.raises(ValueError, match=f"some of the data.*{name}"):
        compiled.with_data(**{name: 10.0})


def test_a_bound_of_the_data_holds(program):
    code = "data { array[2] int<lower=0> n; } parameters { real m; } model { m ~ std_normal(); }"

    with pytest.raises(ValueError, match=r"^n.* is -1"):
        cud.compile(program(code), data={"n": [1, -1]})


def test_truth_values_mixed_tables_and_empty_data_are_taken(program):
    code = """data { int flag; array[2, 2] int k; matrix[2, 3] X; int N; vector[N] y; }
    parameters { real m; } model { m ~ normal(flag + k[2, 1] + sum(X), 1); y ~ normal(m, 1); }"""
    table = pd.DataFrame({"x": [0.5, 1.0], "g": ["a", "b"]})
    whole = pd.DataFrame({"a": [1, 2], "b": [3, 4]}, dtype="Int64")

    data = {"flag": True, "k": whole, "X": pd.get_dummies(table), "N": 0}
    assert_mean(cud.sample(program(code), data=data).summary(), "m", 6.5)


def test_a_function_that_stanli_lacks_costs_only_its_own_variable(program):
    code = """parameters { simplex[3] p; } transformed parameters { real odds = p[1] / p[3]; }
    model { {2, 3, 5} ~ multinomial(p); }
    generated quantities { array[3] int again = multinomial_rng(p, 10); real rest = 1 - p[1]; }"""
    fit = quietly(program(code))

    assert any(
        all(word in text for word in ["again", "multinomial_rng", "BridgeStan"])
        for text in fit.warnings
    )
    assert_mean(fit.summary(), "odds", 3 / 5)
    assert_mean(fit.summary(), "rest", 10 / 13)
    with pytest.raises(ValueError, match="multinomial_rng"):
        cud.compile(program(code), var_names=["again"])


def test_only_the_generated_quantity_that_throws_is_nan(program):
    code = """parameters { real level; } transformed parameters { real up = level + 1; }
    model { level ~ normal(0, 9); }
    generated quantities { int count = poisson_log_rng(level); real down = level - 1; }"""
    with pytest.warns(cud.CudWarning, match="^count is not finite.*Stan says: poisson_log_rng"):
        table = cud.sample(program(code)).summary()

    for name, mean in {"level": 0, "up": 1, "down": -1}.items():
        assert_mean(table, name, mean)
    assert_mean(cud.sample(program(code), var_names=["level"]).summary(), "level", 0)


@pytest.mark.parametrize("first", [0.9, 0.9999])
def test_a_partial_start_moves_the_other_parameters_along(program, first):
    code = """parameters { real<lower=0, upper=1> a; real<lower=a, upper=1> b; }
    model { target += -log1m(a); }"""
    table = cud.sample(program(code), initvals={"a": first}).summary()

    assert_mean(table, "a", 0.5)
    assert_mean(table, "b", 0.75)
    with pytest.raises(ValueError, match=r"1\.5"):
        cud.sample(program(code), initvals={"a": 1.5})


@pytest.mark.parametrize("initvals", [None, {"u": [0.6, 0.8]}])
def test_a_program_without_a_density_at_0_starts(program, initvals):
    code = "parameters { unit_vector[2] u; } model { target += 3 * u[1]; }"

    # The ratio of the Bessel functions I1(3) and I0(3).
    assert_mean(quietly(program(code), initvals=initvals).summary(), "u[1]", 0.809985)


def test_a_rows_name_serves_for_var_names_and_initvals(program):
    fit = cud.sample(program(LINEAR), data=DATA, var_names=["b[2]"], initvals={"b[2]": 2.0})

    assert_mean(fit.summary(), "b[2]", 2)


@pytest.mark.parametrize(
    ("parameters", "model", "lack"),
    [
        ("array[1] tuple(real, real) t;", "t[1].1 ~ normal(1, 1);", "tuples"),
        ("complex z;", "get_real(z) ~ normal(1, 1);", "complex numbers"),
        ("real t;", "t ~ normal(int_step(t), 1);", "int_step"),
        ("simplex[2] t;", "target += log_mix(t, [1, 2]');", "log_mix"),
    ],
)
def test_what_stanli_lacks_is_named_with_the_way_out(program, parameters, model, lack):
    with pytest.raises(ValueError, match=f"stanli lacks .*{lack}.*BridgeStan"):
        cud.compile(program(f"parameters {{ {parameters} }} model {{ {model} }}"))


@pytest.mark.parametrize("declaration", ["array[2, 3] real", "matrix[2, 3]", "array[2] vector[3]"])
def test_the_entry_without_a_prior_is_the_one_that_is_named(program, declaration):
    code = f"""parameters {{ {declaration} a; }}
    model {{ a[2] ~ std_normal(); a[1, 1] ~ std_normal(); a[1, 3] ~ std_normal(); }}"""

    with pytest.raises((ValueError, cud.CudWarning), match=r"a\[1,2\]"):
        cud.sample(program(code))


def test_a_bad_index_gets_stans_message(program):
    code = (
        "parameters { real b; } model { vector[2] v = [0, 0]'; b ~ normal(v[b > 2 ? 3 : 1], 1); }"
    )

    with pytest.warns(cud.CudWarning, match="program fails.*Stan says:.*index"):
        cud.sample(program(code))


def test_a_pickle_holds_the_whole_text_and_no_translation(program):
    path = program("parameters { real m; } model {\n#include rest.stan\n}")
    path.with_name("rest.stan").write_text("m ~ normal(4, 1);")
    saved = pickle.dumps(cud.compile(path))
    path.with_name("rest.stan").unlink()

    assert b"STANLI2:" not in saved
    assert_mean(cud.sample(pickle.loads(saved)).summary(), "m", 4)
