"""A generator's points as a SciPy engine."""

import warnings
from typing import Any, Literal

import numpy as np

from cud import _checks, _native
from cud._catalogue import GeneratorLike, open_generator
from cud._checks import Floats
from cud._errors import CudWarning, require
from cud._pickling import Versioned
from cud._points import rows_in_call

_QMCEngine = require("scipy.stats.qmc", "cud.Engine").QMCEngine

# Without a generator, a first request for fewer points than this still gets this many.
_LEAST_BITS = 10
_MOST_BITS = 32
# An even base is so much quicker that a call can be this much larger, and still hear Ctrl-C.
_BINARY_SPEED = 64


class Engine(Versioned, _QMCEngine):  # type: ignore[misc,valid-type]
    """A `scipy.stats.qmc.QMCEngine` that gives one period of a generator after another.

    Only a whole period is uniform, so draw a multiple of its N points; anything else gets a
    warning. Each period has a random digital shift of its own.

    Args:
        d: The dimension.
        generator: A name from `cud.generators()`, or the path of a generator file. By default it
            is chosen at the first draw: the smallest that reaches to the end of that draw.
        scramble: False gives one unshifted period, whose first point is exactly 0.
        optimization: As in SciPy's engines.
        rng: The source of the shifts: a seed, a `numpy.random.Generator` or None.
        seed: SciPy's older name for `rng`.

    >>> from scipy.integrate import qmc_quad
    >>> result = qmc_quad(lambda x: x.prod(axis=0), [0, 0], [1, 1], qrng=cud.Engine(2, rng=1))
    >>> round(float(result.integral), 4)
    0.25
    """

    # Where the points begin that have been drawn without a gap.
    _skipped_to = 0

    def __init__(
        self,
        d: int,
        *,
        generator: GeneratorLike | None = None,
        scramble: bool = True,
        optimization: Literal["random-cd", "lloyd"] | None = None,
        rng: Any = None,
        seed: Any = None,
    ) -> None:
        d = _checks.integer("d", d, 0, _checks.MAX_DIMENSION)
        if generator is not None:
            open_generator("generator", generator)
        if rng is not None and seed is not None:
            raise TypeError("give rng or seed, not both")

        source = _source("rng", rng) if seed is None else _source("seed", seed)
        super().__init__(d=d, optimization=optimization, rng=source)

        self.generator = generator
        self.scramble = _checks.flag("scramble", scramble)
        self._shift_seed = int.from_bytes(self.rng.bytes(8), "little")
        self._cursor: _Cursor | None = None
        # qmc_quad makes each further engine from this.
        self._init_quad: dict[str, Any] = {
            "d": d,
            "generator": generator,
            "optimization": optimization,
        }

    def _random(self, n: int = 1, *, workers: int = 1) -> Floats:
        n = _checks.integer("n", n, 0, 2**63)
        _checks.fits_in_memory("n points of dimension d", n * self.d)
        sample = np.empty((n, self.d))
        if sample.size == 0:
            return sample

        cursor = self._cursor_for(n)
        cursor.fill(sample)
        starts_midway = self.num_generated == self._skipped_to and self._skipped_to % cursor.period
        if starts_midway or (self.num_generated + n) % cursor.period:
            warnings.warn(
                f"only a whole period is uniform: draw a multiple of the {cursor.period} points "
                f"of {self.generator}",
                CudWarning,
                stacklevel=3,
            )
        return sample

    def fast_forward(self, n: int) -> "Engine":
        """Skip `n` points."""
        self.num_generated += _checks.integer("n", n, 0, 2**63)
        if n:
            self._skipped_to = self.num_generated
        return self

    def reset(self) -> "Engine":
        """Go back to the state of a new engine, which may then choose another generator."""
        super().reset()
        self.generator = self._init_quad["generator"]
        self._cursor = None
        self._skipped_to = 0
        return self

    def _cursor_for(self, n: int) -> "_Cursor":
        """The cursor at the next point, from which `n` may be drawn."""
        if self.generator is None:
            self.generator = _smallest_generator(self.num_generated + n)
        if self._cursor is None or self._cursor.position > self.num_generated:
            seed = self._shift_seed if self.scramble else None
            self._cursor = _Cursor(open_generator("generator", self.generator), self.d, seed)

        if not self.scramble and self.num_generated + n > self._cursor.period:
            raise ValueError(
                f"n is too large: without scramble there are {self._cursor.period} points"
            )
        self._cursor.move_to(self.num_generated)
        return self._cursor

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_cursor": None}

    def __repr__(self) -> str:
        return f"cud.Engine({self.d}, generator={self.generator!r}, scramble={self.scramble})"


class _Cursor:
    """A place in the endless run of shifted periods. Without a seed there is one, unshifted."""

    def __init__(self, generator: _native.Generator, dimension: int, seed: int | None) -> None:
        self.period = generator.points
        self.position = 0
        self._rows = _native.Rows.plain(generator, dimension, "loops")
        self._dimension = dimension
        self._seed = seed
        self._at_once = rows_in_call(dimension) * (1 if generator.base % 2 else _BINARY_SPEED)

    def fill(self, out: Floats) -> None:
        done = 0

        while done < len(out):
            if self._seed is not None and self.position % self.period == 0:
                self._rows.shift(self._seed, self.position // self.period)
            written = self._rows.fill(out[done : done + self._at_once])
            self.position += written
            done += written

    def move_to(self, position: int) -> None:
        """Go forward, over whole periods at once."""
        self.position = max(self.position, position - position % self.period)

        while self.position < position:
            count = min(position - self.position, rows_in_call(self._dimension))
            self.fill(np.empty((count, self._dimension)))


def _source(name: str, value: Any) -> np.random.Generator:
    if isinstance(value, np.random.RandomState):
        return np.random.default_rng(value.randint(2**32, size=4, dtype=np.uint32))
    try:
        return np.random.default_rng(value)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name} must be a seed or a numpy.random.Generator: {error}") from None


def _smallest_generator(n: int) -> str:
    bits = min(max((n - 1).bit_length(), _LEAST_BITS), _MOST_BITS)
    return f"harase-f2:{bits}" if bits % 2 else f"matrix-f4:{bits // 2}"
