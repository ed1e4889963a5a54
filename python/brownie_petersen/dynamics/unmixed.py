"""F*: the fishing that tagged fish meet before they mix."""

from typing import Any

import numpy as np

from brownie_petersen.dynamics.builder import Builder, Resolved
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.population import Population
from brownie_petersen.dynamics.setup import Setup
from brownie_petersen.model.quantities import DECAY, NOISE, QUANTITIES, RATIO
from brownie_petersen.model.rate_table import keys_of
from brownie_petersen.model.structures import DecayingRatio, Estimate, RandomEffect, Ratio
from brownie_petersen.tables.keys import AXES, EVENT_KEYS, OF_EACH_FISH, RELEASE_KEYS
from brownie_petersen.tables.rows import Rows

_UNMIXED = "recovery_unmixed"


def before_mixing(
    builder: Builder, population: Population, periods: Rows
) -> tuple[dict[str, Any], Rows]:
    """F* and F′*; and the periods, with the `rate` that applies and where no tag can come back."""
    model, n_cell = builder.model, len(population.cells)
    early = ~builder.mixing.is_mixed(periods) & periods["is_reached"]
    # Scanning leaves unmixed tags out, and a fish that is let go again has mixed already.
    early &= (periods.get("tagged_before", 0) == 0) & (not builder.tidy.only_scanned)
    if isinstance(model.F_unmixed, DecayingRatio) and model.F_released_unmixed is None:
        early &= periods["at_home"]  # elsewhere the ratio is 1
    unmixed = periods.take(early)
    data: dict[str, Any] = {
        "n_unmixed": len(unmixed),
        "n_rate": n_cell + len(unmixed),
        "cell_of_rate": Index(np.append(np.arange(n_cell), unmixed["cell"])),
    }
    free = Estimate(_each_release_and_period(builder))
    # The ages of one release by length share a ratio, which keeps their selectivity.
    by_default = Ratio(free) if builder.platoons else free
    kept = by_default if model.F_unmixed is None else model.F_unmixed
    ratio: Resolved | None = None
    for name, fate, setting, never in (
        ("F_unmixed", "kept", kept, population.no_harvest),
        ("F_released_unmixed", "released", model.F_released_unmixed, population.no_release),
    ):
        is_ratio = isinstance(setting, Ratio | DecayingRatio) or (
            setting is None and ratio is not None
        )
        wanted = ~never[unmixed["cell"]]
        label, quantity = (
            (name, None) if model.form == "rates" else (_UNMIXED, QUANTITIES["recovery"])
        )
        if isinstance(setting, Ratio):
            each = Estimate("liberty") if setting.ratio is None else setting.ratio
            ratio = builder.estimated(f"{name}_ratio", each, unmixed, RATIO)
        elif isinstance(setting, DecayingRatio):
            ratio = _decaying(builder, name, setting, unmixed)
        if is_ratio and ratio:
            refs, keys = ratio.refs, [*ratio.keys, *free.by]
        else:
            resolved = builder.resolve(
                label, free if setting is None else setting, unmixed.take(wanted), quantity
            )
            refs, keys = builder.values.fix(0.0, len(unmixed)), resolved.keys
            refs[wanted] = resolved.refs
        known = builder.values.known(refs)
        shown = wanted & (builder.matters(refs) | is_ratio) & (not (is_ratio and builder.platoons))
        builder.report(label, unmixed.take(shown), keys, name, np.flatnonzero(shown), quantity)
        data[f"{name}_at"] = Refs(refs)
        data[name.replace("F_", "base_of_")] = Index(np.where(is_ratio, unmixed["cell"], n_cell))
        is_zero = never[periods["cell"]]
        is_zero[early] |= known == 0
        periods = periods.assign(**{f"no_{fate}": is_zero})
    rate = np.where(early, n_cell + np.cumsum(early) - 1, periods["cell"])
    return data, periods.assign(rate=rate)


def _decaying(builder: Builder, name: str, setting: DecayingRatio, unmixed: Rows) -> Resolved:
    values, keys = builder.values, _each_release(builder)
    refs, at_home = values.fix(1.0, len(unmixed)), unmixed["at_home"]
    each = RandomEffect(keys, median=setting.median, sd=setting.sd)
    refs[at_home] = builder.estimated(f"{name}_ratio", each, unmixed.take(at_home), RATIO).refs
    if (later := at_home & (unmixed["period"] > 0)).any():
        decay = builder.single(f"{name}_decay", setting.decay, DECAY)
        refs[later] = values.decay(refs[later], decay, unmixed["liberty"][later])
    elif setting.decay is not None:
        builder.notes.append(f"The decay of {name} has no effect: tags mix after one period.")
    return Resolved(refs, keys)


def _each_release_and_period(setup: Setup) -> list[str]:
    tidy = setup.seen  # in a plus group, only time tells one period from the next
    period = "age" if tidy.has_ages and not tidy.has_plus_group else "time"
    return [*_each_release(setup), period, *tidy.cells.present(AXES)]


def _each_release(setup: Setup) -> list[str]:
    """Releases that differ only in tag type share F*.

    By default so do all of one event, unless another setting tells them apart.
    """
    tidy = setup.seen
    implied = ("tag_type", "release_time") if tidy.has_ages else ("tag_type", "release_length")
    keys = [key for key in tidy.releases.present(RELEASE_KEYS) if key not in implied]
    if setup.model.release_unit == "event":
        settings = (getattr(setup.model, name) for name in (*OF_EACH_FISH, *NOISE))
        named = {key for setting in settings for key in keys_of(setting)}
        keys = [key for key in keys if key in (*EVENT_KEYS, *named)]
    count = len(tidy.releases.unique(keys)[0])
    for spare in ("timing", "tags"):  # kept as labels only where they tell releases apart
        fewer = [key for key in keys if key != spare]
        keys = fewer if len(tidy.releases.unique(fewer)[0]) == count else keys
    return setup.tidy.releases.present(keys)
