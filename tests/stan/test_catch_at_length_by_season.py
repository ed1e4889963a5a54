"""The catch at length in periods of any duration, against plain loops. The data are simulated."""

import numpy as np
import pytest

import brownie_petersen as bp
from support import known_lengths
from support.known_lengths import BIN_WIDTH, FISHERY, LENGTH_WEIGHT, PERIODS, REGION, time_of

CLASSES, MEASURED = range(32, 96, BIN_WIDTH), 100


@pytest.fixture(scope="module", params=[1, 0.5, 0.25])
def expected(request):
    """A study of the expected counts, whose catch is weighed and measured."""
    step = request.param
    times = [time_of(period, step) for period in PERIODS]
    release = {"release_time": [times[0]], "release_length": 56}
    design = bp.Study(
        release | {"released": 100},
        release | {"recapture_time": times[-1], "returned": 1},
        {"time": times, "weight": 1, "cv": 0.1},
        length_samples=[
            {"time": time, "length": length, "fish": MEASURED}
            for time in times
            for length in CLASSES
        ],
        step=step,
        bin_width=BIN_WIDTH,
    )
    return bp.simulate(design, known_lengths.model(step), expected=True, effective_size=200)


def test_the_weight_of_the_catch(expected):
    loop, (a, b) = known_lengths.loops(), LENGTH_WEIGHT
    weights = a * (np.array(loop.edges[:-1]) + BIN_WIDTH / 2) ** b
    wanted = [weights @ loop.catch_at_length(FISHERY, period, REGION) for period in PERIODS]
    assert expected.catch.sort_values("time")["catch"].tolist() == pytest.approx(wanted, rel=1e-4)


def test_the_lengths_of_the_catch(expected):
    loop, samples = known_lengths.loops(), expected.length_samples.sort_values("length")
    # The first and the last class hold all lengths beyond them.
    class_of_bin = np.searchsorted(CLASSES, np.clip(loop.edges[:-1], CLASSES[0], CLASSES[-1]))
    for period in PERIODS:
        caught = np.bincount(class_of_bin, loop.catch_at_length(FISHERY, period, REGION))
        wanted = MEASURED * len(CLASSES) * caught / caught.sum()
        found = samples[samples["time"] == time_of(period, expected.step)]
        np.testing.assert_allclose(found["fish"], wanted, rtol=1e-4)
