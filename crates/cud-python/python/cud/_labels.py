"""How the draws of a fit are handed to a user's function."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cud._checks import Floats
from cud._densities.density import Layout
from cud._pickling import Versioned

ALL_AT_ONCE = (
    "The function gets all draws at once, along the first axis: "
    "write x[:, 0] for an entry of x, and x.sum(axis=1) for its sum"
)
_LISTED_ROWS = 4
MIXES_DRAWS = f"g's value at one draw depends on other draws. {ALL_AT_ONCE}"


@dataclass(frozen=True, eq=False)
class Labels(Versioned):
    """The names of the draws, and the model's data for ArviZ."""

    layout: Layout
    by_name: bool = True
    observed: dict[str, Any] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)
    data_dims: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def as_given(self, table: Floats) -> Any:
        """A dict of arrays for a model, and one array for a function."""
        return self.layout.split(table) if self.by_name else table

    def call(
        self, g: Callable[[Any], Any], table: Floats, further: Mapping[str, Floats] | None = None
    ) -> Any:
        """What `g` gives for the rows of `table`, and for any `further` arrays."""
        if not self.by_name:
            return g(table)

        # JAX takes only a plain dict, so the other kind waits until it is needed.
        arrays = self.layout.split(table) | dict(further or {})
        try:
            return g(dict(arrays))
        except KeyError:
            pass
        return g(_WithEntries(arrays, self.layout, table))


class _WithEntries(dict[str, Any]):
    """The variables, and on demand any row of the summary."""

    def __init__(self, arrays: Mapping[str, Any], layout: Layout, table: Floats) -> None:
        super().__init__(arrays)
        self._columns = {name: at for at, name in enumerate(layout.native().names())}
        self._table = table

    def __missing__(self, name: str) -> Floats:
        if name not in self._columns:
            variable = str(name).partition("[")[0]
            alike = [row for row in self._columns if row.startswith(f"{variable}[")][:_LISTED_ROWS]
            rows = f", such as {alike}" if alike else ""
            hint = "; for a regression, give derive its rows=" if name == "expected" else ""
            raise KeyError(f"{name!r} is neither one of {list(self)} nor a row{rows}{hint}")
        return self._table[:, self._columns[name]]
