"""The simulated design of Pollock et al. (2002): three years, u = 0.4, S = 0.5, pulse fishing."""

from math import log

import brownie_petersen as bp
from support import plain, simulated

F = -log(1 - 0.4)
M = -log(0.5) - F
SHARES = {"observed": 0.1, "unobserved": 0.9}


def design(true_rates, seed=None):
    """`true_rates` maps (fishery, tag type) to a reporting rate; either key may be None."""
    fisheries = tuple(dict.fromkeys(fishery for fishery, _ in true_rates if fishery))
    setup = plain.Setup(last_time=3, pulse=True, fisheries=fisheries, returns_name_fishery=True)
    releases = simulated.timed_releases(released=1000, tag_type="standard")
    if any(tag_type == "reward" for _, tag_type in true_rates):
        releases += simulated.timed_releases(released=100, tag_type="reward")
    value = simulated.truth(
        F=F,
        M=M,
        shares=lambda keys: SHARES[keys["fishery"]],
        reporting=lambda keys: true_rates[keys["fishery"], keys["tag_type"]],
    )
    return simulated.simulated_study(releases, value, setup, seed)


def model(rates, **settings):
    table = [{"fishery": f, "tag_type": t, "rate": rate} for (f, t), rate in rates.items()]
    if any(fishery for fishery, _ in rates):
        settings["shares"] = {"fishery": list(SHARES), "share": list(SHARES.values())}
    return bp.Model(reporting=table, fishing="pulse", **settings)
