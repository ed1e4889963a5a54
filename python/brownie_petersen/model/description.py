"""A model in words."""

from collections.abc import Mapping
from typing import Any

from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.model.movement import HomeFidelity, Movement
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.quantities import NOISE, QUANTITIES
from brownie_petersen.model.rate_table import Table
from brownie_petersen.model.structures import DecayingRatio, Estimate, breaks_by_key
from brownie_petersen.study.description import describe_values, first_few
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.rows import show

_DEFAULTS = {
    "M": "estimated, by age if the releases have ages",
    "F": "estimated freely in each cohort, period and region",
    "movement": "one estimated matrix",
    "F_unmixed": "estimated in each release and period",
    "reporting": "from the study's reporting or seeding table",
}
_WITH_PLUS_GROUP = {
    "F": "a time effect times a selectivity at age",
    "recruitment": "a random effect, given catch or lengths",
}
_BY_LENGTH = _WITH_PLUS_GROUP | {
    "M": "one estimate",
    "F": "a time effect times a smooth selectivity at length, for each fishery",
    "F_unmixed": "a ratio to F, estimated in each release and period",
    "length_cv": "one estimate",
}
_ALWAYS_SHOWN = ("M", "F", "reporting", "retention", "shedding", "tag_survival", *NOISE)


def model_facts(settings: Mapping[str, Any], stated: Mapping[str, Any]) -> Facts:
    mixing = settings["mixing"]
    shown = {*_ALWAYS_SHOWN, *stated, *["F_unmixed"] * bool(mixing)}
    own = _BY_LENGTH if settings["growth"] else _WITH_PLUS_GROUP if settings["plus_age"] else {}
    if settings["form"] == "survival-recovery":
        own = dict.fromkeys(
            ("survival", "recovery"), "estimated freely in each cohort, period and region"
        )
        shown -= {"M", "F", "F_unmixed", "reporting"}
    own = own | {"tag_survival": "estimated if the study has holding trials, and otherwise 1"}
    shown |= set(own) - {"F_unmixed"}
    facts = [
        (name, own[name] if name in own and name not in stated else describe(name, settings[name]))
        for name in QUANTITIES
        if name in shown
    ]
    returns = settings["returns_error"]
    if settings["returns_cv"] != 0 and returns == "multinomial":
        returns = "negative binomial, within the number released"
    elif settings["dispersion"] != 1 and returns == "multinomial":
        returns = "Dirichlet-multinomial"
    facts += [
        ("mixing", _mixing_in_words(mixing)),
        ("fishing", settings["fishing"]),
        ("returns_error", returns),
        ("catch_error", settings["catch_error"]),
    ]
    said = {*dict(facts), "weights"}
    facts += [(name, show(setting)) for name, setting in stated.items() if name not in said]
    if settings["weights"]:
        facts.append(("weights", ", ".join(f"{kind} × {w:g}" for kind, w in settings["weights"])))
    return facts


def _mixing_in_words(mixing: int | Table) -> str:
    if isinstance(mixing, Table):
        least, most = mixing.rows["rate"].min(), mixing.rows["rate"].max()
        periods = f"{least:g} to {most:g} periods" if least < most else counted(most, "period")
        return f"by release, after {periods}"
    return f"after {counted(mixing, 'period')}" if mixing else "immediate"


def describe(name: str, setting: Any) -> str:
    if setting is None:
        return _DEFAULTS[name]
    if isinstance(setting, float):
        return f"fixed at {show(setting)} {QUANTITIES[name].unit}".strip()
    if isinstance(setting, Table):
        return f"a table, {describe_values(setting.rows)}"
    single = "one estimated matrix" if name == "movement" else "one estimate"
    if isinstance(setting, Prior):
        return f"{single}, with prior {setting}"
    if isinstance(setting, DecayingRatio):
        parts = "".join(f", {part} {show(given)}" for part, given in setting._stated().items())
        return f"a ratio to the mixed rate, random by release and decaying towards 1{parts}"
    if not isinstance(setting, Estimate):
        return repr(setting)
    blocks = breaks_by_key(setting.breaks, setting.by)
    keys = [
        f"{key} in blocks from {first_few(list(map(show, blocks[key])))}" if key in blocks else key
        for key in setting.by
    ]
    words = f"estimated by {' and '.join(keys)}" if keys else single
    if isinstance(setting, Movement):
        words = _movement_in_words(setting, words)
    return words + (f", with prior {setting.prior}" if setting.prior else "")


def _movement_in_words(setting: Movement, estimated: str) -> str:
    parts = []
    if setting.grid:
        parts.append(f"diffusion and advection on a grid of {len(setting._grid)} regions")
    if setting.neighbours:
        borders = {frozenset(map(fold, pair)) for pair in setting.neighbours}
        parts.append(f"by rates across {counted(len(borders), 'border')}")
    if setting.by or not setting._has_rates:
        parts.append(estimated)
    if setting.diffusion:
        parts.append(f"diffusion fixed at {show(setting.diffusion)}")
    if setting.advection:
        parts.append(f"advection fixed at ({', '.join(map(show, setting.advection))})")
    if setting.forbidden:
        never = "never straight from" if setting._has_rates else "never"
        parts.append(f"{never} {first_few([f'{a} to {b}' for a, b in setting.forbidden])}")
    if setting.effect:
        parts.append(f"times {describe('movement', setting.effect)}")
    homes = "by home fidelity (a fish's home is where it was tagged): "
    return homes * isinstance(setting, HomeFidelity) + ", ".join(parts)
