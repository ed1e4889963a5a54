"""The tags found in fish that were scanned by length, against plain loops. All is simulated."""

from collections import defaultdict
from math import exp, sqrt
from statistics import mean

import pytest

import brownie_petersen as bp
from support import known_lengths
from support.known_lengths import AGES, BIN_WIDTH, PERIODS, REGION, REPORTING, time_of

RELEASED, TAGGED_LENGTHS = 1000, (32, 56, 72)
# By the lower edge of the bin. They are uneven, so that no bin can stand in for its neighbour.
SCANNED = {32: 9000, 40: 1000, 48: 20_000, 64: 500, 80: 6000}


def chance_over_a_period(loop, length, age, platoon):
    """That a fish is in this bin, at a random moment of its period."""
    count = loop.parts[age]
    timings = [(part + 0.5) / count for part in range(count)]
    timing_sd = 1 / count / sqrt(12)
    return mean(
        loop.chance(length, length + BIN_WIDTH, age, platoon, timing, timing_sd)
        for timing in timings
    )


def chances_of_being_scanned(loop, period):
    """{(age, platoon): chance}, for a fish that is alive at the start of the period."""
    chances = defaultdict(float)
    for length, scanned in SCANNED.items():
        time_in_bin, of_all_fish = {}, 0
        for kind in loop.kinds():
            Z = loop.Z(period, REGION, *kind)
            time_in_bin[kind] = chance_over_a_period(loop, length, *kind) * (1 - exp(-Z)) / Z
            of_all_fish += loop.N[period, REGION, *kind] * time_in_bin[kind]
        for kind, time in time_in_bin.items():
            chances[kind] += scanned * time / of_all_fish
    return chances


def tags_found(loop, length):
    """In each period, of the fish that were tagged at this length at the start of the first."""
    found = [0.0] * len(PERIODS)
    chances = [chances_of_being_scanned(loop, period) for period in PERIODS]
    shares = loop.ages_given(length, length + BIN_WIDTH, PERIODS[0], REGION, timing=0)
    for (release_age, platoon), share in shares.items():
        alive = RELEASED * share
        for period in PERIODS:
            age = min(release_age + period, AGES[-1])
            found[period] += alive * chances[period][age, platoon] * REPORTING
            alive *= exp(-loop.Z(period, REGION, age, platoon))
    return found


@pytest.mark.parametrize("step", [1, 0.25])
def test_each_bin_that_is_scanned_finds_the_tags_of_that_length(step):
    times = [time_of(period, step) for period in PERIODS]
    releases = {"release_time": times[0], "release_length": list(TAGGED_LENGTHS)}
    design = bp.Study(
        releases | {"released": RELEASED},
        releases | {"recapture_time": times[-1], "returned": 1},
        scanned=[
            {"time": time, "length": length + 3, "scanned": fish}
            for time in times
            for length, fish in SCANNED.items()
        ],
        step=step,
        bin_width=BIN_WIDTH,
    )
    returns = bp.simulate(design, known_lengths.model(step), expected=True).returns
    loop = known_lengths.loops()
    for length in TAGGED_LENGTHS:
        own = returns[returns["release_length"] == length].sort_values("recapture_time")
        assert own["returned"].tolist() == pytest.approx(tags_found(loop, length), rel=1e-4)
