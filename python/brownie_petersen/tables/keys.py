"""The keys that label data and estimates, and the population's axes."""

AXES = ("region",)
"""What divides the fish of one cohort in one period."""
CELL_KEYS = ("cohort", "age", "time")
CELL_IDENTITY = ("cohort", "time", *AXES)
"""Enough to tell one cell from another."""


def at_event(event: str, *keys: str) -> tuple[str, ...]:
    return tuple(f"{event}_{key}" for key in keys)


def in_any_event(key: str) -> tuple[str, ...]:
    return key, f"release_{key}", f"recapture_{key}"


def as_cell(event: str) -> dict[str, str]:
    """Renames the keys of a "release" or "recapture" to those of its cell."""
    return {f"{event}_{key}": key for key in ("age", "time", *AXES)}


TAG_LABELS = ("group", "tag_type", "tags")
RELEASE_LABELS = (
    *TAG_LABELS,
    *at_event("release", *AXES),
    "release_length",
    "tagged_before",
    "timing",
)
RELEASE_KEYS = ("cohort", "release_age", "release_time", *RELEASE_LABELS)
EVENT_KEYS = ("cohort", "release_age", "release_time", *at_event("release", *AXES))
"""Releases that agree in these are one release event."""
RECAPTURE_LABELS = (*at_event("recapture", *AXES), "fishery", "fate", "tags_left")
OUTCOME_KEYS = ("release", "period", *RECAPTURE_LABELS)
"""`release` is a row of the releases, and `period` counts from it."""

_OF_EVENTS = (*at_event("release", "age", "time"), *at_event("recapture", "age", "time"))
PERIOD_KEYS = (*CELL_KEYS, *_OF_EVENTS, "liberty", "season")
"""Those that lie on the grid of periods."""
PLACE_KEYS = (*AXES, *at_event("recapture", *AXES), *at_event("to", *AXES))
LABEL_KEYS = (
    "group",
    "tag_type",
    "fishery",
    "fate",
    "survey",
    "term",
    *at_event("release", *AXES),
    *PLACE_KEYS,
)
"""Those that hold text."""
KEYS = tuple(
    dict.fromkeys(
        (
            *CELL_KEYS,
            *RELEASE_KEYS,
            *PERIOD_KEYS,
            *PLACE_KEYS,
            *RECAPTURE_LABELS,
            "length",
            "read_age",
            "survey",
            "term",
        )
    )
)
"""All, in the order in which tables show them."""
OF_EACH_FISH = ("tag_survival", "tag_mortality", "retention", "shedding")
"""The quantities whose keys are those of a release."""
NUMERIC_KEYS = (*PERIOD_KEYS, "length", "release_length", "read_age")
"""Those that a plot puts on a scale."""
