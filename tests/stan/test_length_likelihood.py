"""The model by length, against plain loops and the model by age. All counts are invented."""

from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from scipy import stats

import brownie_petersen as bp
from support import plain, plain_lengths, simulated
from support.evaluation import Evaluated
from support.invented_lengths import (
    AGES,
    GUESS,
    LENGTHS,
    MISREAD,
    MODEL,
    REGIONS,
    TIMES,
    WIDTH,
    invented,
)
from support.tables import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")


@pytest.fixture(scope="module", params=[1, 2])
def both(request):
    tables = invented(np.random.default_rng(request.param))
    stan = Evaluated(bp.Study(**tables), MODEL, request.param, spread=0.05)
    return tables, stan, plain_of(stan)


def plain_of(stan):
    parts = plain_lengths.parts_of_each_age(GUESS.length, 0.1, AGES, WIDTH)
    edges = plain_lengths.edges_for(GUESS.length, 0.1, AGES, LENGTHS, WIDTH)
    return plain_lengths.Plain(stan.reported, TIMES, AGES, REGIONS, edges, parts)


def test_the_population_and_its_catch(both):
    tables, stan, loop = both
    for time, region, age in product(TIMES, REGIONS, AGES):
        fish = [loop.N[time, region, age, platoon] for platoon in range(3)]
        left = [np.exp(-loop.Z(time, region, age, platoon)) for platoon in range(3)]
        keys = {"cohort": time - age, "age": age, "region": region}
        assert stan.reported("abundance", **keys) == pytest.approx(sum(fish), rel=1e-6)
        Z = stan.reported("F", **keys) + stan.reported("M", **keys)
        assert np.exp(-Z) == pytest.approx(np.average(left, weights=fish), rel=1e-6)
    total, weights = 0, 2e-5 * (np.array(loop.edges[:-1]) + WIDTH / 2) ** 3
    for row in tables["catch"]:
        place = row["fishery"], row["time"], row["region"]
        expected = loop.catch(*place) if "catch" in row else weights @ loop.catch_at_length(*place)
        caught = {"catch": row.get("catch") or row["weight"], "cv": 0.2}
        total += plain.catch_log_likelihood(caught, expected, plain.Setup())
    assert stan.pointwise("catch").sum() == pytest.approx(total, abs=1e-5)


def test_biomass_is_the_sum_over_every_length(both):
    _, stan, loop = both
    lengths = np.arange(0, 200, 0.25)
    total = sum(
        loop.N[2002, "S", age, platoon]
        * loop.chance(x, x + 0.25, age, platoon, 0, 0)
        * 2e-5
        * (x + 0.125) ** 3
        for (age, platoon), x in product(loop.kinds(), lengths)
    )
    assert stan.reported("biomass", time=2002, region="S") == pytest.approx(total, rel=2e-3)


def counts_of(release, tables):
    return {
        (row["recapture_time"], row["recapture_region"], row["fishery"]): row["returned"]
        for row in tables["returns"]
        if all(row[key] == release[key] for key in row if key.startswith("release_"))
    }


def test_the_returns(both):
    tables, stan, loop = both
    total = 0
    for release in tables["releases"]:
        total += plain.returns_log_likelihood(
            200, counts_of(release, tables), loop.return_chances(release), 1, plain.Setup()
        )
    assert stan.pointwise("returns").sum() == pytest.approx(total, abs=1e-5)


def test_the_returns_with_noise():
    tables = invented(np.random.default_rng(1))
    settings = {"dispersion": 1.5, "release_cv": 0.3, "returns_cv": 0.4, "split_cv": 0.5}
    stan = Evaluated(bp.Study(**tables), MODEL.replace(**settings), spread=0.05)
    loop, setup, events = plain_of(stan), plain.Setup(mixing=1), defaultdict(dict)
    for release in tables["releases"]:
        keys = {key: release[key] for key in ("release_time", "release_region")}

        def by_outcome(amounts, start=release["release_time"]):
            return {
                (t - start, fishery, region, None): x for (t, region, fishery), x in amounts.items()
            }

        chances = by_outcome(loop.return_chances(release))
        chances = plain.with_factor(chances, stan.reported("release_factor", **keys), setup)
        own = (200, by_outcome(counts_of(release, tables)), chances)
        events[tuple(keys.values())][release["release_length"]] = own
    noise = plain.Noise(1.5, returns_cv=0.4, split_cv=0.5, has_free_F_unmixed=True)
    total = sum(
        plain.event_log_likelihood(list(event.values()), noise, setup, list(event))
        for event in events.values()
    )
    assert stan.pointwise("returns").sum() == pytest.approx(total, abs=1e-5)


