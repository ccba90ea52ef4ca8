"""A sample of a posterior, and what can be asked of it."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cud import _arviz, _checks, _native, _plot, _tails
from cud._checks import Floats
from cud._densities.density import Density, Layout, Source
from cud._errors import require, warn
from cud._pickling import Versioned
from cud._predict import Predictor
from cud._results import MOST_ROWS, Estimate, Statistics, report, rounded

# Quantiles are found for this many columns at a time, so that Ctrl-C is heard in between.
_QUANTILE_COLUMNS = 32

_ALL_AT_ONCE = (
    "The function gets all draws at once, along the first axis: "
    "write x[:, 0] for an entry of x, and x.sum(axis=1) for its sum"
)
_BEYOND_THE_DRAWS = (
    "the {} quantile of {} lies beyond the draws, so it may be much further out; take more steps"
)
# A function is also tried on these draws alone. The fewest that a fit has are 128.
_PROBE = slice(32, 128)


@dataclass(frozen=True)
class Diagnostics(Versioned):
    """How a run of `cud.sample` went, and what it chose.

    Attributes:
        method: "hamiltonian", "nuts" where it fell back to that, or "gibbs" for a linear
            regression, which leaves the fields about gradients at their defaults.
        generator: The generator's name, or "iid" for random numbers.
        replicates: The number of replicates.
        steps: The steps that each replicate counts.
        steps_per_point: The steps that one point drives.
        seed: The seed, which repeats the run.
        gradients_per_step: The gradients of a step.
        rejection_rate: The mean probability that a step is rejected.
        divergences: The steps whose trajectory blew up or left the support.
        loss: How far from normal the learned change of variables left the posterior. The gain
            falls as it grows from 0.
        hubs: The coordinates that shift and scale the others in that change of variables.
        warm_up_r_hat: The largest R-hat between the warm-up's chains.
        warm_up_gradients: The gradients before the first replicate.
        gradients: All gradients of the run.
    """

    method: str
    generator: str
    replicates: int
    steps: int
    steps_per_point: int
    seed: int
    gradients_per_step: float = 0.0
    rejection_rate: float = 0.0
    divergences: int = 0
    loss: float = math.nan
    hubs: list[str] = field(default_factory=list)
    warm_up_r_hat: float = math.nan
    warm_up_gradients: int = 0
    gradients: int = 0


@dataclass(frozen=True, eq=False)
class _Sample(Versioned):
    """Every proposal of every replicate, with its weight. A column is one quantity."""

    layout: Layout
    by_name: bool
    values: Floats
    weights: Floats
    # For each replicate and step, the row that the chain stood at.
    draw_rows: NDArray[np.int64]
    means: Statistics
    sds: Statistics
    ess: Floats
    r_hat: Floats
    observed: dict[str, Any]
    # By probability, the quantiles that the run itself found, for its first columns.
    quantiles: dict[float, Floats] = field(default_factory=dict)
    # The rows and the weights by which control variates correct each replicate.
    corrections: tuple[NDArray[np.uint32], Floats] | None = None
    # By column, the distribution functions that gradients gave.
    tables: dict[int, Floats] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)
    data_dims: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # By ArviZ's names, how each step of each replicate went.
    steps: dict[str, Any] = field(default_factory=dict)

    @property
    def replicates(self) -> int:
        return len(self.draw_rows)

    def as_given(self, table: Floats) -> Any:
        """A dict of arrays for a model, and one array for a function."""
        return self.layout.split(table) if self.by_name else table

    def density(self, column: int) -> tuple[list[float], list[float]] | None:
        values = np.ascontiguousarray(self.values[:, column : column + 1])
        return _native.marginal_density(self, values, self.tables.get(column))

    def quantiles_of(self, first: int, count: int, probabilities: list[float]) -> Floats:
        """A row for each quantile of each of `count` columns."""
        columns = np.ascontiguousarray(self.values[:, first : first + count])
        tables = [self.tables.get(first + at) for at in range(columns.shape[1])]
        return _native.quantiles(self, columns, tables, probabilities)


@dataclass(frozen=True, eq=False)
class _Live:
    """What a fit holds only until it is pickled."""

    source: Source
    # The unconstrained point of each row.
    points: Floats
    warm_start: _native.WarmStart


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Versioned):
    """A sample of a posterior.

    Take estimates from `summary` and `expectation`. They weigh every proposal, and have far smaller
    errors than averages of `draws`.

    Attributes:
        warnings: Why an interval may not hold. It is empty when all is well.
        diagnostics: How the run went.
        notes: For a regression, what was dropped or assumed, and the prior.
        log_evidence: The log marginal likelihood, if `evidence=True` asked for it.
    """

    warnings: list[str]
    diagnostics: Diagnostics
    _sample: _Sample
    notes: list[str] = field(default_factory=list)
    log_evidence: Estimate | None = None
    _live: _Live | None = None
    _predictor: Predictor | None = None

    @property
    def draws(self) -> Any:
        """The chains' states, as arrays (replicates, steps, ...). A model's come by name."""
        return self._sample.as_given(self._sample.values[self._sample.draw_rows])

    def summary(self, quantiles: Sequence[float] = (0.025, 0.5, 0.975)) -> Any:
        """A pandas table, with a row for each entry of each variable.

        `mcse` is the Monte Carlo error of the mean, and `mcse_sd` and the like are those of the sd
        and the quantiles. `ess` is the number of independent draws that would give that `mcse`, so
        it is usually far above the number taken. `r_hat` is between the replicates.
        """
        pandas = require("pandas", "summary")
        probabilities = _checks.probabilities("quantiles", quantiles)
        labels = [f"{100 * probability:g}%" for probability in probabilities]
        found = self._quantiles(probabilities)

        sample = self._sample
        for row, at in np.argwhere(np.isinf(found.table).any(axis=2))[:1]:
            warn([_BEYOND_THE_DRAWS.format(labels[at], sample.layout.names()[row])])

        # pandas shows only the ends of a wide table, so what matters most stands there.
        columns = {"mean": sample.means.value, "sd": sample.sds.value, "mcse": sample.means.error}
        columns |= dict(zip(labels, found.value.T, strict=True))
        columns |= {f"mcse_{label}": found.error[:, at] for at, label in enumerate(labels)}
        columns |= {"mcse_sd": sample.sds.error, "ess": sample.ess, "r_hat": sample.r_hat}
        return pandas.DataFrame(columns, index=sample.layout.names())

    def expectation(self, g: Callable[[Any], Any]) -> Estimate:
        """Estimate the posterior mean of any function.

        Args:
            g: It takes many draws at once, along the first axis, and returns an array with an entry
                or a row for each. The draws are a dict of arrays for a model, and an array (n, d)
                for a function.

        >>> fit.expectation(lambda draws: draws["tau"] > 10)  # doctest: +SKIP
        >>> fit.expectation(lambda draws: draws["b"][:, 0] > draws["b"][:, 1])  # doctest: +SKIP
        """
        _checks.function("g", g)
        sample = self._sample
        rows = len(sample.values)

        frozen = sample.values.view()
        frozen.flags.writeable = False
        values = _checks.floats("what g returns", g(sample.as_given(frozen)))
        if values.shape[:1] != (rows,) or values.size == 0:
            raise ValueError(
                f"g must return an array of shape ({rows}, ...), not {values.shape}. {_ALL_AT_ONCE}"
            )
        if not np.isfinite(values).all():
            raise ValueError("g returned a value that is not finite")

        parts = _native.expectations(sample, values.reshape(rows, -1))

        def on_rows(table: Floats) -> Floats:
            return np.asarray(g(sample.as_given(table)), dtype=float).reshape(len(table), -1)

        tails = _tails.sharpened(on_rows, sample.values, sample.tables, values.reshape(rows, -1))
        for column, statistic in tails.items():
            parts["means"][column] = statistic
        means = Statistics(parts["means"].reshape(*values.shape[1:], 4))

        own_warnings = parts["warnings"]
        if _mixes_draws(g(sample.as_given(frozen[_PROBE])), values):
            own_warnings.append(f"g's value at one draw depends on other draws. {_ALL_AT_ONCE}")
        warn(own_warnings)
        return Estimate(means.value, means.error, means.interval, self.warnings + own_warnings)

    def density(self, name: str) -> tuple[Floats, Floats]:
        """A grid, and the marginal density on it, for one row of `summary`.

        It comes from the gradients where the quantity is monotone in one unknown, as positive and
        bounded parameters are. Otherwise it is the draws, smoothed.

        >>> grid, density = fit.density("tau")  # doctest: +SKIP
        """
        sample = self._sample
        found = sample.density(sample.layout.column(name))
        if found is None:
            raise ValueError(f"{name} has no density: it is mostly one value, or not finite")
        return np.array(found[0]), np.array(found[1])

    def plot(self, var_names: Sequence[str] | None = None) -> Any:
        """A matplotlib figure of the marginal densities, with their means and 95% intervals.

        Args:
            var_names: Variables, or rows of `summary`. The default is the first 24 rows.
        """
        sample = self._sample
        names = sample.layout.names()
        panels = []

        for column in sample.layout.columns(var_names)[: _plot.most_panels(var_names)]:
            curve = sample.density(column)
            ends = Statistics(sample.quantiles_of(column, 1, [0.025, 0.975])).value
            panels.append(_plot.Panel(names[column], curve, sample.means.value[column], ends))
        return _plot.figure(panels, len(names) - len(panels) if var_names is None else 0)

    def predict(self, table: Any, progress: bool = True) -> Any:
        """For a regression, a pandas table of the expected response in each new row.

        Its interval is for that expectation, and leaves out the noise of one observation. A group
        that was not seen is drawn from the population, and `attrs["notes"]` counts such rows.

        Args:
            table: Anything that `cud.regress` takes. It needs neither the response nor the weights.
            progress: Whether to show a bar.
        """
        if self._predictor is None:
            raise ValueError(
                "predict needs a fit from cud.regress, and not one that was pickled by a release "
                "without predict; for any other model, predict from to_arviz()"
            )
        return self._predictor.predict(table, self._sample, progress)

    def to_arviz(self, draws: int | None = None, log_likelihood: bool = False) -> Any:
        """The draws as the installed ArviZ takes them, with replicates as chains.

        It has the model's data and `sample_stats` too. ArviZ's own `ess` and `mcse` assume random
        numbers, and do not show the gain.

        Args:
            draws: About how many to take in all, rounded up to equally many from each replicate.
                The default is every state.
            log_likelihood: Add that of each observation, for `az.loo`. For Stan it is the
                generated quantity `log_lik`.
        """
        sample = self._sample
        layout = sample.layout
        chosen = self._chosen_steps(draws)
        rows = np.take_along_axis(sample.draw_rows, chosen, axis=1)

        arrays = layout.split(sample.values[rows])
        groups = {
            "posterior": {
                each.name: arrays[each.name].astype(each.dtype) for each in layout.variables
            },
            "sample_stats": {
                name: np.take_along_axis(array, chosen, axis=1)
                for name, array in sample.steps.items()
            },
            "observed_data": sample.observed,
            "constant_data": sample.constants,
        }
        if _checks.flag("log_likelihood", log_likelihood):
            groups["log_likelihood"] = self._log_likelihood(groups["posterior"], rows)

        dims = sample.data_dims | {each.name: each.dims for each in layout.variables if each.dims}
        found, renamings = _arviz.converted(groups, dims, layout.coords)
        warn(renamings)
        return found

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_live": None}

    def _chosen_steps(self, draws: int | None) -> NDArray[np.int64]:
        """A row for each replicate."""
        replicates, steps = self._sample.draw_rows.shape
        every = np.tile(np.arange(steps), (replicates, 1))
        if draws is None:
            return every

        # Every k-th step of a generator need not be uniform.
        count = math.ceil(_checks.integer("draws", draws, 1, every.size) / replicates)
        shuffled = np.random.default_rng(self.diagnostics.seed).permuted(every, axis=1)
        return np.sort(shuffled[:, :count], axis=1)

    def _log_likelihood(self, posterior: dict[str, Any], rows: NDArray[np.int64]) -> dict[str, Any]:
        """Stan's is moved out of `posterior`."""
        if self._sample.layout.as_in_stan and "log_lik" in posterior:
            return {"log_lik": posterior.pop("log_lik")}
        if self._predictor is not None:
            raise ValueError("cud.regress keeps no data, and so no log_likelihood; use Bambi")
        if self._live is None:
            raise ValueError(
                "log_likelihood needs the model, which a pickled fit lacks; "
                "call to_arviz before pickling"
            )

        found = self._live.source.log_likelihood(self._live.points[rows.ravel()])
        return {name: each.reshape(rows.shape + each.shape[1:]) for name, each in found.items()}

    def __repr__(self) -> str:
        sample = self._sample
        rows = [["", "mean", "sd", "mcse", "ess"]]
        for at, name in enumerate(sample.layout.names()[:MOST_ROWS]):
            error = float(sample.means.error[at])
            mean = rounded(float(sample.means.value[at]), error)
            sd = f"{sample.sds.value[at]:.4g}"
            rows.append([name, mean, sd, f"{error:.1e}", f"{sample.ess[at]:.1e}"])

        found = self.diagnostics
        driver = "of NUTS" if found.method == "nuts" else f"on {found.generator}"
        heading = f"Fit from {found.replicates} replicates of {found.steps} steps {driver}"
        table = report(heading, rows, sample.layout.size, self.warnings)

        notes = list(self.notes)
        if sample.layout.size > MOST_ROWS:
            notes.append("summary() has every row")
        return "\n".join([table, *(f"note: {note}" for note in notes)])

    def _quantiles(self, probabilities: list[float]) -> Statistics:
        """A row for each quantity."""
        sample = self._sample
        width = sample.layout.size
        if not probabilities:
            return Statistics(np.empty((width, 0, 4)))

        blocks = [
            sample.quantiles_of(first, _QUANTILE_COLUMNS, probabilities)
            for first in range(0, width, _QUANTILE_COLUMNS)
        ]
        table = np.concatenate(blocks).reshape(width, len(probabilities), 4)

        for at, probability in enumerate(probabilities):
            if (known := sample.quantiles.get(probability)) is not None:
                table[: len(known), at] = known
        return Statistics(table)


