"""The evidence is right, or names the prior that spoils it."""

import warnings

import numpy as np
import pymc as pm
import pytest
from exact import assert_evidence

import cud

SHORT = {"evidence": True, "steps": 256}


def test_an_included_tilde_keeps_its_constants(program):
    path = program("parameters { real<lower=0, upper=1> p; } model {\n#include rest.stan\n}")
    path.with_name("rest.stan").write_text("4 ~ binomial(12, p);")

    assert_evidence(cud.sample(path, **SHORT), -np.log(13))


@pytest.mark.parametrize(
    ("declaration", "model"),
    [
        ("real<lower=0> x", "x ~ normal(1, 2) T[0, ];"),
        ("real<offset=3, multiplier=5> x", "target += logistic_lupdf(x | 1, 2);"),
        ("vector[2] x", "x ~ std_normal();"),
        ("simplex[3] x", "x ~ dirichlet([2, 3, 4]);"),
        ("cholesky_factor_corr[3] x", "x ~ lkj_corr_cholesky(2);"),
        ("cov_matrix[2] x", "x ~ wishart(6, identity_matrix(2));"),
    ],
)
def test_a_proper_prior_alone_has_the_evidence_1(program, declaration, model):
    code = f"parameters {{ {declaration}; }} model {{ {model} }}"

    assert_evidence(cud.sample(program(code), **SHORT), 0)


@pytest.mark.parametrize(
    ("declaration", "model"),
    [
        ("real<lower=0> x", "target += normal_lpdf(x | 0, 1);"),
        ("real<lower=-10, upper=10> x", "target += normal_lpdf(0 | x, 1);"),
        ("unit_vector[3] x", "target += 5 * x[1];"),
    ],
)
def test_any_other_prior_is_named(program, declaration, model):
    code = f"parameters {{ {declaration}; }} model {{ {model} }}"

    with warnings.catch_warnings(action="ignore"):
        fit = cud.sample(program(code), **SHORT)
    assert any("the prior of x does not integrate to 1" in text for text in fit.warnings)


def test_pymcs_lkj_is_right_or_named():
    with pm.Model(), warnings.catch_warnings(action="ignore"):
        pm.LKJCholeskyCov("c", n=3, eta=2, sd_dist=pm.Gamma.dist(3, 1), compute_corr=False)
        fit = cud.sample(**SHORT)

    is_named = any("the prior of c " in text for text in fit.warnings)
    assert is_named != (abs(fit.log_evidence.mean) < 0.05)
