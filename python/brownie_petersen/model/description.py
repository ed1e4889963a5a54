"""A model in words."""

from collections.abc import Mapping
from typing import Any

from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.basics.rows import show
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.model.structures import Estimate, breaks_by_key
from brownie_petersen.model.table import Table
from brownie_petersen.study.description import describe_values

_DEFAULTS = {
    "M": "estimated by age, up to the second-oldest release age; constant with no ages",
    "F": "estimated in each cohort and period",
    "F_unmixed": "estimated in each release and period",
    "reporting": "from the study's reporting or seeding table",
}
_ALWAYS_SHOWN = ("M", "F", "reporting", "retention", "shedding", "tag_survival", "dispersion")


def model_facts(settings: Mapping[str, Any], stated: Mapping[str, Any]) -> Facts:
    mixing = settings["mixing"]
    shown = {*_ALWAYS_SHOWN, *stated, *["F_unmixed"] * bool(mixing)}
    facts = [(name, describe(name, settings[name])) for name in QUANTITIES if name in shown]
    returns = settings["returns_error"]
    if settings["dispersion"] != 1 and returns == "multinomial":
        returns = "Dirichlet-multinomial"
    cv = settings["catch_cv"]
    facts += [
        ("mixing", f"after {counted(mixing, 'period')}" if mixing else "immediate"),
        ("fishing", settings["fishing"]),
        ("returns_error", returns),
        ("catch_error", settings["catch_error"] + (f", CV {cv:g}" if cv else "")),
    ]
    if settings["weights"]:
        facts.append(("weights", ", ".join(f"{kind} × {w:g}" for kind, w in settings["weights"])))
    return facts


def describe(name: str, setting: Any) -> str:
    if setting is None:
        return _DEFAULTS[name]
    if isinstance(setting, float):
        return f"fixed at {show(setting)} {QUANTITIES[name].unit}".strip()
    if isinstance(setting, Table):
        return f"a table {describe_values(setting.rows)}"
    if isinstance(setting, Prior) and name != "movement":
        return f"one estimate, with prior {setting}"
    if type(setting) is not Estimate or name == "movement":
        return repr(setting)
    blocks = breaks_by_key(setting.breaks, setting.by)
    keys = [
        f"{key} in blocks from {', '.join(map(show, blocks[key]))}" if key in blocks else key
        for key in setting.by
    ]
    words = f"estimated by {' and '.join(keys)}" if keys else "one estimate"
    return words + (f", with prior {setting.prior}" if setting.prior else "")
