"""Any table, as the native code reads it."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cud._checks import Floats
from cud._errors import require

# What pandas calls the contents of a column.
_NUMBERS = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
_DATES = ("datetime64", "datetime", "date", "period")
_DURATIONS = ("timedelta64", "timedelta")
# From here on, a float no longer holds every integer.
_LONG = 2.0**53


@dataclass(frozen=True)
class Column:
    """NaN is missing, and any other value a number, 0 or 1, or a place among the levels."""

    name: str
    kind: str
    values: Floats
    levels: list[str] = field(default_factory=list)
    # For the kind "labelled", what each level is in arithmetic, and in which unit.
    numbers: list[float] = field(default_factory=list)
    unit: str | None = None


@dataclass(frozen=True)
class Table:
    """A file with its spellings of a missing value, or columns."""

    path: str | None
    missing: list[str] | None
    columns: list[Column]
    # The labels of the rows, if they have any.
    index: Any = None

    def unit(self, column: int) -> str | None:
        """None for plain numbers, which are all that a file has."""
        return self.columns[column].unit if self.columns else None


def table_of(name: str, data: Any, missing: list[str] | None, is_new: bool = False) -> Table:
    """`is_new` is for rows to predict, whose levels must match those of a fit."""
    if isinstance(data, (str, os.PathLike)):
        # A file that cannot be opened gets Python's own error.
        open(data, "rb").close()
        return Table(os.fspath(data), missing, [])

    frame = _as_pandas(name, data)
    columns = [
        _column(str(label), _without_float_categories(series) if is_new else series)
        for label, series in frame.items()
    ]
    return Table(None, None, columns, frame.index)


def _as_pandas(name: str, data: Any) -> Any:
    pandas = require("pandas", "a table in memory")
    if isinstance(data, pandas.DataFrame):
        return data
    if isinstance(data, Mapping):
        return _from_dict(name, data)

    import narwhals.stable.v1 as narwhals

    frame = narwhals.from_native(data, eager_only=True, pass_through=True)
    if not isinstance(frame, narwhals.DataFrame):
        raise TypeError(
            f"{name} must be a pandas, Polars or Arrow table, a dict of columns or a path, "
            f"not {type(data).__name__}"
        )
    return pandas.DataFrame({each.name: _from_narwhals(each) for each in frame.iter_columns()})


def _from_dict(name: str, columns: Mapping[Any, Any]) -> Any:
    pandas = sys.modules["pandas"]

    # pandas would make floats of a list of long integers that has a gap.
    exact = {
        label: pandas.Series(column, dtype=object) if isinstance(column, (list, tuple)) else column
        for label, column in columns.items()
    }
    lengths = {label: np.shape(column) for label, column in exact.items()}
    if len(set(lengths.values())) > 1 or any(len(shape) != 1 for shape in lengths.values()):
        raise ValueError(f"the columns of {name} must be vectors of one length, not {lengths}")
    return pandas.DataFrame(exact)


def _from_narwhals(series: Any) -> Any:
    pandas, narwhals = sys.modules["pandas"], sys.modules["narwhals.stable.v1"]

    if series.dtype.is_float():
        return series.to_numpy()
    # The order of a Polars Categorical is an accident, and that of an Arrow dictionary is not.
    is_categorical = series.dtype == narwhals.Categorical
    if series.dtype == narwhals.Enum or (is_categorical and not series.implementation.is_polars()):
        return pandas.Categorical(series.to_list(), series.cat.get_categories().to_list())
    return pandas.Series(series.to_list(), dtype=object)


def _without_float_categories(series: Any) -> Any:
    """As a category, 308.0 would be a text, and no match for the fitted group 308."""
    is_float = series.dtype == "category" and series.cat.categories.dtype.kind == "f"

    return series.astype(np.float64) if is_float else series


def _column(name: str, series: Any) -> Column:
    pandas = sys.modules["pandas"]
    contents = pandas.api.types.infer_dtype(series, skipna=True)

    if contents == "boolean" or contents in _NUMBERS:
        values = np.ascontiguousarray(series.to_numpy(np.float64, na_value=np.nan))
        if contents != "integer" or not (np.abs(values) >= _LONG).any():
            return Column(name, "logical" if contents == "boolean" else "numbers", values)

    if contents == "categorical":
        codes, distinct = series.cat.codes.to_numpy(), series.cat.categories
    elif contents in ("integer", *_DATES, *_DURATIONS):
        codes, distinct = pandas.factorize(series)
    else:
        codes, distinct = pandas.factorize(series.map(str, na_action="ignore"))
    places = np.where(codes < 0, np.nan, codes)
    levels = [str(each) for each in distinct]

    if contents == "integer":
        return Column(name, "labelled", places, levels, [float(each) for each in distinct])
    if contents in _DURATIONS:
        return Column(name, "labelled", places, levels, _days(distinct), "days")
    if contents in _DATES:
        since = _days(_since_1970(distinct.to_timestamp() if contents == "period" else distinct))
        return Column(name, "labelled", places, levels, since, "days since 1970-01-01")
    return Column(name, "categories" if contents == "categorical" else "text", places, levels)


def _since_1970(dates: Any) -> Any:
    """A date without a time zone is taken to be in UTC."""
    pandas = sys.modules["pandas"]

    return pandas.to_datetime(dates, utc=True).tz_localize(None).to_numpy() - np.datetime64(0, "D")


def _days(durations: Any) -> list[float]:
    in_numpy = sys.modules["pandas"].to_timedelta(durations).to_numpy()

    return [float(each) for each in in_numpy / np.timedelta64(1, "D")]
