"""Driving points as NumPy arrays."""

from typing import Literal

import numpy as np

from cud import _checks, _native
from cud._catalogue import GeneratorLike, open_generator
from cud._checks import Floats
from cud._progress import Bar

# One native call writes about this many values, so that Ctrl-C is soon seen with any generator.
_VALUES_IN_CALL = 1 << 18
_MAX_LEAD_IN = 2**32
_MAX_STEPS_PER_POINT = 1024


def points(
    name: GeneratorLike,
    dim: int,
    *,
    replicates: int = 1,
    seed: int | None = 1,
    scheme: Literal["loops", "stride", "overlap"] | None = None,
    shift: bool = True,
    closed: bool = False,
    steps_per_point: int | None = None,
    lead_in: int | None = None,
    origin_lead_in: int | None = None,
    progress: bool = True,
) -> Floats:
    """One whole period of a generator, cut into rows of `dim` numbers, for each replicate.

    The values are those of the command `cud points`. To run a chain on them, `cud.estimate` is
    easier: it makes every choice below for you.

    Args:
        name: A name from `cud.generators()`, or the path of a generator file.
        dim: The numbers that one step of the chain takes.
        replicates: How many copies, each under a random digital shift of its own.
        seed: The seed of the shifts, or None for a fresh one.
        scheme: How the period is cut. The default is "loops", or "stride" if `closed`.
        shift: False leaves the points unshifted; the first is then exactly 0.
        closed: Give closed loops, which an error bar needs. Each row then starts with a weight,
            0 or 1. Take every step, and average the chain's values with the weights.
        steps_per_point: If `closed`, the steps that one point drives. The default is 1.
        lead_in: If `closed`, the rows of weight 0 before each loop. The default is 128.
        origin_lead_in: The same before the origin. The default is `lead_in`.
        progress: Show a bar during long work.

    Returns:
        An array (replicates, N, dim), or (replicates, rows, 1 + dim) if `closed`.

    >>> u = cud.points("matrix-f4:5", 3, replicates=8)
    >>> u.shape
    (8, 1024, 3)
    >>> rows = cud.points("matrix-f4:5", 3, closed=True)[0]
    >>> weights, u = rows[:, 0], rows[:, 1:]
    >>> int(weights.sum())
    1024
    """
    generator = open_generator("name", name)
    dim = _checks.integer("dim", dim, 1, _checks.MAX_DIMENSION)
    replicates = _checks.integer("replicates", replicates, 1, 2**63)
    seed = _checks.seed(seed)
    if not _checks.flag("shift", shift) and replicates > 1:
        raise ValueError("with shift=False all replicates would be the same")
    if scheme is not None and not isinstance(scheme, str):
        raise TypeError(f"scheme must be a string, not {type(scheme).__name__}")

    if _checks.flag("closed", closed):
        scheme = "stride" if scheme is None else scheme
        rows = _closed_rows(generator, dim, scheme, steps_per_point, lead_in, origin_lead_in)
    elif (steps_per_point, lead_in, origin_lead_in) != (None, None, None):
        raise ValueError("steps_per_point, lead_in and origin_lead_in need closed=True")
    else:
        rows = _native.Rows.plain(generator, dim, "loops" if scheme is None else scheme)

    columns = dim + 1 if closed else dim
    size = replicates * rows.remaining * columns
    _checks.fits_in_memory("the points of this name, dim and replicates", size)
    result = np.empty((replicates, rows.remaining, columns))

    with Bar(progress) as bar:
        _fill_replicates(rows, result, seed if shift else None, bar)
    return result


def rows_in_call(columns: int) -> int:
    return max(1, _VALUES_IN_CALL // columns)


def _closed_rows(
    generator: _native.Generator,
    dim: int,
    scheme: str,
    steps_per_point: int | None,
    lead_in: int | None,
    origin_lead_in: int | None,
) -> _native.Rows:
    if scheme == "overlap":
        raise ValueError("scheme='overlap' cannot drive a chain, so it has no closed loops")

    steps_per_point = 1 if steps_per_point is None else steps_per_point
    lead_in = 128 if lead_in is None else lead_in
    origin_lead_in = lead_in if origin_lead_in is None else origin_lead_in
    most_steps = min(_MAX_STEPS_PER_POINT, _checks.MAX_DIMENSION // dim)

    return _native.Rows.closed(
        generator,
        dim,
        scheme,
        _checks.integer("steps_per_point", steps_per_point, 1, most_steps),
        _checks.integer("lead_in", lead_in, 0, _MAX_LEAD_IN),
        _checks.integer("origin_lead_in", origin_lead_in, 0, _MAX_LEAD_IN),
    )


def _fill_replicates(rows: _native.Rows, result: Floats, seed: int | None, bar: Bar) -> None:
    """Without a seed there is no shift."""
    replicates, count, columns = result.shape
    at_once = rows_in_call(columns)
    shown = 0.0

    for replicate, out in enumerate(result):
        if seed is not None:
            rows.shift(seed, replicate)

        for start in range(0, count, at_once):
            rows.fill(out[start : start + at_once])
            done = (replicate + start / count) / replicates
            if done >= shown + 0.01:
                bar("points", done)
                shown = done
