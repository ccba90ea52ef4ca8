"""What a regression's fit keeps of its model, and its predictions."""

from dataclasses import dataclass
from typing import Any

from cud import _native, _tables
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
class Predictor(Versioned):
    """It holds no row of the data."""

    model: Model
    # The levels, the means and the like that new rows are coded by.
    recipe: dict[str, Any]
    missing: list[str] | None
    # Of each column that was read as numbers. None is for plain ones.
    units: dict[str, str | None]

    def predict(self, data: Any, fit: _native.Fit, progress: bool) -> Any:
        pandas = require("pandas", "predict")
        table = _tables.table_of("table", data, self.missing, is_new=True)
        self._check_units(table)

        with Bar(progress) as bar:
            parts = _native.predict(table, self.model, self.recipe, fit, bar)
        warn(parts["warnings"])

        rows = parts["rows"].reshape(-1, len(_COLUMNS))
        found = pandas.DataFrame(rows, index=table.index, columns=_COLUMNS)
        found.attrs["notes"] = parts["notes"]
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
