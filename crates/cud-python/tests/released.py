"""Describes the package's calls and results in the form that `fixtures/releases` keeps.

To record a release, install it and run `python released.py fixtures/releases/COMMIT`.
"""

import dataclasses
import inspect
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import stan_data

import cud

# Later releases of NumPy still read this protocol's arrays on every Python that we claim.
PROTOCOL = 4
NEW_ROWS = {"x": [2.5, 20.0], "g": ["b", "unseen"]}


def public_calls():
    """A line for each public name, attribute and argument."""
    lines = []
    for name in [*cud.__all__, "Engine", "compile"]:
        item = getattr(cud, name)
        lines.append(name)
        if inspect.isfunction(item) or name == "Engine":
            lines += arguments(name, item)
        if inspect.isclass(item):
            lines += members(name, item)
    return sorted(set(lines))


def members(name, cls):
    lines = []
    if dataclasses.is_dataclass(cls):
        lines += [f"{name}.{field.name}" for field in dataclasses.fields(cls)]
    for member, value in vars(cls).items():
        lines.append(f"{name}.{member}")
        if inspect.isfunction(value):
            lines += arguments(f"{name}.{member}", value)
    return [line for line in lines if "._" not in line]


def arguments(name, function):
    """A caller relies on an argument's name, on its place if it has one, and on its default."""
    lines = []
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind == argument.VAR_KEYWORD or argument.name == "self":
            continue
        lines.append(f"{name}({argument.name})")
        if argument.kind == argument.POSITIONAL_OR_KEYWORD:
            lines.append(f"{name}({argument.name}) is at {place}")
        if argument.default is not argument.empty:
            lines.append(f"{name}({argument.name}) defaults to {argument.default!r}")
    return lines


def contents(result):
    """All that a user can read of a result, as JSON would hold it."""
    if isinstance(result, cud.Engine):
        return result.random(64)[:4].tolist()
    if isinstance(result, cud.Fit):
        return contents(fit_contents(result))
    if hasattr(result, "with_data"):
        return repr(result)
    if dataclasses.is_dataclass(result):
        names = [field.name for field in dataclasses.fields(result)]
        return {name: contents(getattr(result, name)) for name in names}
    if isinstance(result, dict):
        return {name: contents(value) for name, value in result.items()}
    return np.asarray(result).tolist()


def fit_contents(fit):
    draws = fit.draws if isinstance(fit.draws, dict) else {"x": fit.draws}
    table = fit.summary()
    return {
        "warnings": fit.warnings,
        "notes": fit.notes,
        "diagnostics": fit.diagnostics,
        "last draws": {name: array[:, -1] for name, array in draws.items()},
        "rows": list(table.index),
        "columns": {name: table[name] for name in table.columns},
        "evidence": fit.log_evidence,
    }


def answers(fit):
    """What a fit works out when it is asked. A later release may differ within the errors."""
    table = fit.summary()
    first = table.index[0]

    def square_and_tail(draws):
        array = next(iter(draws.values())) if isinstance(draws, dict) else draws
        values = array.reshape(len(array), -1)[:, 0]
        return np.stack([values**2, values > table.loc[first, "mean"]], axis=1)

    found = fit.expectation(square_and_tail)
    grid, density = fit.density(first)
    return {
        "means": found.mean.tolist(),
        "errors": found.mcse.tolist(),
        "density at the mean": np.interp(table.loc[first, "mean"], grid, density),
        "predictions": fit.predict(NEW_ROWS)["mean"].tolist() if fit.notes else [],
    }


def small_results():
    """One of each kind of result, and of each kind of fit."""
    import pymc as pm

    def autoregression(x, draws):
        x = x / 2 + draws
        return x, x**2

    small = {"steps": 64, "replicates": 2}
    table = pd.DataFrame({"x": range(12), "g": list("abc") * 4})
    table["y"] = [1, 4, 2, 3, 7, 5, 6, 9, 6, 8, 13, 11]
    with pm.Model(coords={"side": ["left", "right"]}) as model:
        pm.Normal("y", pm.Normal("mu", dims="side"), observed=[1.0, 2.0], dims="side")

    plain = cud.sample(lambda x: (-x @ x / 2, -x), init=[0.0], **small)
    # With eight replicates, a fit also holds what the gradients add.
    full = cud.sample(
        lambda x: (3 * x[0] - np.exp(x[0]), 3 - np.exp(x)),
        init=[0.0],
        steps=64,
        replicates=8,
        evidence=True,
    )
    program = cud.compile(stan_data.PROGRAMS / "dose.stan", data=stan_data.simulated("dose"))

    engine = cud.Engine(2, generator="matrix-f4:3", rng=1)
    engine.random(64)
    return {
        "function-fit": plain,
        "full-fit": full,
        "stan-fit": cud.sample(program, **small),
        "stan-program": program,
        "pymc-fit": cud.sample(model, **small),
        "linear-fit": cud.regress(table, "y ~ x", **small),
        "grouped-fit": cud.regress(table, "y ~ x + (1 | g)", "poisson", **small),
        "estimate": plain.expectation(np.square),
        "chain-estimate": cud.estimate(
            autoregression, lambda n: np.zeros((n, 1)), ["normal"], steps=1024, replicates=8
        ),
        "generator-info": cud.generators()[0],
        "engine": engine,
    }


def record(folder):
    (folder / "python-calls.txt").write_text("\n".join(public_calls()) + "\n")

    (folder / "pickles").mkdir(exist_ok=True)
    for name, result in small_results().items():
        (folder / f"pickles/{name}.pickle").write_bytes(pickle.dumps(result, PROTOCOL))
        (folder / f"pickles/{name}.json").write_text(json.dumps(contents(result)) + "\n")
        if isinstance(result, cud.Fit):
            asked = json.dumps(answers(result))
            (folder / f"pickles/{name}.answers.json").write_text(asked + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
