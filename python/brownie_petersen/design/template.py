"""The tables of a planned study, with placeholders for the counts to come."""

from typing import Any

import numpy as np

from brownie_petersen.observations.archival import ARCHIVAL
from brownie_petersen.study.study import Study, study_from_rows
from brownie_petersen.tables.rows import ONE_ROW, Rows

OBSERVED, UNOBSERVED = "observed", "unobserved"
STANDARD, HIGH_REWARD = "standard", "high-reward"


def template_of(plan: Any) -> Study:
    cohorts = np.round(np.arange(plan.cohorts) * plan.step, 6)
    ages = np.array(plan.release_ages, dtype=float)
    releases = Rows({"release_age": ages, "released": plan.released + 0 * ages}).cross(
        "cohort", cohorts
    )
    further = {
        kind: n for kind, n in ((HIGH_REWARD, plan.high_reward), (ARCHIVAL, plan.archival)) if n
    }
    if further:
        releases = releases.cross("tag_type", [STANDARD, *further])
        counts = zip(releases["tag_type"], releases["released"], strict=True)
        releases = releases.assign(
            released=np.array([further.get(*count) for count in counts], dtype=float)
        )
    if plan.regions:
        releases = releases.cross("release_region", plan.tagged_regions or plan.regions)
    if plan.tags == 2:
        releases = releases.cross("tags", [2.0])
    first = releases.take(np.arange(1)).rename({"released": "returned"})
    returns = first.assign(recapture_age=first["release_age"], returned=np.zeros(1))
    catch = plan._table("abundance").select(("age", "region", "rate")).rename({"rate": "catch"})
    catch = catch.assign(catch=0.1 * catch["catch"]).cross("cohort", cohorts)
    if plan.regions:
        returns = returns.cross("recapture_region", plan.regions)
    seeding = ONE_ROW.assign(seeded=float(plan.seeded), reported=0.0)
    if plan.tags == 2:
        returns = returns.cross("tags_left", [2.0])
    if plan.observer_coverage:
        returns, catch = (
            rows.cross("fishery", [OBSERVED, UNOBSERVED]) for rows in (returns, catch)
        )
        seeding = seeding.assign(seeded=seeding["seeded"] / len(plan._ages))
        seeding = seeding.cross("age", plan._ages).cross("fishery", [UNOBSERVED])
    if plan.high_reward:
        seeding = seeding.cross("tag_type", [STANDARD])
    tables = {"releases": releases, "returns": returns}
    tables |= {"catch": catch} if plan._cv else {}
    if plan.scanned:
        later = catch.take(catch["age"] > ages[0]).select(("cohort", "age", "region"))
        tables["scanned"] = later.assign(scanned=float(plan.scanned))
    tables |= {"seeding": seeding} if plan.seeded else {}
    settings = {
        "title": "Simulated from a plan",
        "step": plan.step,
        "last_age": plan.last_age,
        "last_time": cohorts[-1] + plan.last_age,
    }
    return study_from_rows(tables, settings)
