"""One invented stock by length with every value known, as a model and as plain loops.

The loops count time in periods. The model's rates are per year, so the shorter its step, the faster
its fish grow and die: what happens in one period stays the same.
"""

import brownie_petersen as bp
from support import plain_lengths

PERIODS, AGES, BIN_WIDTH = range(4), range(1, 6), 8
REGION, FISHERY = None, "a"  # the loops' logistic fishery
LINF, K, LENGTH_CV = 100, 0.4, 0.1
M, F, HALF, WIDTH = 0.3, 0.6, 50, 20
RECRUITS, REPORTING = 1e6, 0.9
LENGTH_WEIGHT = (2e-5, 3)


def time_of(period, step):
    return 2001 + step * period


def model(step):
    return bp.Model(
        growth=bp.growth.VonBertalanffy(LINF, K / step),
        length_cv=LENGTH_CV,
        first_age=AGES[0] * step,
        plus_age=AGES[-1] * step,
        platoons=3,
        M=M / step,
        F=bp.Separable(time=F / step, selectivity=bp.Logistic(half=HALF, width=WIDTH)),
        recruitment=RECRUITS,
        reporting=REPORTING,
        length_weight=LENGTH_WEIGHT,
    )


def _value(name, fishery=FISHERY, **keys):
    if name == "F_reference":
        return F if fishery == FISHERY else 0
    if fishery != FISHERY:
        return 1  # the shape of a fishery that takes nothing
    values = {
        "linf": LINF,
        "k": K,
        "a0": 0,
        "length_cv": LENGTH_CV,
        "M": M,
        "selectivity_half": HALF,
        "selectivity_width": WIDTH,
        "recruitment": RECRUITS,
        "movement": 1,
    }
    return values[name]


def loops():
    curve = bp.growth.VonBertalanffy(LINF, K).length
    parts = plain_lengths.parts_of_each_age(curve, LENGTH_CV, AGES, BIN_WIDTH)
    assert len(set(parts.values())) > 1  # young fish must outgrow their lengths within a period
    edges = plain_lengths.edges_for(curve, LENGTH_CV, AGES, [], BIN_WIDTH)
    return plain_lengths.Plain(_value, PERIODS, AGES, (REGION,), edges, parts)
