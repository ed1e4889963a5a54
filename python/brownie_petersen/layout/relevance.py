"""A setting that matches nothing in the study is a mistake, not something to ignore."""

from brownie_petersen.basics.errors import Faults
from brownie_petersen.model.model import Model
from brownie_petersen.model.structures import Effort
from brownie_petersen.observations.kind import every_kind
from brownie_petersen.study.tidy import Tidy

_BY_LENGTH = ("growth", "length_cv", "first_age", "births", "platoons", "length_weight")


def require_relevant(tidy: Tidy, model: Model, fisheries: list[str]) -> None:
    let_go = ("released" in tidy.fates, "no return has the fate 'released'")
    unmixed = (model.mixing > 0, "mixing is 0")
    has_plus_group = tidy.by_length or model.plus_age is not None
    needs = [
        ("F_unmixed", *unmixed),
        ("F_released_unmixed", *unmixed),
        *((name, *let_go) for name in ("F_released", "F_released_unmixed", "release_mortality")),
        *((name, len(tidy.releases) > 0, "the study has no releases") for name in ("M", "F")),
        ("shares", len(fisheries) > 1, "the study has fewer than two fisheries"),
        ("movement", bool(tidy.regions), "the returns have no recapture_region"),
        *((name, tidy.by_length, "the releases are not by length") for name in _BY_LENGTH),
        ("plus_age", tidy.has_ages or tidy.by_length, "the study has neither ages nor lengths"),
        ("weight_at_age", tidy.has_ages, "the releases have no ages; by length, use length_weight"),
        ("recruitment", has_plus_group, "with no plus_age, each cohort has its own `abundance`"),
        ("abundance", not has_plus_group, "with a plus group, fish enter as `recruitment`"),
    ]
    for name, kind in every_kind().items():
        needs += [(s, name in tidy.tables, f"the study has no {name} table") for s in kind.settings]
    faults = Faults()
    for name, applies, reason in needs:
        if name in model._stated() and not applies:
            faults.add(f"{name} is set, but matches nothing: {reason}. Remove the setting.")
    for name in dict(model.weights or {}):
        if not tidy.get(name):
            faults.add(f"weights has '{name}', but the study has no such data. Remove that weight.")
    for is_refused, message in (
        (
            tidy.by_length and isinstance(model.F, Effort),
            "bp.Effort has no selectivity, so it cannot be fitted by length. Use bp.Separable.",
        ),
        (
            tidy.by_length and "ageing_error" in tidy.tables and "age_readings" not in tidy.tables,
            "ageing_error matches nothing: the study has no age_readings. Leave it out.",
        ),
        (tidy.by_length and model.fishing == "pulse", "Pulse fishing cannot be fitted by length."),
        (
            has_plus_group and "archival" in tidy.tables,
            "Archival tracks cannot be fitted by length, or with plus_age. Leave them out.",
        ),
        (
            "ageing_error" in tidy.tables and not has_plus_group,
            "ageing_error moves catch between cohorts, so all must be modelled. Set plus_age.",
        ),
    ):
        if is_refused:
            faults.add(message)
    faults.raise_any()
