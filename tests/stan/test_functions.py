"""Each Stan function against the worked example in its comment."""

import re
from math import exp, log, pi

import numpy as np
import pytest
import stanli

from brownie_petersen.basics.resources import STAN_FOLDER
from brownie_petersen.engines.embedded import _compiled
from brownie_petersen.engines.programs import OPTIONAL_PARTS, source_for

ONE_OF_TWO = {"y": [1.0], "N": [2.0], "never": [1.0], "end": [1, 2], "independent": 0}
EXAMPLES = [
    ("sum_before", {"x": [1.0, 2, 3, 4], "first": [1, 1, 1, 4]}, [0, 1, 3, 0]),
    ("run_sums", {"x": [1.0, 2, 3, 4], "end": [1, 4, 4, 5]}, [6, 0, 4]),
    (
        "constrain",
        {"raw": [0.0] * 4, "link_end": [1, 2, 3], "link_floor": [1.0] * 4, "link_scale": [2.0] * 4},
        [1 + 2 * log(2), 2, 3, 1],
    ),
    (
        "varying_levels",
        {
            "centre": [0.5] * 3,
            "log_sd": [1.0, 1, 1],
            "has_cv": [0.0, 0, 0],
            "deviate": [log(3)] * 3,
            "centring": [0.0, 1, 0.5],
            "first_of_series": [1, 1, 3],
            "in_odds": [0.0, 0, 1],
        },
        [1.5, 4.5, 0.75],
    ),
    ("positive_part", {"x": [-1.0, 2]}, [0, 2]),
    ("log_sd_of", {"spread": [1.0, 1], "is_cv": [0.0, 1]}, [1, log(2) ** 0.5]),
    ("bent_factor", {"R": [1.5, 2], "p_any": [0.5, 0.5]}, [1.5, 1.95]),
    ("log_more_zeros", {"mu": [1.0], "excess": [1.0]}, [1 - log(2)]),
    ("never_terms", {"never": [1.0], "N": [2.0], "p_any": [0.5]}, [log(1 / 2)]),
    (
        "split_terms",
        {"y": [2.0], "mu": [1.0], "y_all": [2.0], "mu_all": [2.0], "cv": [1.0]}
        | {"cell": [1], "end": [1, 2]},
        [log(3 / 2)],
    ),
    ("length_at_age", {"age": [2.0], "growth": [100, log(2), log(2), 1, 1, 0]}, [75]),
    ("over_platoons", {"x": [1.0, 5], "fish": [30.0, 10], "n_cell": 1, "n_platoon": 2}, [2]),
    ("logistic_selectivity", {"x": [70.0], "half": [60.0], "width": [10.0]}, [0.95]),
    (
        "double_normal_selectivity",
        {"x": [70.0], "peak": [60.0], "rise": [5.0], "fall": [10.0], "level": [0.5]},
        [0.5 + 0.5 * exp(-0.5)],
    ),
    ("smooth_selectivity", {"basis": [[0.5, 0.5]], "knots": [1.0, 4]}, [2]),
    (
        "mean_selectivity",
        {
            "chance": [[0.5, 0.5]],
            "s": [[0.2], [1]],
            "age_group": [1],
            "weight": [1.0],
            "end": [1, 2],
        },
        [0.6],
    ),
    (
        "given_length",
        {
            "x": [0.1, 0.5],
            "alive": [30.0, 10],
            "chance": [0.2, 0.2],
            "shape": [[0, 2, 0, 1, 1]],
            "n_result": 1,
        },
        [0.2],
    ),
    (
        "chances_of_length",
        {
            "curve": [10.0, 10],
            "cv": [0.1],
            "platoon_offset": [0.0],
            "within": 1.0,
            "edge": [9.0, 11],
        }
        | {"shape": [[0, 1, 0, 1]], "n_chance": 1},
        [0.6826895],
    ),
    (
        "at_equilibrium",
        {"loss": [0, log(2), 0, log(2)], "is_plus": [0.0, 1], "end": [1, 2, 3]},
        [1, 0.5 / (1 - exp(-1e-6) / 2)],
    ),
    (
        "run_shares",
        {"x": [30.0, 10], "run": [1, 1], "end": [1, 3]},
        [0.75 + 1e-7, 0.25 + 1e-7],
    ),
    (
        "sample_log_lik",
        {"y": [2.0], "p": [0.5], "n": [2.0], "alpha": [2.0], "sample": [1], "end": [1, 2]},
        [log(1 / 3)],
    ),
    (
        "grown_length",
        {
            "length": [55.0],
            "inverse": [0.02],
            "linf": 100.0,
            "k": log(2),
            "tagged": [0.0],
            "caught": [1.0],
        },
        [82.5],
    ),
    (
        "linear_predictors",
        {"coefficients": [0.5], "levels": [exp(2)], "x": [1.0, 3], "term": [1, 2], "end": [1, 3]},
        [6.5],
    ),
    ("from_predictor", {"predictor": [log(3)] * 2, "in_odds": [0.0, 1]}, [3, 0.75]),
    (
        "scanning_rates",
        {"scanned": [10.0], "at_risk": [500.0], "share": [1.0], "row": [1], "row_end": [1, 2]}
        | {"part": [1], "cell_end": [1, 2]},
        [0.02],
    ),
    (
        "mean_power",
        {"curve": [10.0], "cv": [0.1], "platoon_offset": [0.0], "within": 1.0, "b": 2.0},
        [101],
    ),
    ("time_at_risk", {"hazard": [0.5, 0], "duration": [2.0, 2]}, [2 * (1 - exp(-1)), 2]),
    ("sum_of_parts", {"x": [1.0, 2, 10, 20], "n_cell": 2, "n_part": 2}, [11, 22]),
    (
        "shares_of",
        {"weight": [1.0, 2, 3, 2], "n_cell": 2, "n_part": 2},
        [0.25, 0.5, 0.75, 0.5],
    ),
    (
        "survivors",
        {"start": [8.0, 5], "loss": np.log([2, 2, 9, 9]), "first": [1, 4], "run": [1, 1, 1, 2]},
        [8, 4, 2, 5],
    ),
    (
        "movement_rows",
        {"stated": [0, 0.2, 0], "weight": [1.0, 0, 3], "n_row": 1, "n_region": 3},
        [0.2, 0.2, 0.6],
    ),
    ("log_rising", {"x": [2.0], "n": [3.0]}, [log(24)]),
    (
        "amount_log_lik",
        {"seen": [10.0], "expected": [10.0], "cv": [0.1], "sd": [0.0], "is_lognormal": 0},
        [-log(2 * pi) / 2],
    ),
    ("log_clumping", {"x": [2.0], "n": [3.0]}, [log(3)]),
    ("return_terms", {**ONE_OF_TWO, "p": [0.5], "p_any": [0.5], "release": [1]}, [log(0.25)]),
    (
        "dispersion_terms",
        {**ONE_OF_TWO, "mu": [1.0], "mu_any": [1.0], "phi": [2.0], "c": [0.0]}
        | {"event": [1], "seen": [1], "seen_end": [1, 2]},
        [log(2 / 3)],
    ),
    ("pooled", {"each": [5.0, 3], "end": [1, 3]}, [8]),
    (
        "staggered_duration",
        {"hazard": [1.0], "shorter": [0.0], "longer": [log(3)], "share": [0.5]},
        [log(1.5)],
    ),
    ("binomial_log_lik", {"y": [1.0], "n": [2.0], "p": [0.5]}, [log(0.5)]),
    ("baranov", {"F": [0.3], "Z": [0.5], "duration": [2.0]}, [0.6 * (1 - exp(-1))]),
    ("before_mixing", {"given": [0.9, 2], "F": [0.3], "base": [2, 1]}, [0.9, 0.6]),
    (
        "share_reported",
        {"delta": [0.25, 0.75], "lambda": [0.8, 0.4], "n_cell": 1, "n_fishery": 2},
        [0.2, 0.3, 0.5],
    ),
    (
        "movement_at_rates",
        {"rate": [0, log(2) / 2, log(2) / 2, 0], "n_row": 2, "n_region": 2},
        [0.75, 0.25, 0.25, 0.75],
    ),
    (
        "survivors_who_move",
        {"start": [8.0, 0], "survival": [0.5], "entry": [1] * 4, "route": [[1, 1, 1]]}
        | {"movement": [0.75, 0, 0.25, 1], "n_region": 2, "have_homes": 0},
        [8, 0, 3, 1],
    ),
    (
        "unwhiten",
        {"position": [1.0, 3], "shape": [[1, 1], [1, 2]], "entries": [2.0, 1, 5]}
        | {"inputs": [1, 2, 1]},
        [2, 13],
    ),
    (
        "catch_by_fishery",
        {"total": [100.0], "delta": [0.3, 0.7], "cell": [1, 1], "share": [1, 3]},
        [30, 100],
    ),
    ("log_factorials", ONE_OF_TWO, [log(2)]),
    (
        "trial_log_lik",
        {"y": [1.0, 1], "n": [2.0, 2], "p": [0.5, 0.5], "varied": [2], "rho": [1 / 3]},
        [log(0.5), log(1 / 3)],
    ),
    (
        "archival_log_lik",
        {
            "S": [1, 0.4],
            "loss": [log(2), 9],
            "movement": [0.2],
            "release_cell": [1],
            "recapture_cell": [2],
            "exposure": [1],
            "move_of_leg": [1],
            "leg_end": [1, 2],
        },
        [log(0.25)],
    ),
    ("both_tags_given_any", {"retention": [0.8], "shedding": [0.0], "liberty": [1.0]}, [2 / 3]),
]


