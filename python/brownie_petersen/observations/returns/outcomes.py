"""Every way in which a tag can come back, and how many did."""

import numpy as np

from brownie_petersen.basics.errors import Faults, refuse_rows
from brownie_petersen.basics.printing import counted
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.reporting import Reporting
from brownie_petersen.dynamics.values import Values
from brownie_petersen.observations.double_tags import NO_SHEDDING
from brownie_petersen.observations.returns.batches import by_length
from brownie_petersen.observations.returns.raising import factor_of_each
from brownie_petersen.study.matching import as_seen, tags_are_counted
from brownie_petersen.tables.keys import AXES, OUTCOME_KEYS
from brownie_petersen.tables.rows import Array, Rows, stack, sum_by


def possible_outcomes(dynamics: Dynamics) -> tuple[Rows, Rows]:
    """Those of the releases, with `returned`; and Stan's, with its indexes. Both go by release.

    They are the same unless the releases are by length.
    """
    builder, reporting = dynamics.builder, dynamics.reporting
    outcomes = aged = _all_outcomes(dynamics)
    reasons = _impossible(builder.values, aged, dynamics.tags.tables["releases"], reporting)
    if builder.platoons:
        outcomes, aged, reasons = by_length(builder.platoons, aged, reasons)
    returns = _without_unmixed(builder, _without_silent(builder, reporting))
    coded = [
        rows.assign(tags_left=np.nan_to_num(rows.get("tags_left", 0.0)))
        for rows in (outcomes, returns)
    ]
    outcome = coded[0].find(coded[1], returns.present(OUTCOME_KEYS))
    faults, possible = Faults(), np.ones(len(outcomes), dtype=bool)
    unscanned = "tags were found where no fish were scanned. Add a row to scanned, or correct this."
    refuse_rows(returns, outcome < 0, unscanned)
    for impossible, cure in reasons:
        faults.add_rows(returns, (possible & impossible)[outcome], cure)
        possible &= ~impossible
    faults.raise_any()
    outcomes = outcomes.assign(returned=sum_by(outcome, returns["returned"], len(outcomes)))
    if "raised_by" in returns:
        factor = factor_of_each(outcomes, builder.seen.returns, builder.seen)
        outcomes = outcomes.assign(raised_by=factor)
        outcomes = outcomes.assign(returned=as_seen(outcomes))
        _caution_if_raised_twice(builder, factor, reporting)
    if builder.model.given_recapture:  # a period with no returns then says nothing
        _, period = outcomes.unique(["release", "period"])
        possible &= np.bincount(period, outcomes["returned"])[period] > 0
    outcomes = outcomes.take(possible)
    return outcomes, aged if builder.platoons else outcomes


def _caution_if_raised_twice(builder: Builder, factor: Array, reporting: Reporting) -> None:
    rates = builder.values.known(reporting.rates["ref"])
    if (factor > 1).any() and not np.isin(rates, (0, 1)).all():
        builder.cautions.append(
            "The returns were raised for non-reporting, and the model allows for a reporting rate "
            "as well. Unless those are two separate losses, set reporting=1."
        )


def _all_outcomes(dynamics: Dynamics) -> Rows:
    """Each period of each release, split as finely as the returns are."""
    tidy, population, periods = dynamics.builder.tidy, dynamics.population, dynamics.tags.periods
    periods = periods.take(periods["at_home"] | (periods["period"] > 0))
    periods = periods.rename({axis: f"recapture_{axis}" for axis in AXES})
    outcomes = periods.take(np.full(len(periods), not tidy.only_scanned)).cross("fate", tidy.fates)
    if "fishery" in tidy.returns:
        outcomes = outcomes.cross(
            "fishery", [k for k in population.fisheries if k not in tidy.scanners]
        )
    cells = tidy.reporting_cells
    cell = cells.find(outcomes, cells.present(("cell", "tag_type", "fate")))
    outcomes = outcomes.assign(reporting=population.by_fishery(outcomes, cell, len(cells)))
    if scanned_cells := dynamics.scanning.scanned_cells:
        mixed = periods.take(dynamics.builder.mixing.is_mixed(periods))
        at, scanned_cell = mixed.pairs(scanned_cells, scanned_cells.present(("cell", "tag_type")))
        found = mixed.take(at).assign(
            **scanned_cells.select(("fishery", "fate")).take(scanned_cell).columns
        )
        found = found.assign(
            rate=2 * dynamics.tags.data["n_rate"] + scanned_cell,
            reporting=len(dynamics.reporting.is_zero) - len(scanned_cells) + scanned_cell,
            no_kept=False,
        )
        outcomes = stack([outcomes, found]) if outcomes else found
    if "tags_left" in tidy.returns:
        releases = tidy.releases
        is_counted = (
            releases["is_counted"]
            if "is_counted" in releases
            else tags_are_counted(releases, tidy.returns)
        )
        split = is_counted[outcomes["release"]]
        outcomes = stack(
            [outcomes.take(~split), outcomes.take(split).cross("tags_left", [1.0, 2.0])]
        )
    return outcomes.unique(OUTCOME_KEYS)[0]


def _without_silent(builder: Builder, reporting: Reporting) -> Rows:
    """The returns above zero, less those of fisheries whose reporting is taken as zero."""
    returns = builder.tidy.returns
    returns = returns.take(returns["returned"] > 0)
    for fishery in reporting.silent_fisheries:
        stray = returns.get("fishery", "") == fishery
        if stray.any():
            builder.cautions.append(
                f"The fishery '{fishery}' has a reporting rate of 0, so its "
                f"{counted(returns['returned'][stray].sum(), 'return')} count as never returned."
            )
        returns = returns.take(~stray)
    return returns


def _without_unmixed(builder: Builder, returns: Rows) -> Rows:
    """Until they mix, tagged fish are not a fair share of those scanned."""
    is_scanned = np.isin(returns.get("fishery", ""), builder.seen.scanners)
    early = is_scanned & (returns["period"] < builder.mixing.of_release[returns["release"]])
    if count := returns["returned"][early].sum():
        builder.notes.append(
            f"{counted(count, 'tag')} found by scanning before mixing are left out."
        )
    return returns.take(~early)


def _impossible(
    values: Values, outcomes: Rows, releases: Rows, reporting: Reporting
) -> list[tuple[Array, str]]:
    """Outcomes that the fixed values rule out, each with what to say if tags came back."""
    retention, shedding, survival = (
        values.known(releases[name])[outcomes["release"]]
        for name in ("retention", "shedding", "tag_survival")
    )
    came_back = "tags came back where {} zero. Correct the row or that value."
    return [
        (
            ~outcomes["is_reached"],
            "tags came back from a region that the open moves cannot reach so soon. Correct the "
            "row, or allow the move.",
        ),
        (
            np.where(outcomes["fate"] == "kept", outcomes["no_kept"], outcomes["no_released"]),
            came_back.format("the fishing rate or effort is"),
        ),
        (
            reporting.is_zero[outcomes["reporting"]],
            came_back.format("the reporting rate or the fishery's share is"),
        ),
        (retention * survival == 0, came_back.format("retention or tag_survival is")),
        ((outcomes.get("tags_left", 0) == 1) & (retention == 1) & (shedding == 0), NO_SHEDDING),
    ]
