"""The Stan likelihood against the plain-loop one, over random simulated studies and models."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import brownie_petersen as bp
from support import plain, simulated
from support.evaluation import Evaluated
from support.random_models import random_case


def value_function(case, evaluated, model):
    """Fixed values come from what the user gave, and estimated ones from the labelled output."""

    def value(name, **keys):
        is_closed = any(keys.items() >= cell.items() for cell in case.closed)
        if is_closed and name in ("F", "F_unmixed"):
            return 0.0
        setting = case.settings.get(name, getattr(model, name, None))
        if isinstance(setting, list):
            key = next(iter(setting[0]))
            row = next(row for row in setting if row[key] == keys[key])
            if "sd" not in row and row.get("rate") != "estimate":
                return row.get("rate", row.get("share"))
        if isinstance(setting, float):
            return setting
        found = evaluated.reported(name, **keys)
        if found is None and name == "shares":  # F by fishery is zero in a closed cell
            return 0.0
        if found is None and name in ("split_cv", "release_cv"):  # no split, or a lone release
            return 0.0
        assert found is not None, (name, keys)
        return found

    return value


def plain_returns(case, value):
    setup, events = case.setup, {}
    for release in case.tables["releases"]:
        keys = {key: release[key] for key in plain.RELEASE_KEYS if key in release}
        start = plain.release_cell(release)["time"]
        rows = [row for row in case.tables["returns"] if row.items() >= keys.items()]
        counts = {
            (
                round((row["recapture_time"] - start) / setup.step),
                row.get("fishery"),
                row.get("fate", "kept"),
                row.get("tags_left"),
            ): row["returned"] / case.raised_by
            for row in rows
            if row["returned"] > 0
        }
        chances = plain.return_probabilities(release, value, setup)
        chances = {outcome: chance / case.raised_by for outcome, chance in chances.items()}
        keys |= {"release_time": start, "timing": release.get("timing")}
        if value("release_cv", **keys):
            chances = plain.with_factor(chances, value("release_factor", **keys), setup)
        noise = plain.Noise(
            *(value(name, **keys) for name in ("dispersion", "returns_cv", "split_cv")),
            has_free_F_unmixed=case.settings.get("F_unmixed") is None,
            pools_tags_left=case.settings["release_unit"] == "event",
        )
        event = (release.get("cohort"), start) if noise.pools_tags_left else len(events)
        events.setdefault(event, (noise, []))[1].append((release["released"], counts, chances))
    is_fixed = isinstance(case.settings["dispersion"], float)
    total = 0
    for noise, releases in events.values():
        if is_fixed and case.settings["quasi_likelihood"] == "always":
            total += plain.event_log_likelihood(releases, plain.Noise(), setup) / noise.dispersion
        else:
            total += plain.event_log_likelihood(releases, noise, setup)
    return total


def plain_log_likelihood(case, value):
    setup, tables = case.setup, case.tables
    total = defaultdict(float, returns=plain_returns(case, value))
    for start in simulated.first_cells(tables["releases"]) if "catch" in tables else []:
        rows = [r for r in tables["catch"] if r.get("cohort") == start.get("cohort") and r["catch"]]
        if rows:
            for cell, abundance, exploited, _ in plain.population(
                start, value("abundance", **start), value, setup
            ):
                for row in (row for row in rows if row["time"] == cell["time"]):
                    fishery = row.get("fishery")
                    share = value("shares", **cell, fishery=fishery) if fishery else 1
                    expected = abundance * exploited * share * value("catch_bias", **cell)
                    if "cv" not in row and "sd" not in row:
                        row = row | {"cv": value("catch_cv", **cell)}
                    total["catch"] += plain.catch_log_likelihood(row, expected, setup)
    for trial in tables.get("seeding", []):
        total["seeding"] += plain.seeding_log_likelihood(
            trial, value("reporting", **trial), value("seeding_variation")
        )
    records = tables.get("double_tags", [])
    for one, both in zip(records[::2], records[1::2], strict=True):
        total["double_tags"] += plain.double_tags_log_likelihood(
            both["fish"],
            one["fish"],
            one["liberty"],
            value("retention", **one),
            value("shedding", **one),
        )
    return {kind: setup.weights.get(kind, 1) * part for kind, part in total.items()}


def compare(seed):
    case = random_case(seed)
    model = bp.Model(**case.settings)
    evaluated = Evaluated(case.study(), model, seed)
    expected = plain_log_likelihood(case, value_function(case, evaluated, model))
    for kind, part in expected.items():
        assert evaluated.pointwise(kind).sum() == pytest.approx(part, abs=1e-8, rel=0), kind
    assert evaluated.log_likelihood == pytest.approx(sum(expected.values()), abs=1e-8, rel=0)
    return evaluated


@pytest.mark.slow
@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32))
def test_stan_equals_the_plain_loop(seed):
    compare(seed)


@pytest.mark.parametrize("seed", range(12))
def test_gradient_equals_finite_differences(seed):
    evaluated = compare(seed)
    program, point = evaluated.program, evaluated.point
    direction = np.random.default_rng(seed).normal(size=len(point))
    above, below = (program.log_density(point + h * direction)[0] for h in (1e-5, -1e-5))
    slope = program.log_density(point)[1] @ direction
    assert slope == pytest.approx((above - below) / 2e-5, rel=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_abundance_exploitation_and_survival_follow_the_rates(seed):
    case = random_case(seed)
    model = bp.Model(**case.settings | {"mixing": 0, "F_unmixed": None})
    evaluated = Evaluated(case.study(), model, seed)
    value = value_function(case, evaluated, model)
    for start in simulated.first_cells(case.tables["releases"]):
        first = evaluated.reported("abundance", **start)
        for cell, *expected in plain.population(start, first or 1, value, case.setup):
            found = [
                evaluated.reported(n, **cell) for n in ("abundance", "exploitation", "survival")
            ]
            assert found[not first :] == pytest.approx(expected[not first :], rel=1e-10)
