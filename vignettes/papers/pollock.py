"""Tables 4-8 of Pollock, Hoenig, Hearn and Calingaert (2002), on simulated data.

Three yearly releases of 1000 standard and 100 high-reward tags; pulse fishing with u = 0.4 and
S = 0.5; a tenth of the catch observed; standard tags out of observers' sight reported at 0.6.
Each scenario lowers the reporting of the tags that are meant to be always reported.

Replicates are fitted side by side, as cohorts that share nothing. That gives each one's own
maximum-likelihood estimates, several times sooner than fitting them in turn.
"""

import warnings
from functools import partial
from math import ceil, log

import pandas as pd

import brownie_petersen as bp
from papers.comparison import Comparison, close

SCENARIOS = (1.0, 0.95, 0.9, 0.8)
SIDE_BY_SIDE = 25
# The paper's subscripts: observer or non-observer; reward or standard tag.
KEYS = {
    "or": ("observed", "reward"),
    "ot": ("observed", "standard"),
    "nr": ("unobserved", "reward"),
    "nt": ("unobserved", "standard"),
}
FREE = "estimate"
# The rates in each fitted model.
MODELS = {
    "Table 4": {"or": 1, "ot": FREE, "nr": FREE, "nt": FREE},
    "Table 5": {"or": 1, "ot": 1, "nr": FREE, "nt": FREE},
    "Table 6": {"or": 1, "ot": 1, "nr": 1, "nt": FREE},
    "Table 7": {"or": 1, "ot": 0.9, "nr": 0.9, "nt": FREE},
    "Table 8, rewards": {"nr": 1, "nt": FREE},
    "Table 8, observers": {"ot": 1, "nt": FREE},
}
# Mean estimates in each scenario. Table 8's other rows repeat those of Tables 4-7.
PUBLISHED = {
    "Table 4": {
        "u": (0.44, 0.43, 0.42, 0.42),
        "nr": (0.91, 0.89, 0.87, 0.80),
        "nt": (0.55, 0.57, 0.58, 0.60),
        "ot": (0.91, 0.89, 0.87, 0.80),
    },
    "Table 5": {
        "u": (0.41, 0.39, 0.38, 0.34),
        "nr": (0.96, 0.96, 0.96, 0.95),
        "nt": (0.59, 0.61, 0.64, 0.72),
    },
    "Table 6": {"u": (0.42, 0.39, 0.36, 0.33), "nt": (0.58, 0.62, 0.66, 0.74)},
    "Table 7": {"u": (0.44, 0.42, 0.40, 0.36), "nt": (0.55, 0.57, 0.60, 0.67)},
    "Table 8, rewards": {"u": (0.40, 0.38, 0.36, 0.32)},
    "Table 8, observers": {"u": (0.40, 0.38, 0.36, 0.32)},
}
PUBLISHED_SD_OF_U = {
    "Table 4": (0.059, 0.065, 0.069, 0.068),
    "Table 5": (0.028, 0.026, 0.025, 0.025),
    "Table 6": (0.092, 0.053, 0.020, 0.017),
    "Table 7": (0.038, 0.019, 0.019, 0.018),
    "Table 8, rewards": (0.023, 0.021, 0.020, 0.020),
    "Table 8, observers": (0.041, 0.040, 0.039, 0.032),
}


def template(rates):
    fisheries = sorted({KEYS[name][0] for name in rates})
    tag_types = sorted({KEYS[name][1] for name in rates})
    releases = pd.DataFrame(
        {"cohort": cohort, "release_age": age, "tag_type": kind, "released": released}
        for cohort in range(SIDE_BY_SIDE)
        for age in (1, 2, 3)
        for kind, released in (("reward", 100), ("standard", 1000))
        if kind in tag_types
    )
    returns = releases.drop(columns="released").assign(recapture_age=3, returned=0)
    returns = returns.merge(pd.DataFrame({"fishery": fisheries}), how="cross")
    return bp.Study(releases, returns, last_age=3, last_time=SIDE_BY_SIDE + 2)


def model_with(rates, **settings):
    reporting = [
        {"cohort": cohort, "fishery": KEYS[name][0], "tag_type": KEYS[name][1], "rate": rate}
        for cohort in range(SIDE_BY_SIDE)
        for name, rate in rates.items()
    ]
    if "ot" in rates:
        settings["shares"] = {"fishery": ["observed", "unobserved"], "share": [0.1, 0.9]}
    return bp.Model(fishing="pulse", reporting=reporting, **settings)


def estimates(table, scenario, seed):
    """A row for each replicate, with u and each reporting rate."""
    rates = MODELS[table]
    true_rates = {name: {"or": 1, "nt": 0.6}.get(name, scenario) for name in rates}
    F = -log(1 - 0.4)
    study = bp.simulate(template(rates), model_with(true_rates), F=F, M=-log(0.5) - F, seed=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bp.FitWarning)  # rates at their boundary of 1
        fit = bp.mle(study, model_with(rates, F=bp.Estimate("cohort"), M=bp.Estimate("cohort")))
    if not fit.converged:
        raise RuntimeError(f"{table}, scenario {scenario}, seed {seed} did not converge.")
    found = bp.summary(fit)
    columns = {"u": found.query("parameter == 'exploitation' and age == 1")}
    for name in (name for name, rate in rates.items() if rate == FREE):
        fishery, tag_type = KEYS[name]
        own = (found["fishery"] == fishery) & (found["tag_type"] == tag_type)
        columns[name] = found[own & (found["parameter"] == "reporting")]
    return pd.DataFrame(
        {name: rows.set_index("cohort")["estimate"] for name, rows in columns.items()}
    )


def comparisons(replicates, run=map):
    """`run` is `map`, or an executor's."""
    batches = ceil(replicates / SIDE_BY_SIDE)
    for table, published in PUBLISHED.items():
        for at, scenario in enumerate(SCENARIOS):
            found = pd.concat(run(partial(estimates, table, scenario), range(batches)))
            for name, means in published.items():
                what = f"{table}, true rate {scenario}: mean {name}"
                if (table, scenario) == ("Table 6", 1.0):
                    yield _against_the_truth(what, found[name].mean(), name, means[at])
                    continue
                note = f"sd {found[name].std():.3f}, published {PUBLISHED_SD_OF_U[table][at]}"
                yield close(
                    what,
                    found[name].mean(),
                    means[at],
                    within=0.02,
                    note=note if name == "u" else "",
                )


def _against_the_truth(what, ours, name, published):
    """Here the fitted model is the true one, so the mean should be the truth.

    The paper's is not, and its sd of 0.092 is three times that of Table 5, which estimates more
    from the same data. That points to some failed fits among its replicates.
    """
    true = {"u": 0.4, "nt": 0.6}[name]
    return Comparison(
        what, ours, f"{published:g}", abs(ours - true) <= 0.02, f"held to the truth, {true}"
    )
