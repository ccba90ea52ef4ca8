"""Regression by formula, from a table or a CSV file."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from cud import _checks, _native, _tables
from cud._errors import warn
from cud._fit import Fit, fit_of_regression
from cud._predict import FittedModel, Model, Predictor
from cud._progress import Bar
from cud._sample import checked_settings


def regress(
    data: Any,
    formula: str,
    family: str = "gaussian",
    *,
    weights: str | None = None,
    priors: Sequence[str] | None = None,
    prior_mean: float | None = None,
    prior_variance: float | None = None,
    n0: float | None = None,
    s0: float | None = None,
    group_scale: float | None = None,
    na: Sequence[str] | None = None,
    evidence: bool = False,
    seed: int | None = 1,
    target: float | None = None,
    budget: int | None = None,
    steps: int | None = None,
    replicates: int = 16,
    threads: int | None = None,
    progress: bool = True,
) -> Fit:
    """Fit a Bayesian regression, as the command `cud regress` does.

    A row with a missing value in a used column is dropped. The fit's `notes` say so, and give the
    baselines and the prior. The arguments from `seed` on are those of `cud.sample`, but that
    a gaussian model without groups counts its `budget` in steps, and refuses one that is too small.

    Args:
        data: A pandas, Polars or Arrow table, a dict of columns, or the path of a CSV file. A
            categorical keeps its order, and dates and durations are numbers of days.
        formula: As in R, such as "y ~ log(x) + group + (1 + x | site)".
        family: "gaussian", "logit", "probit", "poisson" or "negative-binomial".
        weights: The column whose value multiplies each row's log-likelihood.
        priors: Each for one row of the summary, such as "x ~ normal(0, 1)".
        prior_mean: Of every coefficient. It needs `prior_variance`.
        prior_variance: Of every coefficient. The default prior is flat for a gaussian model without
            groups, and otherwise weak and scaled to the data.
        n0: With `s0`, the error variance has the prior IG(n0/2, s0/2).
        s0: See `n0`.
        group_scale: The mean of the exponential prior of each sd, in terms with an intercept.
        na: For a file, the spellings of a missing value, in place of the usual ones.
        evidence: Also find `fit.log_evidence`. It depends on how wide the priors are, so give your
            own. A gaussian model without groups needs `prior_variance`, `n0` and `s0`.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"dose": [1, 2, 3, 4], "dead": [1, 4, 6, 9], "alive": [9, 6, 4, 1]})
    >>> fit = cud.regress(table, "cbind(dead, alive) ~ dose", family="logit")
    >>> list(fit.summary().index)
    ['(Intercept)', 'dose']
    """
    settings = checked_settings(seed, target, budget, steps, replicates, threads)
    if na is not None and (not isinstance(data, (str, os.PathLike)) or isinstance(na, str)):
        raise TypeError("na must be a list of texts, and is only for a file")

    table = _tables.table_of("data", data, None if na is None else _texts("na", na))
    model = Model(
        formula=_text("formula", formula),
        family=_text("family", family),
        weights=None if weights is None else _text("weights, the name of a column,", weights),
    )
    prior = _Prior(
        mean=_checks.optional_number("prior_mean", prior_mean),
        variance=_checks.optional_number("prior_variance", prior_variance),
        n0=_checks.optional_number("n0", n0),
        s0=_checks.optional_number("s0", s0),
        group_scale=_checks.optional_number("group_scale", group_scale),
        named=[] if priors is None else _texts("priors", priors),
        wants_evidence=_checks.flag("evidence", evidence),
    )
    with Bar(progress) as bar:
        rust, recipe, native, unknowns = _native.regress(table, model, prior, settings, bar)

    units = {recipe["columns"][at]: table.unit(at) for at in recipe["numeric"]}
    predictor = Predictor(model, recipe, table.missing, units)
    fit = fit_of_regression(rust, predictor, FittedModel(model, table, native), unknowns)
    warn(fit.warnings)
    return fit


@dataclass(frozen=True)
class _Prior:
    """The checked arguments, as the native code reads them."""

    mean: float | None
    variance: float | None
    n0: float | None
    s0: float | None
    group_scale: float | None
    named: list[str]
    wants_evidence: bool


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be text, not {type(value).__name__}")
    return value


def _texts(name: str, values: object) -> list[str]:
    if isinstance(values, (str, dict)) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list of texts, not {type(values).__name__}")
    return [_text(f"each of {name}", value) for value in values]
