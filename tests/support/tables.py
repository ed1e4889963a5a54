"""A small invented study to vary, and ways to read a summary."""

import json

import pandas as pd

import brownie_petersen as bp


def releases(**columns):
    base = {"cohort": 2000, "release_age": [1, 2, 3], "released": [100, 200, 300]}
    return pd.DataFrame(base | columns)


def returns(**columns):
    base = {
        "cohort": 2000,
        "release_age": [1, 1, 1, 1, 2, 2, 2, 3, 3],
        "recapture_age": [1, 2, 3, 4, 2, 3, 4, 3, 4],
        "returned": [14, 9, 6, 3, 30, 17, 11, 41, 28],
    }
    return pd.DataFrame(base | columns)


def catch(**columns):
    return pd.DataFrame(
        {"cohort": 2000, "age": [1, 2, 3, 4], "catch": [1400, 950, 580, 370]} | columns
    )


def small_study(**changes):
    return bp.Study(**({"releases": releases(), "returns": returns()} | changes))


def with_catch():
    """It has the same Stan program as the examples, which saves CmdStan a compile."""
    return small_study(catch=catch(cv=0.2))


def changed(frame, row, column, value):
    frame = frame.astype({column: object})
    frame.loc[row, column] = value
    return frame


def rows_of(table, parameter, **keys):
    rows = table[table["parameter"] == parameter]
    for key, level in keys.items():
        rows = rows[rows[key] == level]
    return rows


def row_of(table, parameter, **keys):
    rows = rows_of(table, parameter, **keys)
    assert len(rows) == 1, rows
    return rows.iloc[0]


def attempts(posterior):
    return json.loads(posterior.attrs["attempts"])


def assert_sampled_well(posterior):
    table = bp.summary(posterior)
    assert posterior.sample_stats["diverging"].sum() == 0
    assert table["r_hat"].max() <= 1.01
    assert table["ess_bulk"].min() >= 400
