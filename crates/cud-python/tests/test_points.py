"""Points, the catalogue and t-values."""

import csv
import hashlib
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import cud

RELEASE = Path(__file__).parents[3] / "fixtures/releases/ba64394"


def test_points_are_the_bytes_that_the_command_printed():
    with (RELEASE / "outputs.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "--scheme" in row["command"]]
    assert rows

    for row in rows:
        _, name, _, dim, _, scheme, _, seed, _, replicates, *_ = row["command"].split()
        found = cud.points(
            name, int(dim), scheme=scheme, seed=int(seed), replicates=int(replicates)
        )
        assert hashlib.sha256(found.tobytes()).hexdigest() == row["sha256"], row["command"]


def test_points_are_not_copied():
    tracemalloc.start()
    points = cud.points("matrix-f4:9", 4, replicates=2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert points.shape == (2, 4**9, 4)
    assert points.flags.owndata and points.flags.c_contiguous and points.flags.writeable
    assert points.nbytes <= peak < 1.01 * points.nbytes


def test_closed_points_make_a_linear_mean_exact():
    rows = cud.points("matrix-f4:4", 1, closed=True, steps_per_point=2, lead_in=70, replicates=3)
    assert rows.shape == (3, 2 * 256 + 2 * 70, 2)

    x = np.full(3, 50.0)
    total = np.zeros(3)
    for weight, u in rows.transpose(1, 2, 0):
        x = x / 2 + u
        total += weight * x
    np.testing.assert_allclose(total / 512, 1, rtol=1e-13)


def test_a_generator_file_is_read_as_editors_save_it(tmp_path):
    original = RELEASE / "matrix-f3.toml"
    expected = cud.points(original, 2)
    assert expected.shape == (1, 3**6, 2)

    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        path = tmp_path / "mine.toml"
        path.write_text("# café\n" + original.read_text(), encoding=encoding, newline="\r\n")
        assert np.array_equal(cud.points(str(path), 2), expected)


def test_the_catalogue_has_the_papers_table_3():
    entries = {entry.name: entry for entry in cud.generators()}
    entry = entries["harase-f4:8"]

    assert (entry.base, entry.degree, entry.points) == (4, 8, 65536)
    assert pickle.loads(pickle.dumps(entry)) == entry
    assert cud.t_values(entry.name, 8).tolist() == [0, 0, 0, 1, 2, 4, 4, 4]


@pytest.mark.parametrize(
    ("arguments", "error", "named"),
    [
        ({"name": "chen:9"}, ValueError, "name: .*chen:10..32"),
        ({"name": 5}, TypeError, "name"),
        ({"dim": 0}, ValueError, "dim"),
        ({"dim": 2.0}, TypeError, "dim"),
        ({"dim": 10**30}, ValueError, "dim"),
        ({"replicates": -1}, ValueError, "replicates"),
        ({"seed": -1}, ValueError, "seed"),
        ({"seed": "1"}, TypeError, "seed"),
        ({"scheme": "spiral"}, ValueError, "scheme"),
        ({"scheme": "overlap", "closed": True}, ValueError, "scheme"),
        ({"lead_in": 5}, ValueError, "closed=True"),
        ({"closed": True, "steps_per_point": 0}, ValueError, "steps_per_point"),
        ({"shift": False, "replicates": 2}, ValueError, "shift"),
        ({"name": "matrix-f4:16", "dim": 1000}, cud.TooLargeError, "GiB"),
        ({"replicates": 2**62}, cud.TooLargeError, "replicates"),
    ],
)
def test_a_wrong_argument_is_named(arguments, error, named):
    with pytest.raises(error, match=named):
        cud.points(**{"name": "matrix-f4:5", "dim": 2, **arguments})
