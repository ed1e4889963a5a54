"""Leave one release event out: do the others predict what it returned after mixing?

The event's returns before mixing stay in the fit. They alone tell its F*, and so how many of
its fish were left to mix.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.sampler import sample
from brownie_petersen.basics import machine
from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.printing import figure, listed
from brownie_petersen.checks.events import FIND_OUT, disagreeing, name_of
from brownie_petersen.checks.factors import HEAVY_TAILS, Factors, odd_without_refit
from brownie_petersen.checks.findings import UNLIKELY, Finding, misfit
from brownie_petersen.engines.embedded import stan_function
from brownie_petersen.engines.programs import source_for
from brownie_petersen.engines.progress import beat
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.quantities import NOISE
from brownie_petersen.observations.returns import Returns
from brownie_petersen.results.container import RELIABLE_SHAPE, leave_one_out_weights
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.results.predictions import expectations, observed_in
from brownie_petersen.results.sampling import make_request
from brownie_petersen.study.study import study_without
from brownie_petersen.tables.keys import EVENT_KEYS
from brownie_petersen.tables.rows import Array

_MOST_DRAWS = 1000
_ROUGH_R_HAT = 1.1
_NONE = -1  # no event
_SUSPECT = 0.5  # the p-value below which the most outlying factor is worth a refit
_REFITTING = 1_000_000  # about a minute's work, in the units of `_affordable`


@dataclass(frozen=True)
class Prediction:
    event: int
    observed: float
    expected: float
    p_value: float
    is_reliable: bool
    surprise: float
    """In standard deviations; it ranks releases whose p-values both round to zero."""


def odd_releases(fitted: Fitted, max_refits: int | None) -> list[Finding]:
    rows, events = fitted.events.rows, fitted.layout.returns.events.rows
    tested = np.unique(rows["event"][rows["since_mixing"] >= 0]).tolist()
    if len(tested) < 2 or not fitted.layout.returns.weight:
        return []
    max_refits = _affordable(fitted) if max_refits is None else max_refits
    noise = fitted.layout.returns.noise
    if noise.has_factor.any() or noise.has_cv.any():
        suspect = _suspect_factor(fitted) if max_refits else _NONE
        refitted = _by_refitting(fitted, suspect) if suspect in tested else None
        if not (refitted and refitted.is_reliable):
            return odd_without_refit(fitted)
        predictions, cure = [refitted], HEAVY_TAILS
    else:
        predictions, cure = _each_prediction(fitted, tested, max_refits), FIND_OUT
    predictions.sort(key=lambda prediction: (prediction.p_value, -prediction.surprise))

    worst, found = predictions[0], []
    if worst.p_value * len(tested) < UNLIKELY:
        odd = [one.event for one in predictions[1:] if one.p_value * len(tested) < UNLIKELY]
        others = [name_of(fitted.tidy, events, event) for event in odd]
        also = f" Also out of line, perhaps because of it: {listed(others, 3)}." if others else ""
        found = misfit(
            "odd release",
            worst.p_value * len(tested),
            worst.observed / worst.expected,
            disagreeing(name_of(fitted.tidy, events, worst.event), worst.observed, worst.expected),
            f"{_movement(fitted, worst.event) if max_refits else ''}{also} {cure}".strip(),
        )
    if untested := sum(not prediction.is_reliable for prediction in predictions):
        finding = f"{untested} of {len(tested)} releases weigh too much to test without a refit."
        done = ["None was", "The most suspect was", f"The {max_refits} most suspect were"]
        advice = f"{done[min(max_refits, 2)]} refitted; raise max_refits to test more."
        found.append(Finding("note", "releases untested", finding, advice, untested))
    return found


def _each_prediction(fitted: Fitted, tested: list[int], max_refits: int) -> list[Prediction]:
    predictions = sorted((_by_weighting(fitted, at) for at in tested), key=lambda p: p.p_value)
    doubtful = [at for at, prediction in enumerate(predictions) if not prediction.is_reliable]
    for at in doubtful[:max_refits]:
        predictions[at] = _by_refitting(fitted, predictions[at].event)
    return predictions


def _suspect_factor(fitted: Fitted) -> int:
    """An event with a factor of its own weighs too much to be left out by weighting."""
    if fitted.model.release_error != "lognormal" or not (factors := Factors.of(fitted)):
        return _NONE
    worst, p_value = factors.most_outlying()
    event = fitted.layout.returns.events.of_release[factors.events["first"][worst]]
    return int(event) if p_value < _SUSPECT else _NONE


def _affordable(fitted: Fitted) -> int:
    """How many refits. With random effects, preparing to sample takes as long as sampling."""
    layout, steps = fitted.layout, float(fitted.groups["sample_stats"]["n_steps"].mean())
    gradient = len(layout.returns.rows) + 10 * len(layout.roles)
    return min(int(_REFITTING / (steps * gradient * (1 + ("deviate" in layout.roles)))), 10)


def _by_weighting(fitted: Fitted, event: int) -> Prediction:
    beat()
    returns, kind = fitted.events, fitted.layout.returns
    own, released = returns.rows["event"] == event, kind.events.rows["released"][event]
    thin = slice(None, None, max(len(returns.expected) // _MOST_DRAWS, 1))
    chances = returns.expected[thin, own] / released
    each = np.broadcast_to(fitted.dispersion, (len(returns.expected), len(kind.releases)))[thin]
    dispersion = _dispersion_of(kind, event, each)
    early, counts = returns.rows["since_mixing"][own] < 0, returns.observed[own]
    whole = _log_likelihood(kind, released, counts, chances, dispersion)
    before = _log_likelihood(kind, released, counts[early], chances[:, early], dispersion)
    weights, shape = leave_one_out_weights(kind.weight * (whole - before))
    return _predict(fitted, event, chances, dispersion, weights, shape <= RELIABLE_SHAPE)


def _dispersion_of(kind: Returns, event: int, each: Array) -> Array:
    own = kind.events.of_release == event
    return np.asarray(np.average(each[:, own], axis=1, weights=kind.releases["released"][own]))


def _log_likelihood(
    kind: Returns, released: float, counts: Array, chances: Array, phi: Array
) -> Array:
    """For each draw, by the Stan program's own functions: each draw stands in for an event."""
    seen, draws, source = counts > 0, len(chances), source_for(())
    p, p_any = chances[:, seen].ravel(), chances.sum(axis=1)
    run = np.repeat(np.arange(1, draws + 1), seen.sum())
    common = {
        "y": np.tile(counts[seen], draws),
        "N": np.full(draws, released),
        "never": np.full(draws, max(released - counts.sum(), 0)),
        "end": 1 + seen.sum() * np.arange(draws + 1),
        "independent": int(kind.are_independent),
    }
    plain = stan_function(source, "return_terms")(p=p, p_any=p_any, release=run, **common)
    if phi.min() < 1 + 1e-9:
        return plain
    means = {"mu": released * p, "mu_any": released * p_any}
    cells = {"c": np.zeros(len(p)), "seen": np.arange(1, len(p) + 1), "event": run}
    cells["seen_end"] = common["end"]
    added = stan_function(source, "dispersion_terms")(phi=phi, **cells, **means, **common)
    return np.asarray(plain + added)


