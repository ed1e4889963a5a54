"""A fish-by-fish simulation: each fish draws its own times of death, capture and tag loss."""

from collections import Counter

import numpy as np

from support import plain


def simulate_fish(release, value, setup, random):
    """Counts by (period, fishery, fate, tags_left) for one release."""
    own = {key: release[key] for key in plain.RELEASE_KEYS if key in release}
    count, tags = release["released"], release.get("tags", 1)
    lost_at = random.exponential(1 / value("shedding", **own), (count, tags))
    lost_at[random.random((count, tags)) > value("retention", **own)] = -1
    alive = random.random(count) < value("tag_survival", **own)
    clock, counts = 0.0, Counter()
    for period, cell in enumerate(plain.cells_from(plain.release_cell(release), setup)):
        keys = own | cell
        length = setup.step * (1 - release.get("timing", 0) * (period == 0))
        suffix = "_unmixed" if period < setup.mixing else ""
        causes = [(fishery, fate) for fishery in setup.fisheries or [None] for fate in setup.fates]
        rates = [
            value(("F" if fate == "kept" else "F_released") + suffix, **keys)
            * (value("shares", **cell, fishery=fishery) if fishery else 1)
            for fishery, fate in causes
        ]
        waits = random.exponential(1 / np.array(rates), (count, len(rates)))
        dies = random.exponential(1 / (value("M", **cell) + value("tag_mortality", **own)), count)
        hooked = waits.min(axis=1)
        caught = alive & (hooked < length) & (setup.pulse | (hooked < dies))
        carrying = (lost_at > (clock + hooked * (not setup.pulse))[:, None]).sum(axis=1)
        for cause, (fishery, fate) in enumerate(causes):
            reported = random.random(count) < value("reporting", **keys, fishery=fishery, fate=fate)
            for left in range(1, tags + 1):
                back = caught & reported & (waits.argmin(axis=1) == cause) & (carrying == left)
                recorded = left if setup.records_tags_left and tags == 2 else None
                named = fishery if setup.returns_name_fishery else None
                counts[period, named, fate, recorded] += back.sum()
        alive &= ~caught & (dies > length)
        clock += length
    return counts