def test_the_length_samples(both):
    tables, stan, loop = both
    total, rows = 0, tables["length_samples"]
    for first in range(0, len(rows), len(LENGTHS)):
        row = rows[first]
        caught = loop.catch_at_length(row["fishery"], row["time"], row["region"])
        in_class = np.bincount(np.searchsorted(LENGTHS, np.clip(loop.edges[:-1], 32, 88)), caught)
        counts, size = (
            [one["fish"] for one in rows[first : first + len(LENGTHS)]],
            stan.reported("effective_size", **row),
        )
        total += plain_lengths.sample_log_likelihood(counts, in_class / in_class.sum(), size)
    # Stan's floor of 1e-7 on each share is the difference.
    assert stan.pointwise("length_samples").sum() == pytest.approx(total, abs=2e-3)


def test_the_age_readings(both):
    tables, stan, loop = both
    total = 0
    for length in (48, 72):
        counts, shares = np.zeros(6), np.zeros(6)
        for row in tables["age_readings"]:
            counts[min(row["age"], 5)] += row["fish"] * (row["length"] == length)
        kinds = loop.ages_given(length, length + WIDTH, 2003, "S", 0.5, 12**-0.5)
        for ((age, _), share), ((true, read), chance) in product(kinds.items(), MISREAD.items()):
            shares[min(read, 5)] += share * chance * (true == age)
        total += plain_lengths.multinomial_log_likelihood(counts[1:], shares[1:] + 1e-7)
    assert stan.pointwise("age_readings").sum() == pytest.approx(total, abs=1e-5)


def test_the_recapture_lengths(both):
    tables, stan, loop = both
    expected = list(map(loop.recapture_length, tables["recapture_lengths"], tables["releases"]))
    seen, sd = (
        [one["recapture_length"] for one in tables["recapture_lengths"]],
        stan.reported("growth_error") * np.sqrt(2.3),
    )
    assert stan.pointwise("recapture_lengths").sum() == pytest.approx(
        stats.norm.logpdf(seen, expected, sd).sum(), abs=1e-5
    )


@pytest.mark.parametrize("mixing", [0, 1])
def test_with_no_scatter_in_length_it_gives_the_answer_by_age(mixing):
    tagged = simulated.aged_releases(range(2000, 2003))
    value = simulated.truth(F=lambda keys: 0.1 + 0.08 * keys["age"])
    by_age = simulated.simulated_study(tagged, value, plain.Setup(last_time=2006), seed=1)

    def by_length(table):
        length = GUESS.length(table["release_age"])
        return table.assign(release_length=length).drop(
            columns=["cohort", "release_age", "recapture_age"], errors="ignore"
        )

    study = bp.Study(by_length(by_age.releases), by_length(by_age.returns), bin_width=1)
    model = bp.Model(
        reporting=1, M=bp.Estimate(), F=bp.Estimate(by="age", breaks=[1, 3]), mixing=mixing,
        F_unmixed=bp.Estimate(by="release_time") if mixing else None,
    )  # fmt: skip
    aged, measured = (
        bp.mle(by_age, model),
        bp.mle(study, model.replace(growth=GUESS, length_cv=0, first_age=1)),
    )
    assert measured.log_likelihood == pytest.approx(aged.log_likelihood, abs=1e-6)
    for name, keys in (("M", {"age": 2}), ("F", {"cohort": 2001, "age": 3})):
        found = [
            rows_of(bp.summary(fit), name, **keys)[["estimate", "sd"]] for fit in (measured, aged)
        ]
        np.testing.assert_allclose(*found, rtol=1e-4)
