"""A setting that matches nothing in the study is a mistake, not something to ignore."""

from brownie_petersen.basics.errors import Faults
from brownie_petersen.model.model import Model
from brownie_petersen.model.movement import HomeFidelity
from brownie_petersen.model.quantities import NOISE
from brownie_petersen.model.structures import Effort
from brownie_petersen.observations.kind import every_kind
from brownie_petersen.study.tidy import Tidy

_BY_LENGTH = ("growth", "length_cv", "first_age", "births", "platoons", "length_weight")
_OF_RATES = ("M", "F", "shares", "reporting", "fishing", "plus_age")
_NEED_RATES = ("reporting", "seeding", "effort")


def require_relevant(tidy: Tidy, model: Model, fisheries: list[str]) -> None:
    let_go = ("released" in tidy.fates, "no return has the fate 'released'")
    unmixed = (model._longest_mixing > 0, "mixing is 0")
    has_plus_group = tidy.by_length or model.plus_age is not None
    has_scale = "catch" in tidy.tables or "scanned" in tidy.tables
    needs = [
        ("F_unmixed", *unmixed),
        ("F_released_unmixed", *unmixed),
        *((name, *let_go) for name in ("F_released", "F_released_unmixed", "release_mortality")),
        *((name, len(tidy.releases) > 0, "the study has no releases") for name in ("M", "F")),
        ("release_error", model.release_cv != 0, "release_cv is 0"),
        ("shares", len(fisheries) > 1, "the study has fewer than two fisheries"),
        ("movement", bool(tidy.regions), "the returns have no recapture_region"),
        *((name, tidy.by_length, "the releases are not by length") for name in _BY_LENGTH),
        ("plus_age", tidy.has_ages or tidy.by_length, "the study has neither ages nor lengths"),
        ("weight_at_age", tidy.has_ages, "the releases have no ages; by length, use length_weight"),
        ("recruitment", has_plus_group, "with no plus_age, each cohort has its own `abundance`"),
        ("abundance", has_scale, "the study has no catch table, and no fish scanned"),
        ("tags_left_on", *let_go),
        ("given_recapture", bool(tidy.regions), "the returns have no recapture_region"),
        *(
            (name, model.form != "rates", "form is not 'survival-recovery'")
            for name in ("survival", "recovery")
        ),
        *((name, model.form == "rates", "form is 'survival-recovery'") for name in _OF_RATES),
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
    needless = [*tidy.of_abundance, *(name for name in _NEED_RATES if name in tidy.tables)]
    needless += ["lengths"] * tidy.by_length + ["fish let go"] * let_go[0]
    for is_refused, message in (
        (
            model.form != "rates" and needless,
            f"The survival-recovery form cannot use {', '.join(needless)}. Leave that out, as with "
            "study.replace(reporting=None), or use the default form.",
        ),
        (
            model.given_recapture
            and (tidy.by_length or model._stated().keys() & NOISE or model._longest_mixing > 1),
            "given_recapture cannot be fitted by length, with dispersion, release_cv or "
            "returns_cv, or with mixing above 1. To give the returns less weight, use weights.",
        ),
        (
            model.quasi_likelihood == "always" and model.returns_cv != 0,
            "quasi_likelihood='always' cannot be fitted with a returns_cv, whose variance is no "
            "fixed multiple of the mean. Remove one of them.",
        ),
        (
            model.given_recapture and model.F is None and model.recovery is None and not has_scale,
            "Where tags come back depends on where the fishing is, so given_recapture needs a "
            "catch table, or F by region: known rates, or bp.Effort with a known catchability.",
        ),
        (
            has_plus_group and isinstance(model.movement, HomeFidelity),
            "HomeFidelity cannot be fitted by length, or with plus_age. Use bp.Movement.",
        ),
        (tidy.by_length and "popups" in tidy.tables, "Pop-up tags cannot be fitted by length."),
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