@pytest.fixture(scope="module")
def compiled():
    return _compiled(source_for(OPTIONAL_PARTS.values()))


@pytest.mark.parametrize(("name", "arguments", "expected"), EXAMPLES, ids=[e[0] for e in EXAMPLES])
def test_worked_example(compiled, name, arguments, expected):
    np.testing.assert_allclose(stanli.Function(name, mir=compiled)(arguments), expected, atol=1e-14)


def test_every_worked_example_is_run():
    source = "".join(file.read_text() for file in STAN_FOLDER.rglob("*.stan"))
    commented = re.findall(r"(?s)/\*\*(.*?)\*/\s*\w+ (\w+)\(", source)
    with_example = {name for comment, name in commented if "Example:" in comment}
    assert with_example == {name for name, *_ in EXAMPLES} | {"k_integral", "mean_increment"}


def test_the_integral_of_a_constant_growth_rate():
    integral = stanli.Function("k_integral", mir=_compiled(source_for((), "growth")))
    assert integral({"x": [2.0], "k1": 0.3, "k2": 0.3, "alpha": 1.0, "beta": 5.0}) == pytest.approx(
        [0.6]
    )


def test_the_mean_increment_is_half_of_what_is_left_when_k_tau_is_log_two():
    increment = stanli.Function("mean_increment", mir=_compiled(source_for((), "growth")))
    curve = {"linf": 100.0, "k1": log(2), "k2": log(2), "alpha": 1.0, "beta": 5.0}
    for is_log_k in (0, 1):
        assert increment(
            {"L1": [40.0], "tau": [1.0], "is_log_k": is_log_k, **curve}
        ) == pytest.approx([30])


def test_stan_files_are_ascii():
    files = list(STAN_FOLDER.rglob("*.stan"))
    assert files
    assert [file.name for file in files if not file.read_bytes().isascii()] == []
