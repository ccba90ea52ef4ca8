"""What each release promised of the package, as recorded in `fixtures/releases`."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import released

from cud import _pickling

RELEASES = Path(__file__).parents[3] / "fixtures/releases"
PICKLES = sorted(RELEASES.glob("*/pickles/*.pickle"))


def name_of(path):
    return f"{path.parents[1].name}-{path.stem}"


def assert_holds(found, expected, where):
    """Later releases may add fields. They work out quantiles and their errors anew."""
    if not isinstance(expected, dict):
        np.testing.assert_equal(found, expected, err_msg=where)
        return

    for name, value in expected.items():
        if name.endswith("%") and name.startswith("mcse"):
            assert np.all(np.array(found[name]) > 0), where
        elif name.endswith("%"):
            assert np.allclose(found[name], value, atol=expected[f"mcse_{name}"]), where
        else:
            assert_holds(found[name], value, f"{where}/{name}")


def test_every_released_call_is_offered():
    records = list(RELEASES.glob("*/python-calls.txt"))
    promised = {line for record in records for line in record.read_text().splitlines()}

    assert promised
    assert promised - set(released.public_calls()) == set()


@pytest.mark.parametrize("path", PICKLES, ids=name_of)
def test_a_released_pickle_opens_whole_and_can_be_saved_again(path):
    expected = json.loads(path.with_suffix(".json").read_text())
    assert_holds(released.contents(pickle.loads(path.read_bytes())), expected, path.stem)

    again = pickle.dumps(pickle.loads(path.read_bytes()))
    assert_holds(released.contents(pickle.loads(again)), expected, path.stem)


def test_a_released_fit_still_answers_new_questions():
    fit = pickle.loads((RELEASES / "eb8e3e6/pickles/pymc-fit.pickle").read_bytes())
    means = fit.expectation(lambda draws: draws["mu"]).mean

    assert means == pytest.approx(fit.summary()["mean"].to_numpy())
    assert list(fit.to_arviz().posterior["side"].values) == ["left", "right"]


# The release that wrote the linear fit of twelve rows gave this warning too.
@pytest.mark.filterwarnings("ignore:heavy tails in column 0 of g")
@pytest.mark.parametrize("path", sorted(RELEASES.glob("*/pickles/*.answers.json")), ids=name_of)
def test_a_released_fit_gives_the_answers_that_it_gave(path):
    expected = json.loads(path.read_text())
    fit = pickle.loads(path.with_suffix("").with_suffix(".pickle").read_bytes())
    found = released.answers(fit)

    assert np.allclose(found["means"], expected["means"], rtol=0, atol=expected["errors"])
    # An error may have grown to what lies beyond the draws, but the means keep what gradients gave.
    assert np.all(np.array(found["errors"]) > np.array(expected["errors"]) / 2)
    assert found["density at the mean"] == pytest.approx(expected["density at the mean"], rel=0.01)
    assert found["predictions"] == pytest.approx(expected["predictions"], rel=0.01)


@pytest.mark.parametrize("path", PICKLES, ids=name_of)
def test_a_pickle_carries_its_format_and_a_later_one_is_refused(path, monkeypatch):
    result = pickle.loads(path.read_bytes())
    with monkeypatch.context() as later:
        later.setattr(_pickling, "FORMAT", _pickling.FORMAT + 1)
        saved = pickle.dumps(result)

    with pytest.raises(pickle.UnpicklingError, match="upgrade cud"):
        pickle.loads(saved)


def test_a_function_cannot_change_the_draws_of_a_fit():
    fit = pickle.loads((RELEASES / "f6c0abd/pickles/full-fit.pickle").read_bytes())

    def unlock(draws):
        draws.flags.writeable = True

    with pytest.raises(ValueError, match="WRITEABLE"):
        fit.expectation(unlock)
