"""The wind vector on a vertical against a reference."""

import pytest

import stratawake as sw

pytestmark = pytest.mark.filterwarnings("ignore::stratawake.errors.ResultWarning")

OURS = {"height": [50, 100, 200], "east": [6, 0, -3], "north": [6, 9, 10]}


def compared(file, **keys):
    inflow = {"kind": "profile", "file": OURS, "direction": 180}
    comparison = {"name": "lidar", "file": file, "profile": [0, 150]} | keys
    return sw.compare({"inflow": inflow, "comparisons": [comparison]}, threads=1)


def test_the_error_is_the_length_of_the_difference_within_the_span():
    theirs = OURS | {"east": [9, 0, 30], "north": [10, 9, 30]}
    assert compared(theirs).error.item() == pytest.approx(5 / 2**0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("file", "keys", "words"),
    [
        ({"height": [50, 100], "speed": [7, 8]}, {}, "has no direction"),
        (OURS, {"profile": [300, 400]}, "none from 300 to 400 m"),
    ],
)
def test_a_reference_that_gives_no_vectors_is_refused(file, keys, words):
    with pytest.raises(sw.InputError, match=words):
        compared(file, **keys)