def _mixes_draws(on_probe: Any, on_all: Floats) -> bool:
    """Whether a function gave the probe's draws other values when it saw no others."""
    alone = np.asarray(on_probe, dtype=float)
    among_all = on_all[_PROBE]
    rounding = 1e-5 * np.abs(among_all).max(axis=0)

    return alone.shape != among_all.shape or bool((np.abs(alone - among_all) > rounding).any())


def make_fit(parts: dict[str, Any], layout: Layout, seed: int) -> Fit:
    """From what the native code returns, for variables that come by name."""
    diagnostics = Diagnostics(**parts["diagnostics"], seed=seed)
    probabilities, quantiles = parts.get("quantiles", ((), None))
    sample = _Sample(
        layout=layout,
        by_name=True,
        values=parts["values"].reshape(-1, layout.size),
        weights=parts["weights"],
        draw_rows=parts["draw_rows"].reshape(diagnostics.replicates, -1),
        means=Statistics(parts["means"]),
        sds=Statistics(parts["sds"]),
        ess=parts["ess"],
        r_hat=parts["r_hat"],
        observed={},
        steps={
            name: array.reshape(diagnostics.replicates, -1)
            for name, array in parts.get("steps", {}).items()
        },
        corrections=parts.get("corrections"),
        tables={at: one for at, one in enumerate(parts.get("tables", ())) if one is not None},
        quantiles={
            each: quantiles[at :: len(probabilities)] for at, each in enumerate(probabilities)
        },
    )
    return Fit(parts["warnings"], diagnostics, sample)


def make_fit_of_model(parts: dict[str, Any], density: Density, seed: int) -> Fit:
    """With all that the model adds to it."""
    fit = make_fit(parts, density.quantities, seed)
    warnings = density.warnings + fit.warnings

    log_evidence = None
    if parts["log_evidence"] is not None:
        warnings += density.source.evidence_doubts()
        found = Statistics(parts["log_evidence"][0])
        log_evidence = Estimate(found.value, found.error, found.interval, warnings)

    sample = dataclasses.replace(
        fit._sample,
        by_name=density.expand is not None,
        observed=density.observed,
        constants=density.constants,
        data_dims=density.data_dims,
    )
    points = parts["points"].reshape(-1, density.start.size)
    live = _Live(density.source, points, parts["warm_start"])
    return Fit(warnings, fit.diagnostics, sample, [], log_evidence, live)
