"""Estimates with their Monte Carlo errors."""

from dataclasses import dataclass

import numpy as np

from cud import _native
from cud._checks import Floats
from cud._pickling import Versioned

# A repr shows at most this many rows.
MOST_ROWS = 20


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Versioned):
    """Estimates of several expectations.

    Attributes:
        mean: The estimates.
        mcse: Their Monte Carlo standard errors.
        interval: A lower and an upper array, which hold the exact mean 95% of the time. They show
            the Monte Carlo error alone, and are no credible interval.
        warnings: Why an interval may not hold. It is empty when all is well.
    """

    mean: Floats
    mcse: Floats
    interval: tuple[Floats, Floats]
    warnings: list[str]

    def __float__(self) -> float:
        return float(self.mean)

    def __repr__(self) -> str:
        # The interval is left out, since it would be taken for a credible one.
        rows = [["", "mean", "mcse"]]
        for index in list(np.ndindex(self.mean.shape))[:MOST_ROWS]:
            error = float(self.mcse[index])
            label = ",".join(map(str, index))
            rows.append([label, rounded(float(self.mean[index]), error), f"{error:.1e}"])

        return report(self._heading(), rows, self.mean.size, self.warnings)

    def _heading(self) -> str:
        return "Estimate, with its Monte Carlo error"


@dataclass(frozen=True)
class Plan(Versioned):
    """What `cud.estimate` chose, or was told, for the replicates behind an estimate.

    Attributes:
        generator: The generator's name or path, or "iid" for random numbers.
        steps: The steps that each replicate averages.
        replicates: The number of replicates.
        steps_per_point: The steps that one point drives.
        burn_in: The steps on random numbers with which each replicate begins.
        lead_in: The uncounted steps before the generator's cycle.
        origin_lead_in: The uncounted steps before the origin.
        seed: The seed, which repeats the run.
    """

    generator: str
    steps: int
    replicates: int
    steps_per_point: int
    burn_in: int
    lead_in: int
    origin_lead_in: int
    seed: int


@dataclass(frozen=True, eq=False, repr=False)
class ChainEstimate(Estimate):
    """The stationary distribution of a chain's values, with an entry for each column of them.

    Attributes:
        sd: The standard deviations, with `sd_mcse` and `sd_interval`.
        probabilities: Those of the quantiles.
        quantiles: A row for each probability, with `quantile_mcse` and `quantile_interval`.
        replicate_means: A row for each replicate.
        plan: What was chosen.
        memory: The steps over which every autocorrelation fell below 0.2.
        total_steps: All steps taken, by every replicate and by the pilot.
    """

    sd: Floats
    sd_mcse: Floats
    sd_interval: tuple[Floats, Floats]
    probabilities: tuple[float, ...]
    quantiles: Floats
    quantile_mcse: Floats
    quantile_interval: tuple[Floats, Floats]
    replicate_means: Floats
    plan: Plan
    memory: int
    total_steps: int

    def _heading(self) -> str:
        plan = self.plan
        return (
            f"Estimate from {plan.replicates} replicates of {plan.steps} steps on {plan.generator}"
        )


@dataclass(frozen=True)
class Statistics:
    """The native form of estimates: the last axis is a value, its error and its interval."""

    table: Floats

    @property
    def value(self) -> Floats:
        return self.table[..., 0]

    @property
    def error(self) -> Floats:
        return self.table[..., 1]

    @property
    def interval(self) -> tuple[Floats, Floats]:
        return self.table[..., 2], self.table[..., 3]


def rounded(value: float, error: float) -> str:
    """Write a value with the digits that its error leaves meaningful."""
    digits = _native.meaningful_digits(value, error)

    return f"{value:.6g}" if digits is None else f"{value:#.{digits}g}".rstrip(".")


def report(heading: str, rows: list[list[str]], all_rows: int, warnings: list[str]) -> str:
    """Lay out a table, whose first row is its headings, between a heading and the warnings."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    lines = [heading]
    for label, *cells in rows:
        numbers = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        lines.append("  ".join([label.ljust(widths[0]), *numbers]))
    if all_rows >= len(rows):
        lines.append(f"and {all_rows - len(rows) + 1} more")

    return "\n".join(lines + [f"warning: {warning}" for warning in warnings])
