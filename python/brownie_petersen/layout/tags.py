"""What happens to tagged fish: tag loss, and fishing before and after they mix."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.rows import KEYS, RELEASE_KEYS, Rows, stack
from brownie_petersen.layout.movement import Moves
from brownie_petersen.layout.population import Population
from brownie_petersen.layout.resolver import Resolved, Resolver
from brownie_petersen.model.quantities import RATIO
from brownie_petersen.model.structures import Estimate, Ratio
from brownie_petersen.model.table import Table
from brownie_petersen.study.tidy import Tidy


@dataclass(frozen=True)
class Tags:
    data: dict[str, Any]
    releases: Rows
    """With `owner`, and the refs `retention`, `shedding` and `tag_survival`."""
    periods: Rows
    """The study's periods, with `is_reached`, `rate`, `e1_spell`, `e2_spell`, `no_kept` and
    `no_released`."""
    double_tags: Rows | None
    """The study's double-tag records, with the refs `retention` and `shedding`."""


def lay_out_tags(resolver: Resolver, population: Population, moves: Moves) -> Tags:
    tidy, model = resolver.tidy, resolver.model
    owner = population.cells["owner"]
    releases = tidy.releases.assign(owner=owner[tidy.cell_of(tidy.releases, "release_")])
    periods = tidy.periods.assign(
        owner=owner[tidy.periods["cell"]], is_reached=moves.reached(tidy.periods)
    )
    timing = releases.get("timing", 0.0)
    if model.fishing == "pulse":
        refuse_rows(
            releases,
            timing > 0,
            "a pulse comes at the start of the period, before this release. Count the release "
            "from the next period with no timing, or use fishing='continuous'.",
        )
    for name in ("tag_survival", "tag_mortality"):
        releases = releases.assign(
            **{name: resolver.estimated(name, getattr(model, name), releases).refs}
        )
    releases, double_tags = _with_shedding(resolver, releases)
    unmixed_data, periods = _before_mixing(resolver, population, periods)

    # Every release has a track for one tag; double-tagged ones have a second for both.
    doubled = periods.get("tags", 1) == 2
    spells = periods.take(np.concatenate([np.arange(len(periods)), np.flatnonzero(doubled)]))
    first = np.flatnonzero(spells["period"] == 0)
    tracks, track = releases.take(spells["release"][first]), np.cumsum(spells["period"] == 0) - 1
    e1_spell = np.arange(len(periods))
    periods = periods.assign(
        e1_spell=e1_spell,
        e2_spell=np.where(doubled, len(periods) + np.cumsum(doubled) - 1, e1_spell),
    )
    n_region = max(len(tidy.regions), 1)
    siblings = np.arange(len(tracks)) // n_region * n_region + np.arange(n_region)[:, None]
    data = unmixed_data | {
        "n_track": len(tracks),
        "tags_kept": np.where(first < len(periods), 1.0, 2.0),
        "has_double_tags": int(doubled.any()),
        **{
            f"{n}_at": tracks[n] for n in ("tag_survival", "tag_mortality", "retention", "shedding")
        },
        "n_spell": len(spells),
        "duration": tidy.grid.step * (1 - timing[spells["release"]] * (spells["period"] == 0)),
        "track_of_spell": track,
        "first_spell": first,
        "rate_of_spell": spells["rate"],
        "is_release_region": spells["at_home"][first if tidy.regions else []].astype(float),
        **moves.steps("track", "spell", spells["cell"], track, siblings),
    }
    return Tags(data, releases, periods, double_tags)


def _with_shedding(resolver: Resolver, releases: Rows) -> tuple[Rows, Rows | None]:
    """Retention and shedding are common to the releases and the double-tag records."""
    doubles = resolver.tidy.double_tags
    for name in ("retention", "shedding"):
        setting, fish = getattr(resolver.model, name), releases
        if doubles is not None:
            keys = (
                setting.rows.present(KEYS)
                if isinstance(setting, Table)
                else getattr(setting, "by", ())
            )
            for key in keys:
                if key in releases and key not in doubles:
                    raise DataError(f"{name} is by {key}, so double_tags needs that column too.")
            labels = [k for k in ("group", "tag_type") if k in releases or not len(releases)]
            fish = stack([releases, doubles.select(labels)])
        refs = resolver.estimated(name, setting, fish).refs
        releases = releases.assign(**{name: refs[: len(releases)]})
        doubles = doubles and doubles.assign(**{name: refs[len(releases) :]})
    return releases, doubles


def _before_mixing(
    resolver: Resolver, population: Population, periods: Rows
) -> tuple[dict[str, Any], Rows]:
    model, n_cell = resolver.model, len(population.cells)
    early = (periods["period"] < model.mixing) & periods["is_reached"]
    unmixed = periods.take(early)
    data: dict[str, Any] = {
        "n_unmixed": len(unmixed),
        "cell_of_rate": np.append(np.arange(n_cell), unmixed["cell"]),
    }
    free = Estimate(_each_release_and_period(resolver.tidy))
    kept = free if model.F_unmixed is None else model.F_unmixed
    ratio: Resolved | None = None
    for name, fate, setting, never in (
        ("F_unmixed", "kept", kept, population.no_harvest),
        ("F_released_unmixed", "released", model.F_released_unmixed, population.no_release),
    ):
        is_ratio = isinstance(setting, Ratio) or (setting is None and ratio is not None)
        wanted = ~never[unmixed["cell"]]
        if isinstance(setting, Ratio):
            each = Estimate("liberty") if setting.ratio is None else setting.ratio
            ratio = resolver.estimated(f"{name}_ratio", each, unmixed, RATIO)
        if is_ratio and ratio:
            refs, keys = ratio.refs, [*ratio.keys, *free.by]
        else:
            resolved = resolver.resolve(
                name, free if setting is None else setting, unmixed.take(wanted)
            )
            refs, keys = resolver.pool.fix(0.0, len(unmixed)), resolved.keys
            refs[wanted] = resolved.refs
        known = resolver.pool.known(refs)
        shown = wanted & (resolver.matters(refs) | is_ratio)
        resolver.report(name, unmixed.take(shown), keys, name, np.flatnonzero(shown))
        data[f"{name}_at"] = refs
        data[name.replace("F_", "base_of_")] = np.where(is_ratio, unmixed["cell"], n_cell)
        is_zero = never[periods["cell"]]
        is_zero[early] |= known == 0
        periods = periods.assign(**{f"no_{fate}": is_zero})
    rate = np.where(early, n_cell + np.cumsum(early) - 1, periods["cell"])
    return data, periods.assign(rate=rate)


def _each_release_and_period(tidy: Tidy) -> list[str]:
    """Releases that differ only in tag type share F*."""
    implied = ("tag_type", "release_time") if tidy.has_ages else ("tag_type",)
    keys = [key for key in tidy.releases.present(RELEASE_KEYS) if key not in implied]
    count = len(tidy.releases.unique(keys)[0])
    for spare in ("timing", "tags"):  # kept as labels only where they tell releases apart
        fewer = [key for key in keys if key != spare]
        keys = fewer if len(tidy.releases.unique(fewer)[0]) == count else keys
    return [*keys, "age" if tidy.has_ages else "time", *tidy.cells.present(["region"])]
