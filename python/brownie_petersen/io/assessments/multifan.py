"""A MULTIFAN-CL assessment, from its files."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from brownie_petersen.ageing.curves import LengthAtAge, VonBertalanffy
from brownie_petersen.basics.errors import DataError
from brownie_petersen.io.assessments import mfcl_settings
from brownie_petersen.io.assessments.assessment import (
    Assessment,
    by_haul,
    files_like,
    moments,
    one_file,
)
from brownie_petersen.io.assessments.frq import Frq, read_frq
from brownie_petersen.io.assessments.mfcl_settings import AGE, PAREST, Settings
from brownie_petersen.io.mfcl import tags_in_months
from brownie_petersen.io.stream import NumberStream
from brownie_petersen.model.structures import Curve
from brownie_petersen.tables.rows import Array

_OTHER_GROWTH = (21, 157, 163, 168, 174, 175)  # seasonal, by cohort, and other shapes


def read_multifan(path: Path) -> Assessment:
    """`path` is the .frq file."""
    frq, tag = read_frq(path), _beside(path, "tag")
    if not frq.groups:
        raise DataError(f"{path.name} has 0 release groups, so this assessment has no tags.")
    if tag is None:
        raise DataError(f"There is no .tag file beside {path}. Put the assessment's one there.")
    releases, returns, flagged = tags_in_months(NumberStream(tag, None), 0)
    if len(flagged) != frq.groups or returns["fishery"].max() > len(frq.fisheries):
        raise DataError(
            f"{tag.name} does not suit the {frq.groups} release groups and {len(frq.fisheries)} "
            f"fisheries of {path.name}. Use the files of one run."
        )
    settings, sources = _settings(path, frq)

    # A period is as long as the gap between the months in which there is fishing.
    months = frq.records["month"].to_numpy()
    gap = int(np.gcd.reduce([12, 12 // frq.classes_a_year, *(months - months[0])]))
    start = frq.birth_month - 1 if gap == 12 else 0

    def in_years(month: Array) -> Array:
        return np.asarray((month - (month - start) % gap) / 12).round(6)

    last = min(months.max(), max([*releases["release_time"], *returns["recapture_time"]]))
    releases["timing"] = ((releases["release_time"] - start) % gap + 0.5) / gap
    for table in (releases, returns):
        for column in table.filter(like="_time"):
            table[column] = in_years(table[column].to_numpy())
    lengths, edges = _lengths(frq, settings, releases)
    hauls = frq.records["fishery"].to_numpy(), in_years(months)
    samples = by_haul(*hauls, lengths)

    found = Assessment(
        title=f"MULTIFAN-CL {path.stem}",
        step=gap / 12,
        last_time=float(in_years(np.array(last))),
        releases=releases.drop(columns="tag_type", errors="ignore"),
        returns=returns.drop(columns="tag_type", errors="ignore"),
        fisheries=frq.fisheries,
        catch=by_haul(*hauls, frq.records["catch"].to_numpy())[0],
        lengths=samples[samples.sum(axis=1) > 0],
        edges=edges,
        class_width=1 / frq.classes_a_year,
        birthday=float(in_years(np.array(frq.birth_month - 1))),
        oldest_class=settings.classes,
        neighbours=frq.neighbours,
        reporting=_reporting(settings),
    )
    found.notes.append(
        f"Read {', '.join(file.name for file in (path, tag, *sources))}. Fish were released in "
        "the middle of the month named, and are taken to be net of early tag loss and deaths."
    )
    if "tag_type" in releases:
        found.programmes = releases.groupby("group")["tag_type"].first()
    _add_settings(found, settings, sources)
    return found


def _beside(frq: Path, suffix: str) -> Path | None:
    files = files_like(frq.parent, f"*.{suffix}")
    named = [file for file in files if file.stem.lower() == frq.stem.lower()]
    return one_file(named or files, f".{suffix} file", f"Name the right one {frq.stem}.{suffix}.")


def _stage(par: Path) -> float:
    """How late in a run a .par file is written. 00.par is from before any fitting."""
    if re.search("final|out", par.stem.lower()):
        return np.inf
    number = re.search("[0-9]+", par.stem)
    return float(number[0]) if number else 0.5


def _settings(path: Path, frq: Frq) -> tuple[Settings, list[Path]]:
    """From the last .par file, or else from the .ini file and the script that sets the flags."""
    settings = Settings(frq.groups, len(frq.fisheries))
    pars = [par for par in files_like(path.parent, "*.par") if _stage(par)]
    last = [par for par in pars if _stage(par) == max(map(_stage, pars))]
    if par := one_file(last, "last .par file", "Name the right one final.par."):
        mfcl_settings.read_par(par, settings)
        return settings, [par]
    ini, scripts = _beside(path, "ini"), files_like(path.parent, "*doitall*")
    if ini:
        mfcl_settings.read_ini(ini, settings)
    mfcl_settings.read_scripts(scripts, settings)
    if not settings.flags[AGE, 198] and settings.of_fisheries(33).any():
        settings.reporting = None  # the run estimates rates by fishery, and ignores the .ini's
    return settings, [ini, *scripts] if ini else scripts


def _add_settings(found: Assessment, settings: Settings, sources: list[Path]) -> None:
    groups = range(1, settings.groups + 1)
    if settings.mixing is not None:
        found.mixing = pd.Series(settings.mixing, groups)
    if settings.tag_loss is not None and settings.tag_loss.any():
        rates = {"group": groups, "rate": settings.tag_loss / found.step, "sd": 0.0, "shared": ""}
        found.losses["shedding"] = pd.DataFrame(rates)
    if settings.of_fisheries(37).any():
        found.notes.append("The assessment lets reporting drift over time; here it is constant.")
    joined = settings.of_fisheries(32)
    if len(set(joined[joined > 0])) < np.count_nonzero(joined):
        found.fishery_notes.append(
            "The assessment pools the returns of some fisheries (fish flag 32), so the file may "
            "not tell those apart. Join them with bp.io.pool."
        )
    if settings.growth is None or settings.length_weight is None:
        return
    found.growth = _curve(settings, settings.growth, found.class_width, found.step)
    found.length_weight = (
        float(settings.length_weight[0]) / 1000,
        float(settings.length_weight[1]),
    )
    if sources[0].suffix.lower() == ".ini":
        found.growth_notes.append(f"Growth is the starting value in {sources[0].name}, not a fit.")
    if any(settings.flags[PAREST, flag] for flag in _OTHER_GROWTH):
        found.growth_notes.append(
            "The assessment's changes to its basic growth curve are left out."
        )


def _curve(settings: Settings, growth: Array, width: float, step: float) -> Curve:
    """Age class j starts at age j × width, and has its mean length half a period later."""
    first, last, k, shape = growth
    power = {0: 1, 1: np.exp(-shape)}.get(int(settings.flags[PAREST, 226]), -np.exp(-shape))
    limit = first**power + (last**power - first**power) / -np.expm1(-k * (settings.classes - 1))
    if power == 1 and settings.offsets is None:
        a0 = width + step / 2 + np.log1p(-first / limit) * width / k
        return VonBertalanffy(float(limit), float(k / width), float(a0))
    later = np.arange(settings.classes + 2)
    lengths = (limit + (first**power - limit) * np.exp(-k * later)) ** (1 / power)
    if settings.offsets is not None:
        lengths[1 : len(settings.offsets) + 1] += settings.offsets
    return LengthAtAge([0, *((later + 1) * width + step / 2)], [0, *lengths])


def _lengths(frq: Frq, settings: Settings, releases: pd.DataFrame) -> tuple[Array, Array]:
    """A record with only weights has them turned into lengths, spread evenly within each bin."""
    if not frq.weights.any() or settings.length_weight is None:
        return frq.lengths, frq.length_edges
    a, b = settings.length_weight
    bounds, edges, lengths = (frq.weight_edges / a) ** (1 / b), frq.length_edges, frq.lengths
    if len(edges) == 1:
        width = releases["bin_width"].iloc[0]
        edges = np.arange(0, bounds[-1] + width, width)
        lengths = np.zeros((len(lengths), len(edges) - 1))
    below = np.clip((edges[1:-1] - bounds[:-1, None]) / np.diff(bounds)[:, None], 0, 1)
    weighed = frq.weights @ np.diff(below, prepend=0, append=1)
    return np.where(lengths.any(axis=1, keepdims=True), lengths, weighed), edges


def _reporting(settings: Settings) -> pd.DataFrame | None:
    """The priors, and never the estimates, which came from these same tags."""
    matrices = settings.reporting
    if matrices is None:
        active, group, penalty, target = (settings.of_fisheries(flag) for flag in range(33, 37))
        rate = settings.fishery_rates
        if rate is None and not active.any():
            return None
        if rate is None:  # only a .par file holds the rates that are fixed
            rate, active = np.zeros_like(active), np.ones_like(active)
        by_fishery = np.array([rate, group, active, target, penalty])
        matrices = np.repeat(by_fishery[:, None], settings.groups, axis=1)
    names = ["rate", "shared", "active", "target", "penalty"]
    table = pd.DataFrame(matrices.reshape(5, -1).T, columns=names)
    table["group"], table["fishery"] = np.indices(matrices.shape[1:]).reshape(2, -1) + 1
    if not table["shared"].any():  # with no grouping, each rate stands alone
        table["shared"] = table.index + 1
    ceiling = min(settings.flags[PAREST, 33] / 100, 1) or 1
    table["sd"], rates = 0.0, ceiling * (np.arange(4000) + 0.5) / 4000
    for _, members in table[table["active"] > 0].groupby("shared"):
        prior = (0.5, np.inf)
        if len(stated := members[members["penalty"] > 0]):
            target, penalty = stated[["target", "penalty"]].iloc[0]
            prior = moments(rates, -penalty * (rates - target / 100) ** 2)
        table.loc[members.index, ["rate", "sd"]] = prior
    table["shared"] = [f"group {number:g}" for number in table["shared"]]
    return table[["group", "fishery", "rate", "sd", "shared"]]
