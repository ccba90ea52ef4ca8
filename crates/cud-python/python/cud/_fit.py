"""A sample of a posterior, and what can be asked of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cud import _arviz, _checks, _native, _old_fits, _plot
from cud._checks import Floats
from cud._densities.density import Density, Layout, Source
from cud._errors import require, warn
from cud._pickling import Versioned
from cud._predict import Predictor
from cud._progress import Bar
from cud._results import MOST_ROWS, Estimate, Statistics, report, rounded

# A program may ask for as many draws as a default run of any release has had.
_MOST_REPEATED = 16 * 4096

_ALL_AT_ONCE = (
    "The function gets all draws at once, along the first axis: "
    "write x[:, 0] for an entry of x, and x.sum(axis=1) for its sum"
)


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
class _Labels(Versioned):
    """How the draws are handed to a user, and the model's data for ArviZ."""

    layout: Layout
    by_name: bool = True
    observed: dict[str, Any] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)
    data_dims: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def as_given(self, table: Floats) -> Any:
        """A dict of arrays for a model, and one array for a function."""
        return self.layout.split(table) if self.by_name else table


# Pickles of the formats 0 and 1 name this class.
_Sample = _old_fits.OldSample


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
    _rust: _native.Fit
    _labels: _Labels
    notes: list[str] = field(default_factory=list)
    log_evidence: Estimate | None = None
    _live: _Live | None = None
    _predictor: Predictor | None = None

    @property
    def draws(self) -> Any:
        """The chains' states, as arrays (replicates, steps, ...). A model's come by name."""
        return self._labels.as_given(self._rust.values[self._rust.draw_rows])

    def summary(self, quantiles: Sequence[float] = (0.025, 0.5, 0.975)) -> Any:
        """A pandas table, with a row for each entry of each variable.

        `mcse` is the Monte Carlo error of the mean, and `mcse_sd` and the like are those of the sd
        and the quantiles. `ess` is the number of independent draws that would give that `mcse`, so
        it is usually far above the number taken. `r_hat` is between the replicates.
        """
        require("pandas", "summary")
        from cud._summary import Summary

        probabilities = _checks.probabilities("quantiles", quantiles)
        with Bar(False) as bar:
            labels, table, warnings = self._rust.summary(probabilities, bar)
        warn(warnings)

        names = self._rust.layout.names()
        estimates = self._rust.estimates
        found = Statistics(table.reshape(len(names), len(labels), 4))

        # pandas shows only the ends of a wide table, so what matters most stands there.
        columns = {name: estimates[name] for name in ("mean", "sd", "mcse")}
        columns |= dict(zip(labels, found.value.T, strict=True))
        columns |= {f"mcse_{label}": found.error[:, at] for at, label in enumerate(labels)}
        columns |= {name: estimates[name] for name in ("mcse_sd", "ess", "r_hat")}
        return Summary(columns, index=names)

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
        draws = self._rust.values
        rows = len(draws)

        values = _checks.floats("what g returns", g(self._labels.as_given(draws)))
        if values.shape[:1] != (rows,) or values.size == 0:
            raise ValueError(
                f"g must return an array of shape ({rows}, ...), not {values.shape}. {_ALL_AT_ONCE}"
            )
        if not np.isfinite(values).all():
            raise ValueError("g returned a value that is not finite")

        def on_rows(table: Floats) -> Floats:
            return np.asarray(g(self._labels.as_given(table)), dtype=float).ravel()

        table, own_warnings, mixes_draws = self._rust.expectation(values.ravel(), on_rows)
        means = Statistics(table.reshape(*values.shape[1:], 4))
        if mixes_draws:
            own_warnings.append(f"g's value at one draw depends on other draws. {_ALL_AT_ONCE}")
        warn(own_warnings)
        return Estimate(means.value, means.error, means.interval, self.warnings + own_warnings)

    def density(self, name: str) -> tuple[Floats, Floats]:
        """A grid, and the marginal density on it, for one row of `summary`.

        It comes from the gradients where the quantity is monotone in one unknown, as positive and
        bounded parameters are. Otherwise it is the draws, smoothed.

        >>> grid, density = fit.density("tau")  # doctest: +SKIP
        """
        grid, density = self._rust.density(name)
        return np.array(grid), np.array(density)

    def plot(self, var_names: Sequence[str] | None = None) -> Any:
        """A matplotlib figure of the marginal densities, with their means and 95% intervals.

        Args:
            var_names: Variables, or rows of `summary`. The default is the first 24 rows.
        """
        names = self._rust.layout.names()
        means = self._rust.estimates["mean"]

        panels = []
        for column in self._columns(var_names)[: _plot.most_panels(var_names)]:
            ends = np.array(self._rust.quantiles(column, [0.025, 0.975]))
            panels.append(_plot.Panel(names[column], self._rust.curve(column), means[column], ends))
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
        return self._predictor.predict(table, self._rust, progress)

    def to_arviz(self, draws: int | None = None, log_likelihood: bool = False) -> Any:
        """The draws as the installed ArviZ takes them, with replicates as chains.

        It has the model's data and `sample_stats` too. ArviZ's own `ess` and `mcse` assume random
        numbers, and do not show the gain.

        Args:
            draws: About how many to take in all, rounded up to equally many from each replicate.
                The default is every state. Past that they are repeated, with a warning.
            log_likelihood: Add that of each observation, for `az.loo`. For Stan it is the
                generated quantity `log_lik`.
        """
        labels = self._labels
        layout = labels.layout
        chosen = self._chosen_steps(draws)
        rows = np.take_along_axis(self._rust.draw_rows, chosen, axis=1)

        arrays = layout.split(self._rust.values[rows])
        groups = {
            "posterior": {
                each.name: arrays[each.name].astype(each.dtype) for each in layout.variables
            },
            "sample_stats": {
                name: np.take_along_axis(array, chosen, axis=1)
                for name, array in self._rust.steps.items()
            },
            "observed_data": labels.observed,
            "constant_data": labels.constants,
        }
        if _checks.flag("log_likelihood", log_likelihood):
            groups["log_likelihood"] = self._log_likelihood(groups["posterior"], rows)

        dims = labels.data_dims | {each.name: each.dims for each in layout.variables if each.dims}
        found, renamings = _arviz.converted(groups, dims, layout.coords)
        warn(renamings)
        return found

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_live": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)

        if (old := self.__dict__.pop("_sample", None)) is not None:
            labels = _Labels(old.layout, old.by_name, old.observed, old.constants, old.data_dims)
            self.__dict__.update(_rust=_old_fits.migrated(self, old), _labels=labels)

    def _columns(self, var_names: Sequence[str] | None) -> list[int]:
        """Those of these rows of the summary or whole variables, or else all."""
        layout = self._rust.layout
        if var_names is None:
            return list(range(len(layout.names())))
        return layout.columns(_checks.names("var_names", var_names))

    def _chosen_steps(self, draws: int | None) -> NDArray[np.int64]:
        """A row for each replicate."""
        replicates, steps = self._rust.draw_rows.shape
        every = np.tile(np.arange(steps), (replicates, 1))
        if draws is None:
            return every

        wanted = _checks.integer("draws", draws, 1, max(every.size, _MOST_REPEATED))
        if wanted > every.size:
            warn([f"the run has only {every.size} draws, so some are repeated; take more steps"])

        # Every k-th step of a generator need not be uniform.
        shuffled = np.random.default_rng(self.diagnostics.seed).permuted(every, axis=1)
        places = np.arange(math.ceil(wanted / replicates)) % steps
        return np.sort(shuffled[:, places], axis=1)

    def _log_likelihood(
        self, posterior: dict[str, Any], rows: NDArray[np.uint32]
    ) -> dict[str, Any]:
        """Stan's is moved out of `posterior`."""
        if self._labels.layout.as_in_stan and "log_lik" in posterior:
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
        names = self._rust.layout.names()
        estimates = self._rust.estimates

        rows = [["", "mean", "sd", "mcse", "ess"]]
        for at, name in enumerate(names[:MOST_ROWS]):
            mean, sd, error, ess = (float(estimates[column][at]) for column in rows[0][1:])
            shown = [rounded(mean, error), rounded(sd, float(estimates["mcse_sd"][at]))]
            rows.append([name, *shown, f"{error:.1e}", f"{ess:.1e}"])

        found = self.diagnostics
        driver = "of NUTS" if found.method == "nuts" else f"on {found.generator}"
        heading = f"Fit from {found.replicates} replicates of {found.steps} steps {driver}"
        table = report(heading, rows, len(names), self.warnings)

        notes = list(self.notes)
        if len(names) > MOST_ROWS:
            notes.append("summary() has every row")
        return "\n".join([table, *(f"note: {note}" for note in notes)])


def fit_of_regression(rust: _native.Fit, predictor: Predictor) -> Fit:
    return _wrapped(rust, _Labels(Layout.of(rust.layout)), None, predictor)


def fit_of_density(
    density: Density, rust: _native.Fit, points: Floats | None, warm_start: _native.WarmStart
) -> Fit:
    """The last three are what `_native.sample` returns."""
    labels = _Labels(
        layout=density.quantities,
        by_name=density.has_names,
        observed=density.observed,
        constants=density.constants,
        data_dims=density.data_dims,
    )

    rows = rust.values if points is None else points.reshape(-1, density.start.size)
    return _wrapped(rust, labels, _Live(density.source, rows, warm_start), None)


def _wrapped(
    rust: _native.Fit, labels: _Labels, live: _Live | None, predictor: Predictor | None
) -> Fit:
    warnings = rust.warnings
    diagnostics = Diagnostics(**rust.diagnostics)

    log_evidence = None
    if rust.log_evidence is not None:
        found = Statistics(np.array(rust.log_evidence))
        log_evidence = Estimate(found.value, found.error, found.interval, warnings)

    return Fit(warnings, diagnostics, rust, labels, rust.notes, log_evidence, live, predictor)
