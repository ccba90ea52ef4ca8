"""Opening a fit that was pickled in format 0 or 1, when Python held its arrays."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cud import _native
from cud._checks import Floats
from cud._densities.density import Layout
from cud._pickling import Versioned
from cud._results import Statistics

_STEPS = ("lp", "energy", "acceptance_rate", "diverging")


@dataclass(frozen=True, eq=False)
class OldSample(Versioned):
    """Format 0 lacks some of the fields that have a default."""

    layout: Layout
    by_name: bool
    values: Floats
    weights: Floats
    draw_rows: NDArray[np.int64]
    means: Statistics
    sds: Statistics
    r_hat: Floats
    observed: dict[str, Any]
    quantiles: dict[float, Floats] = field(default_factory=dict)
    corrections: tuple[NDArray[np.uint32], Floats] | None = None
    # By column. A row is a value, and then the probability below it in each replicate.
    tables: dict[int, Floats] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)
    data_dims: dict[str, tuple[str, ...]] = field(default_factory=dict)
    steps: dict[str, Any] = field(default_factory=dict)


def migrated(fit: Any, old: OldSample) -> _native.Fit:
    """`fit` has its public fields already."""
    tables = [old.tables.get(column) for column in range(old.layout.size)]
    evidence = fit.log_evidence

    parts = {
        "layout": old.layout.native(),
        "estimates": list(zip(*_lists(old.means.table, old.sds.table, old.r_hat), strict=True)),
        "quantiles": [(each, found.tolist()) for each, found in old.quantiles.items()],
        "values": old.values.ravel(),
        "weights": old.weights.tolist(),
        "corrections": old.corrections and _lists(*old.corrections),
        "tables": [None if one is None else _lists(one[:, 0], one[:, 1:]) for one in tables],
        "draw_rows": old.draw_rows.ravel().tolist(),
        "steps": _lists(*(np.ravel(old.steps.get(name, [])) for name in _STEPS)),
        "diagnostics": fit.diagnostics,
        "warnings": fit.warnings,
        "notes": fit.notes,
        "log_evidence": evidence and _lists(evidence.mean, evidence.mcse, *evidence.interval),
    }
    return _native.Fit.of_old_pickle(parts)


def _lists(*arrays: NDArray[Any]) -> tuple[Any, ...]:
    return tuple(array.tolist() for array in arrays)
