"""Invented and simulated studies that between them use every part of the fast program."""

import numpy as np

import brownie_petersen as bp
from support import invented_lengths, three_regions
from support.tables import catch, releases, returns, small_study


def by_length():
    return bp.Study(**invented_lengths.invented(np.random.default_rng(1))), invented_lengths.MODEL


def with_tracks():
    study = bp.simulate(three_regions.template(100), three_regions.true_model(), seed=1)
    return study, three_regions.true_model().replace(F=None, movement=None)


def with_popups():
    places = {"release_time": 1, "release_region": ["E", "E", "W", "W"]}
    places["recapture_region"] = ["E", "W", "E", "W"]
    study = bp.Study(
        {"release_time": 1, "release_region": ["E", "W"], "released": 500},
        places | {"recapture_time": 2, "returned": [30, 9, 7, 41]},
        popups=places | {"recapture_time": 2, "fish": [8, 3, 1, 9]},
    )
    return study, bp.Model(reporting=1, M=0.2)


def scanned_and_surveyed():
    cells = {"cohort": 2000, "age": [1, 2, 3, 4]}
    study = small_study(
        scanned=cells | {"scanned": [1400, 950, 580, 370]}, indices=cells | {"index": [9, 7, 4, 3]}
    )
    return study, bp.Model(reporting=1)


def with_trials_and_a_formula():
    study = small_study(catch=catch(cv=0.2), seeding={"seeded": [50, 40], "reported": [41, 30]})
    weights = {"age": [1, 2, 3, 4], "weight": [2, 5, 9, 14]}
    return study, bp.Model(F=bp.Formula("age"), weight_at_age=weights)


def tagged_all_year_and_let_go():
    dates = releases(timing=0.4, timing_sd=0.2)
    study = small_study(releases=dates, returns=returns(fate=["released"] + ["kept"] * 8))
    return study, bp.Model(reporting=0.8, tags_left_on=0.5)


def double_tags_alone():
    study = bp.Study(double_tags={"liberty": [1, 2], "tags_left": [1, 2]})
    return study, bp.Model(shedding=bp.Estimate())


STUDIES = [
    by_length,
    with_tracks,
    with_popups,
    scanned_and_surveyed,
    with_trials_and_a_formula,
    tagged_all_year_and_let_go,
    double_tags_alone,
]