def _short_fit(layout: Layout, seed: int) -> tuple[dict[str, Array], bool]:
    """Reported values and `expectations`, and whether they are good enough for a rough answer."""

    def keep(outputs: dict[str, Array]) -> dict[str, Array]:
        return {"reported": layout.reported(outputs)} | expectations(layout, outputs)

    request = make_request(layout.source, seed, 2, 300, "stanli", None, False)
    with machine.one_thread():
        sampled = sample(layout, Mode.of(layout), keep, request, retry=False)
    outputs = {name: np.concatenate(chains) for name, chains in sampled.kept.items()}
    return outputs, sampled.attempts[-1].r_hat < _ROUGH_R_HAT


def _outcomes_of(kind: Returns, event: int) -> Array:
    return np.asarray(kind.events.of_release[kind.rows["release"]] == event)


def _by_refitting(fitted: Fitted, event: int) -> Prediction:
    kind, events = fitted.layout.returns, fitted.layout.returns.events
    is_mixed_cell = fitted.events.rows["since_mixing"] >= 0
    held = _outcomes_of(kind, event) & is_mixed_cell[events.of_outcome]
    outputs, is_good = _short_fit(fitted.layout.holding_out(held), event)
    seen = next(one for one in observed_in(fitted.layout, outputs) if one.kind is kind)
    means = events.pooled(seen.expected)[:, events.cells["event"] == event]
    phi, cv, _ = (kind.of_events(each)[:, event] for each in kind.noise.apart(seen.variation))
    later = means[:, is_mixed_cell[events.cells["event"] == event]]
    dispersion = phi + cv**2 * np.sum(later**2, axis=1) / np.maximum(later.sum(axis=1), 1e-300)
    chances = means / events.rows["released"][event]
    return _predict(fitted, event, chances, dispersion, np.ones(len(chances)), is_good)


