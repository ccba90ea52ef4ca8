"""A sample of a posterior, and what can be asked of it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cud import _arviz, _checks, _native, _old_fits, _plot
from cud._checks import Floats
from cud._densities.density import Density, Layout
from cud._derive import Derivation, Origin, Request
from cud._errors import require, warn
from cud._labels import ALL_AT_ONCE, MIXES_DRAWS, Labels
from cud._pickling import Versioned
from cud._predict import FittedModel, Pointwise, Predictor
from cud._progress import Bar
from cud._results import MOST_ROWS, Estimate, Statistics, report, rounded

# A program may ask for as many draws as a default run of any release has had.
_MOST_REPEATED = 16 * 4096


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


# Pickles of the formats 0 and 1 name this class.
_Sample = _old_fits.OldSample


@dataclass(frozen=True, eq=False)
class _Live:
    """What a fit holds only until it is pickled."""

    # None for the linear model, which has no gradients.
    origin: Origin | None
    # From rows of the fit to a group of ArviZ's.
    log_likelihood: Callable[[NDArray[np.uint32]], Pointwise]
    warm_start: _native.WarmStart | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Versioned):
    """A sample of a posterior.

    Take estimates from `summary`, `derive` and `expectation`. They weigh every proposal, and have
    far smaller errors than averages of `draws`.

    Attributes:
        warnings: Why an interval may not hold. It is empty when all is well.
        diagnostics: How the run went.
        notes: For a regression, what was dropped or assumed, and the prior.
        log_evidence: The log marginal likelihood, if `evidence=True` asked for it.
    """

    warnings: list[str]
    diagnostics: Diagnostics
    _rust: _native.Fit
    _labels: Labels
    notes: list[str] = field(default_factory=list)
    log_evidence: Estimate | None = None
    _live: _Live | None = None
    _predictor: Predictor | None = None

    @property
    def draws(self) -> Any:
        """The chains' states, as arrays (replicates, steps, ...). A model's come by name."""
        return self._labels.as_given(self._rust.values[self._rust.draw_rows])

    def summary(
        self,
        quantiles: Sequence[float] = (0.025, 0.5, 0.975),
        var_names: Sequence[str] | None = None,
    ) -> Any:
        """A pandas table, with a row for each entry of each variable.

        `2.5%` and `97.5%` are the ends of the 95% credible interval. `var_names` chooses variables,
        or single rows.

        `mcse` is the Monte Carlo error of the mean, and `mcse_sd` and the like are those of the sd
        and the quantiles. `ess` is the number of independent draws that would give that `mcse`, so
        it is usually far above the number taken. `r_hat` is between the replicates.
        """
        require("pandas", "summary")
        from cud._summary import Summary

        probabilities = _checks.probabilities("quantiles", quantiles)
        chosen = self._columns(var_names)
        with Bar(False) as bar:
            labels, table, warnings = self._rust.summary(chosen, probabilities, bar)
        warn(warnings)

        all_names = self._rust.layout.names()
        names = [all_names[column] for column in chosen]
        estimates = {name: column[chosen] for name, column in self._rust.estimates.items()}
        found = Statistics(table.reshape(len(names), len(labels), 4))

        columns = {name: estimates[name] for name in ("mean", "sd", "mcse")}
        columns |= dict(zip(labels, found.value.T, strict=True))
        columns |= {f"mcse_{label}": found.error[:, at] for at, label in enumerate(labels)}
        columns |= {name: estimates[name] for name in ("mcse_sd", "ess", "r_hat")}
        return Summary(columns, index=names)

    def derive(
        self, g: Callable[[Any], Mapping[str, Any]], rows: Any = None, progress: bool = True
    ) -> "Fit":
        """A fit of any quantities, with their credible intervals, densities and draws.

        The gradients sharpen the quantiles of smooth ones. For that `g` is called several more
        times, on another thread and also far from the draws. A fit that was pickled has lost its
        model, so there only a monotone function of one row is sharpened.

        Args:
            g: It takes the draws as in `expectation`, and returns a dict of arrays that have the
                draws along the first axis.
            rows: For a regression, a table as in `predict`. Then `g` also gets "expected": the
                expected response, of the shape (draws, rows).
            progress: Whether to show a bar.

        >>> fit.derive(lambda d: {"odds_ratio": np.exp(d["b"])}).summary()  # doctest: +SKIP
        >>> fit.derive(lambda d: {"share": d["expected"] @ weights}, rows=census)  # doctest: +SKIP
        """
        _checks.function("g", g)
        new_rows = None if rows is None else self._regression("rows").read("rows", rows).native
        draws = self._rust.values
        derivation = Derivation(g, self._labels, new_rows, draws)

        origin = None
        if self._live is not None and self._live.origin is not None:
            origin = derivation.after(self._live.origin)

        request = Request(derivation, draws, origin)
        with Bar(progress) as bar:
            rust, mixes_draws, left = _native.derive(self._rust, request, bar)

        warnings = rust.warnings + ([] if new_rows is None else new_rows.warnings)
        warnings += [MIXES_DRAWS] if mixes_draws else []
        notes = [] if new_rows is None else new_rows.notes
        if left:
            notes.append(f"to sharpen the quantiles of {', '.join(left)}, derive fewer at once")
        warn(text for text in warnings if text not in self.warnings)

        labels = replace(self._labels, layout=derivation.layout, by_name=True)
        live = None if self._live is None else replace(self._live, origin=origin)
        return Fit(warnings, self.diagnostics, rust, labels, notes, self.log_evidence, live)

    def expectation(self, g: Callable[[Any], Any]) -> Estimate:
        """Estimate the posterior mean of any function. For its credible interval, use `derive`.

        Args:
            g: It takes many draws at once, along the first axis, and returns an array with an entry
                or a row for each. The draws are a dict of arrays for a model, which also takes a
                row of the summary, and an array (n, d) for a function.

        >>> fit.expectation(lambda draws: draws["tau"] > 10)  # doctest: +SKIP
        >>> fit.expectation(lambda draws: draws["b"][:, 0] > draws["b"][:, 1])  # doctest: +SKIP
        """
        _checks.function("g", g)
        draws = self._rust.values
        rows = len(draws)

        values = _checks.floats("what g returns", self._labels.call(g, draws))
        if values.shape[:1] != (rows,) or values.size == 0:
            raise ValueError(
                f"g must return an array of shape ({rows}, ...), not {values.shape}. {ALL_AT_ONCE}"
            )
        if not np.isfinite(values).all():
            raise ValueError("g returned a value that is not finite")

        def on_rows(table: Floats) -> Floats:
            return np.asarray(self._labels.call(g, table), dtype=float).ravel()

        table, own_warnings, mixes_draws = self._rust.expectation(values.ravel(), on_rows)
        means = Statistics(table.reshape(*values.shape[1:], 4))
        if mixes_draws:
            own_warnings.append(MIXES_DRAWS)
        warn(own_warnings)
        return Estimate(means.value, means.error, means.interval, self.warnings + own_warnings)

    def density(self, name: str) -> tuple[Floats, Floats]:
        """A grid, and the marginal density on it, for one row of `summary`.

        It comes from the gradients where the quantiles do. Otherwise it is the draws, smoothed.

        >>> grid, density = fit.density("tau")  # doctest: +SKIP
        """
        grid, density = self._rust.density(name)
        return np.array(grid), np.array(density)

    def plot(self, var_names: Sequence[str] | None = None) -> Any:
        """A matplotlib figure of the marginal densities, with means and 95% credible intervals.

        Args:
            var_names: Variables, or rows of `summary`. The default is the first 24 rows.
        """
        names = self._rust.layout.names()
        means = self._rust.estimates["mean"]

        panels = []
        for column in self._columns(var_names)[: _plot.most_panels(var_names)]:
            ends = np.array(self._rust.quantiles(column, [0.025, 0.975]))
            of_log = self._rust.curve_of_logarithm(column) if _plot.spans_decades(ends) else None

            curve = of_log or self._rust.curve(column)
            panels.append(_plot.Panel(names[column], curve, means[column], ends, bool(of_log)))
        return _plot.figure(panels, len(names) - len(panels) if var_names is None else 0)

    def predict(self, table: Any, progress: bool = True, noise: bool = False) -> Any:
        """For a regression, a pandas table of the expected response in each new row.

        A group that was not seen is drawn from the population, and `attrs["notes"]` counts such
        rows.

        Args:
            table: Anything that `cud.regress` takes. It needs neither the response nor the weights.
            progress: Whether to show a bar.
            noise: Give the sd and the interval of one new observation, and not of its expectation.
                In a binomial family that is one trial.
        """
        noise = _checks.flag("noise", noise)
        return self._regression("predict").predict(table, self._rust, noise, progress)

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
            pointwise = self._log_likelihood(groups["posterior"], rows)
            groups["log_likelihood"] = pointwise.log_likelihood
            groups["observed_data"] = labels.observed | pointwise.observed

        dims = labels.data_dims | {each.name: each.dims for each in layout.variables if each.dims}
        found, renamings = _arviz.converted(groups, dims, layout.coords)
        warn(renamings)
        return found

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_live": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)

        if (old := self.__dict__.pop("_sample", None)) is not None:
            labels = Labels(old.layout, old.by_name, old.observed, old.constants, old.data_dims)
            self.__dict__.update(_rust=_old_fits.migrated(self, old), _labels=labels)

    def _regression(self, needed_for: str) -> Predictor:
        if self._predictor is None:
            raise ValueError(
                f"{needed_for} needs a fit from cud.regress, and not one that was derived, or "
                "pickled by a release without predict; for any other model, predict by derive"
            )
        return self._predictor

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

    def _log_likelihood(self, posterior: dict[str, Any], rows: NDArray[np.uint32]) -> Pointwise:
        """Stan's is moved out of `posterior`."""
        if self._labels.layout.as_in_stan and "log_lik" in posterior:
            return Pointwise({"log_lik": posterior.pop("log_lik")})
        if self._live is None:
            raise ValueError(
                "log_likelihood needs the model, which a pickled fit lacks; "
                "call to_arviz before pickling"
            )

        found = self._live.log_likelihood(rows.ravel())
        arrays = found.log_likelihood.items()
        by_chain = {name: each.reshape(rows.shape + each.shape[1:]) for name, each in arrays}
        return Pointwise(by_chain, found.observed)

    def __repr__(self) -> str:
        names = self._rust.layout.names()
        estimates = self._rust.estimates

        shown = list(range(min(len(names), MOST_ROWS)))
        with Bar(False) as bar:
            labels, table, _ = self._rust.summary(shown, [0.025, 0.975], bar)
        ends = Statistics(table.reshape(len(shown), 2, 4))

        rows = [["", "mean", "sd", *labels, "mcse", "ess"]]
        for at in shown:
            values = [estimates["mean"][at], estimates["sd"][at], *ends.value[at]]
            errors = [estimates["mcse"][at], estimates["mcse_sd"][at], *ends.error[at]]
            precision = [f"{estimates[column][at]:.1e}" for column in ("mcse", "ess")]
            rows.append([names[at], *map(rounded, values, errors), *precision])

        found = self.diagnostics
        driver = "of NUTS" if found.method == "nuts" else f"on {found.generator}"
        heading = f"Fit from {found.replicates} replicates of {found.steps} steps {driver}"
        printed = report(heading, rows, len(names), self.warnings)

        notes = list(self.notes)
        if len(names) > MOST_ROWS:
            notes.append("summary() has every row")
        return "\n".join([printed, *(f"note: {note}" for note in notes)])


