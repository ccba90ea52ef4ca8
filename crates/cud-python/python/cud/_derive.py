"""A user's function of the draws, as a table of new quantities."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cud import _checks, _native
from cud._checks import Floats
from cud._densities.density import Layout, Variable
from cud._labels import ALL_AT_ONCE, Labels

# The first call finds the shapes from so many draws, which is seldom the length of anything else.
_TRIAL_DRAWS = 37
# `g` gets the draws in parts if their expected responses would be more numbers than this.
_MOST_EXPECTED = 1 << 25
# On their way into the fit, the results are held this many times.
_COPIES = 3


@dataclass(frozen=True, eq=False)
class Origin:
    """The way from the sampler's points to a fit's quantities."""

    unknowns: _native.Unknowns
    quantities: Callable[[Floats], Floats]
    # The numbers that this makes for each point.
    width: int


class Derivation:
    """`g`, with the shapes that it must keep to."""

    def __init__(
        self,
        g: Callable[[Any], Any],
        labels: Labels,
        new_rows: _native.NewRows | None,
        draws: Floats,
    ) -> None:
        self._g = g
        self._labels = labels
        self._new_rows = new_rows
        self._row_count = 0 if new_rows is None else new_rows.count
        if new_rows is not None and any(v.name == "expected" for v in labels.layout.variables):
            raise ValueError("the fit has a variable called expected; rename that column")

        arrays = self._arrays(draws[:_TRIAL_DRAWS])
        variables = (
            Variable(name, array.shape[1:], None, array.dtype.name)
            for name, array in arrays.items()
        )
        self.layout = Layout(tuple(variables), as_in_stan=labels.layout.as_in_stan)

        largest = max(self.layout.variables, key=lambda variable: variable.size)
        _checks.fits_in_memory(
            f"{largest.name}, with {largest.size} entries at each of {len(draws)} draws,",
            _COPIES * len(draws) * self.layout.size,
        )

    def __call__(self, draws: Floats) -> Floats:
        """A row of quantities for each row of `draws`."""
        table = np.empty((len(draws), self.layout.size))
        step = max(_MOST_EXPECTED // max(self._row_count, 1), 1)

        for first in range(0, len(draws), step):
            arrays = self._arrays(draws[first : first + step])
            places = self.layout.split(table[first : first + step])
            if list(arrays) != list(places):
                raise ValueError(f"g returned {list(arrays)}, and before that {list(places)}")

            for name, place in places.items():
                if arrays[name].shape != place.shape:
                    raise _wrong_shape(name, str(place.shape), arrays[name].shape)
                place[...] = arrays[name]
        return table

    def after(self, origin: Origin) -> Origin:
        """The way from the points to the new quantities."""
        width = origin.width + self._row_count + self.layout.size
        return Origin(origin.unknowns, lambda points: self(origin.quantities(points)), width)

    def _arrays(self, draws: Floats) -> dict[str, Any]:
        further = {}
        if self._new_rows is not None:
            further["expected"] = self._new_rows.expected(draws).reshape(len(draws), -1)

        try:
            returned = self._labels.call(self._g, draws, further)
        except Exception as error:
            with contextlib.suppress(AttributeError):
                error.add_note(f"g raised this on {len(draws)} draws. {ALL_AT_ONCE}")
            raise

        if not isinstance(returned, Mapping) or not returned:
            found = "an empty one" if isinstance(returned, Mapping) else type(returned).__name__
            raise TypeError(f'g must return a dict, such as {{"gap": b - a}}, not {found}')
        return {name: _checked(name, values, len(draws)) for name, values in returned.items()}


def _checked(name: object, values: Any, draws: int) -> Any:
    if not isinstance(name, str) or not name:
        raise TypeError(f"the names that g returns must be text, not {name!r}")

    if type(values).__module__.startswith("pytensor"):
        raise TypeError(f"g gives {name} as a graph of PyMC's; compute it with NumPy or SciPy")

    array = _checks.numbers_of(f"what g returns for {name}", values)
    if array.shape[:1] != (draws,) or array.size == 0:
        raise _wrong_shape(name, f"(draws, ...), here for {draws} draws", array.shape)
    return array


def _wrong_shape(name: str, wanted: str, found: tuple[int, ...]) -> ValueError:
    advice = ALL_AT_ONCE if found else "Give a value for each draw: the summary takes their mean"
    return ValueError(f"g must give {name} the shape {wanted}, not {found}. {advice}")


class Request:
    """What the native code needs to make the new fit."""

    def __init__(self, derivation: Derivation, draws: Floats, origin: Origin | None) -> None:
        self.layout = derivation.layout.native()
        self.values = derivation(draws).ravel()
        self.unknowns = None if origin is None else origin.unknowns
        self.width = 0 if origin is None else origin.width
        self._derivation = derivation
        self._origin = origin

    def of_quantities(self, draws: Floats) -> Floats:
        return self._derivation(draws).ravel()

    def of_points(self, points: Floats) -> Floats | None:
        # Some of these lie far beyond the draws, where a function may overflow.
        with np.errstate(all="ignore"):
            return None if self._origin is None else self._origin.quantities(points).ravel()