def _predict(
    fitted: Fitted,
    event: int,
    chances: Array,
    dispersion: Array,
    weights: Array,
    is_reliable: bool,
) -> Prediction:
    """The chance of a total so far out, from a count distribution with the predictive moments."""
    rows, kind = fitted.events.rows, fitted.layout.returns
    own = rows["event"] == event
    early, counts = rows["since_mixing"][own] < 0, fitted.events.observed[own]
    released, observed = kind.events.rows["released"][event], float(counts[~early].sum())
    left, later = released - counts[early].sum(), chances[:, ~early].sum(axis=1)
    if kind.are_independent:
        means, variances = released * later, dispersion * released * later
    else:
        unreturned = 1 - chances[:, early].sum(axis=1)
        means = left * later / unreturned
        excess = (dispersion - 1) / (released * unreturned + dispersion - 1)
        variances = means * (1 - later / unreturned) * (1 + max(left - 1, 0) * excess)
    mean = float(np.average(means, weights=weights))
    variance = float(np.average(variances + (means - mean) ** 2, weights=weights))
    if mean <= 0:
        return Prediction(event, observed, mean, 1, True, 0)
    size = int(np.ceil(left))
    if kind.are_independent or size < 2:
        chance = min(mean / variance, 1 - 1e-9)
        total = stats.nbinom(mean * chance / (1 - chance), chance)
    else:
        rate = mean / size
        correlation = np.clip((variance / (mean * (1 - rate)) - 1) / (size - 1), 1e-9, 0.999)
        total = stats.betabinom(
            size, rate * (1 / correlation - 1), (1 - rate) * (1 / correlation - 1)
        )
    tail = min(total.cdf(np.ceil(observed)), total.sf(np.floor(observed) - 1))
    p_value, surprise = float(np.clip(2 * tail, 0, 1)), abs(observed - mean) / np.sqrt(variance)
    return Prediction(event, observed, mean, p_value, is_reliable, surprise)


def _movement(fitted: Fitted, event: int) -> str:
    """How M and the noise change when the event is dropped altogether."""
    events = fitted.layout.returns.events.rows
    keys = {key: events[key][event] for key in events.present(EVENT_KEYS)}
    try:
        layout = lay_out(study_without(fitted.layout.study, keys), fitted.model)
    except DataError:  # the model may name this release's age or time
        layout = fitted.layout.holding_out(_outcomes_of(fitted.layout.returns, event))
    outputs, is_good = _short_fit(layout, event)
    moves = []
    for variable, new in zip(
        layout.variables, layout.by_variable(outputs["reported"]), strict=True
    ):
        if variable.name not in ("M", *NOISE):
            continue
        levels, draws = fitted.variable(variable.name)
        at = levels.find(variable.levels, list(levels))
        before = np.maximum(np.median(draws, axis=0)[at], 1e-300)
        after = np.median(new, axis=0)
        # The first level of each block, most changed first.
        firsts = np.flatnonzero(
            (at >= 0) & (np.diff(after, prepend=-1) != 0) & (np.abs(after / before - 1) > 0.15)
        )
        for level in sorted(firsts[np.argsort(-np.abs(after - before)[firsts])][:3]):
            where = f" at {where}" if (where := variable.levels.describe(level)) else ""
            moves.append(
                f"{variable.name}{where} from {figure(before[level])} to {figure(after[level])}"
            )
    if not is_good:
        return ""
    return f"Dropping it moves {', '.join(moves)}." if moves else "Dropping it hardly moves M."