def fit_of_regression(
    rust: _native.Fit, predictor: Predictor, model: FittedModel, unknowns: _native.Unknowns | None
) -> Fit:
    layout = Layout.of(rust.layout)
    origin = None if unknowns is None else Origin(unknowns, model.quantities, layout.size)

    live = _Live(origin, lambda rows: model.log_likelihood(rust.values[rows]))
    return _wrapped(rust, Labels(layout), live, predictor)


def fit_of_density(
    density: Density, rust: _native.Fit, unknowns: _native.Unknowns, warm_start: _native.WarmStart
) -> Fit:
    """The last three are what `_native.sample` returns."""
    labels = Labels(
        layout=density.quantities,
        by_name=density.has_names,
        observed=density.observed,
        constants=density.constants,
        data_dims=density.data_dims,
    )

    def quantities(points: Floats) -> Floats:
        found = _native.quantities(density, points)
        return points if found is None else found.reshape(len(points), -1)

    def log_likelihood(rows: NDArray[np.uint32]) -> Pointwise:
        return Pointwise(density.source.log_likelihood(unknowns.points(rows.tolist())))

    origin = Origin(unknowns, quantities, density.quantities.size)
    return _wrapped(rust, labels, _Live(origin, log_likelihood, warm_start), None)


def _wrapped(
    rust: _native.Fit, labels: Labels, live: _Live | None, predictor: Predictor | None
) -> Fit:
    warnings = rust.warnings
    diagnostics = Diagnostics(**rust.diagnostics)

    log_evidence = None
    if rust.log_evidence is not None:
        found = Statistics(np.array(rust.log_evidence))
        log_evidence = Estimate(found.value, found.error, found.interval, warnings)

    return Fit(warnings, diagnostics, rust, labels, rust.notes, log_evidence, live, predictor)
