"""What a regression's fit keeps of its model, and its predictions."""

from dataclasses import dataclass, field
from typing import Any

from cud import _checks, _native, _tables
from cud._checks import Floats
from cud._errors import require, warn
from cud._pickling import Versioned
from cud._progress import Bar

_COLUMNS = ["mean", "sd", "mcse", "2.5%", "97.5%"]


@dataclass(frozen=True)
class Model(Versioned):
    """As the user wrote it."""

    formula: str
    family: str
    weights: str | None


@dataclass(frozen=True)
class Pointwise:
    """The log-likelihood of each observation, and any observations that a fit does not keep."""

    log_likelihood: dict[str, Floats]
    observed: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class FittedModel:
    """A model with its data, which no pickle holds."""

    model: Model
    table: _tables.Table
    native: _native.Regression

    def quantities(self, points: Floats) -> Floats:
        return self.native.quantities(points).reshape(len(points), -1)

    def log_likelihood(self, draws: Floats) -> Pointwise:
        def check(count: int) -> None:
            _checks.fits_in_memory(f"the log-likelihood at {len(draws)} draws", 2 * count)

        responses, found = self.native.log_likelihood(self.table, self.model, draws, check)
        name = self.model.formula.partition("~")[0].strip()
        return Pointwise({name: found.reshape(len(draws), -1)}, {name: responses})


@dataclass(frozen=True)
class NewRows:
    native: _native.NewRows
    # The labels of the rows, if they have any.
    index: Any


@dataclass(frozen=True)
class Predictor(Versioned):
    """It holds no row of the data."""

    model: Model
    # The levels, the means and the like that new rows are coded by.
    recipe: dict[str, Any]
    missing: list[str] | None
    # Of each column that was read as numbers. None is for plain ones.
    units: dict[str, str | None]

    def read(self, name: str, data: Any) -> NewRows:
        """`name` is that of the argument."""
        table = _tables.table_of(name, data, self.missing, is_new=True)
        self._check_units(table)

        return NewRows(_native.NewRows(table, self.model, self.recipe), table.index)

    def predict(self, data: Any, fit: _native.Fit, noise: bool, progress: bool) -> Any:
        pandas = require("pandas", "predict")
        rows = self.read("table", data)

        with Bar(progress) as bar:
            numbers, warnings = rows.native.predict(fit, noise, bar)
        warn(rows.native.warnings + warnings)

        found = pandas.DataFrame(numbers, index=rows.index, columns=_COLUMNS)
        found.attrs["notes"] = rows.native.notes
        return found

    def _check_units(self, table: _tables.Table) -> None:
        """A year would otherwise pass for a number of days."""
        given = {column.name: column.unit for column in table.columns}

        for name, unit in self.units.items():
            if (table.path is not None or name in given) and given.get(name) != unit:
                raise ValueError(
                    f"{name} was fitted as {unit or 'plain numbers'}, and must have the same type "
                    "here; dates and durations need a table, as from pd.read_csv with parse_dates"
                )
