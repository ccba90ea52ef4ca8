"""A figure of marginal densities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cud._checks import Floats
from cud._errors import require

_USUAL_PANELS = 24
_ACROSS = 4
# An interval whose ends are further apart than this factor cannot be read off a plain axis.
_WIDE_RATIO = 300
_COLOUR = "tab:blue"


@dataclass(frozen=True)
class Panel:
    name: str
    # A grid and the density on it, if there is one.
    curve: tuple[list[float], list[float]] | None
    mean: float
    interval: Floats
    # Whether the curve is that of the logarithm.
    is_logarithmic: bool


def spans_decades(interval: Floats) -> bool:
    return bool(0 < _WIDE_RATIO * interval[0] < interval[1])


def most_panels(var_names: Sequence[str] | None) -> int | None:
    return _USUAL_PANELS if var_names is None else None


def figure(panels: Sequence[Panel], left_out: int) -> Any:
    pyplot = require("matplotlib.pyplot", "plot")
    across = min(len(panels), _ACROSS)
    down = math.ceil(len(panels) / across)

    size = (max(3 * across, 5), 2 * down + 0.5)
    found = pyplot.figure(figsize=size, layout="constrained")
    for number, panel in enumerate(panels, start=1):
        _draw(found.add_subplot(down, across, number), panel)

    rest = f"\n{left_out} more are left out; choose with var_names" if left_out else ""
    found.suptitle(
        f"Posterior densities, with the mean and 95% credible interval{rest}", size="medium"
    )
    return found


def _draw(axes: Any, panel: Panel) -> None:
    axes.set_title(panel.name, parse_math=False)
    axes.set_yticks([])
    axes.locator_params(axis="x", nbins=4)
    axes.spines[["left", "right", "top"]].set_visible(False)
    if panel.curve is None:
        axes.text(0.5, 0.5, f"no density; mean {panel.mean:.4g}", ha="center")
        axes.set_xticks([])
        return

    grid, density = map(np.array, panel.curve)
    if panel.is_logarithmic:
        grid = np.exp(grid)
        axes.set_xscale("log")

    inside = np.clip(grid, *panel.interval)
    axes.plot(grid, density, color=_COLOUR)
    axes.fill_between(inside, np.interp(inside, grid, density), color=_COLOUR, alpha=0.25, lw=0)
    axes.vlines(panel.mean, 0, np.interp(panel.mean, grid, density), color=_COLOUR)
    axes.set_ylim(bottom=0)
