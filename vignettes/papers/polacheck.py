"""Figures 1-5 of Polacheck, Eveson and Laslett, and what the paper concludes from them.

The paper simulated 100 data sets at each point. These CVs are from expected Fisher information.
"""

import matplotlib.pyplot as plt
import numpy as np

import brownie_petersen as bp
from brownie_petersen.design import Plan, catch_cv_from_coverage, grid, precision
from papers.comparison import between, close

QUANTITIES = {f"F{age}": ("F", age) for age in range(1, 6)}
QUANTITIES |= {"P1": ("abundance", 1), "M1": ("M", 1), "M2": ("M", 2)}
RELEASES = [100, 200, 300, 500, 750, 1000, 1500, 2000]
CATCH_CVS = [0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5]
COVERAGES = [0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9]
OBSERVED = Plan(reporting=0.75, observer_coverage=0.05)

# Not from the paper, which prints no table: from another implementation of its model.
INDEPENDENT = {
    "tags only": (Plan(), [0.095, 0.077, 0.096, 0.179, 0.282, None, 0.340, 0.362]),
    "catch CV 0.1": (Plan(catch_cv=0.1), [0.071, 0.065, 0.092, 0.174, 0.275, 0.063, 0.327, 0.355]),
    "coverage 5%": (OBSERVED, [0.382, 0.382, 0.415, 0.467, 0.558, 0.216, 0.525, 0.534]),
    "coverage 30%": (
        OBSERVED.replace(observer_coverage=0.3),
        [0.130, 0.129, 0.163, 0.242, 0.353, 0.097, 0.413, 0.430],
    ),
}


def cv(table, name, **settings):
    parameter, age = QUANTITIES[name]
    wanted = {"parameter": parameter, "age": age, **settings}
    return table.loc[np.all([table[k] == v for k, v in wanted.items()], axis=0), "cv"].item()


def comparisons(folder):
    for design, (plan, known) in INDEPENDENT.items():
        table = precision(plan)
        for name, value in zip(QUANTITIES, known, strict=True):
            if value:
                yield close(f"{design}: CV of {name}", cv(table, name), value, 0.02 * value)
    yield from figure_1(folder)
    yield from figure_2(folder)
    figure_3(folder)
    yield from figure_4(folder)
    yield from figure_5(folder)


def save(figure, folder, number):
    figure.savefig(folder / f"polacheck-{number}.png", dpi=80)
    plt.close(figure)


def figure_1(folder):
    alone, joint = precision(Plan()), grid(Plan(), catch_cv=CATCH_CVS)
    # The two-step estimate: the catch at age 1 over the tags' exploitation rate.
    u = alone.query("parameter == 'exploitation' and age == 1")["cv"].item()
    two_step = np.hypot(CATCH_CVS, u)

    def with_catch(name):
        return np.array([cv(joint, name, catch_cv=v) for v in CATCH_CVS])

    gain = {name: 1 - with_catch(name) / cv(alone, name) for name in QUANTITIES if name != "P1"}
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    for (name, share), marker in zip(gain.items(), "os^vD<>", strict=True):
        left.plot(CATCH_CVS, 100 * share, marker=marker, label=name)
    left.set(xlabel="CV of the catch", ylabel="Fall in CV from adding the catch (%)")
    right.plot(CATCH_CVS, two_step, "s--", label="tags first, then the catch at age 1")
    right.plot(CATCH_CVS, with_catch("P1"), "o-", label="tags and catch together")
    right.set(xlabel="CV of the catch", ylabel="CV of abundance at age 1", ylim=0)
    left.legend(ncols=2)
    right.legend()
    save(figure, folder, 1)

    # In points of CV. As a share of its CV, M1 gains less than F3.
    points = {name: share[0] * cv(alone, name) for name, share in gain.items()}
    ratio = min(points.pop(name) for name in ("F1", "F2", "M1")) / max(points.values())
    yield between("Fig. 1a: least gain in F1, F2, M1 over most in others", ratio, 1, np.inf, "more")
    most = max(share[CATCH_CVS.index(0.2)] for share in gain.values())
    yield between("Fig. 1a: largest gain at catch CV 0.2", most, 0, 0.1, "almost none")
    ratio = np.mean(two_step / with_catch("P1"))
    yield between("Fig. 1b: CV of P1, two steps over one", ratio, 1.5, 2.5, "about twice")


def contours(plan, folder, number, **axis):
    table = grid(plan, released=RELEASES, **axis)
    figure, axes = plt.subplots(2, 4, figsize=(14, 6.5), layout="constrained")
    for ax, (parameter, age) in zip(axes.flat, QUANTITIES.values(), strict=True):
        bp.plot.precision(table, parameter, age=age, ax=ax)
    save(figure, folder, number)
    (setting,) = axis

    def fall(name, start, end):
        """The share by which the CV falls between two points (released, other setting)."""
        before, after = (cv(table, name, released=n, **{setting: x}) for n, x in (start, end))
        return 1 - after / before

    return fall


def figure_2(folder):
    fall = contours(Plan(), folder, 2, catch_cv=CATCH_CVS)
    for name, start, end, low, high, words in [
        ("F3", (100, 0.2), (1000, 0.2), 0.5, 1, "large"),
        ("M1", (100, 0.2), (1000, 0.2), 0.5, 1, "large"),
        ("F1", (1000, 0.5), (1000, 0.05), 0.2, 1, "clear"),
        ("F5", (1000, 0.5), (1000, 0.05), 0, 0.1, "essentially none"),
        ("M1", (1000, 0.5), (1000, 0.05), 0, 0.1, "little"),
        ("P1", (1000, 0.5), (1000, 0.05), 0.5, 1, "large"),
        ("P1", (500, 0.2), (2000, 0.2), 0, 0.2, "little"),
    ]:
        yield between(described(2, name, start, end), fall(name, start, end), low, high, words)


def figure_3(folder):
    coverage = np.linspace(0, 1, 200)
    figure, ax = plt.subplots(figsize=(5, 3.5), layout="constrained")
    ax.plot(coverage, list(map(catch_cv_from_coverage, coverage)))
    ax.set(xlabel="Observer coverage (share of catch)", ylabel="CV of the catch", ylim=0)
    save(figure, folder, 3)


def figure_4(folder):
    fall = contours(OBSERVED, folder, 4, observer_coverage=COVERAGES)
    for name, start, end, low, high, words in [
        ("F1", (500, 0.1), (2000, 0.1), 0, 0.1, "almost none"),
        ("F5", (500, 0.1), (2000, 0.1), 0.2, 1, "clear"),
        ("F1", (1000, 0.05), (1000, 0.5), 0.5, 1, "large"),
        ("F5", (1000, 0.05), (1000, 0.5), 0.2, 0.5, "clear"),
        ("P1", (1000, 0.05), (1000, 0.5), 0.5, 1, "large"),
        ("M1", (1000, 0.05), (1000, 0.5), 0.2, 0.5, "clear"),
    ]:
        yield between(described(4, name, start, end), fall(name, start, end), low, high, words)


def figure_5(folder):
    fall = contours(OBSERVED.replace(catch_cv=0.1), folder, 5, observer_coverage=COVERAGES)
    for name, start, end, low, high, words in [
        ("F1", (100, 0.1), (1000, 0.1), 0.5, 1, "large"),
        ("F1", (2000, 0.05), (2000, 0.5), 0.2, 1, "clear"),
        ("M1", (100, 0.1), (1000, 0.1), 0.5, 1, "large"),
        ("M1", (1000, 0.05), (1000, 0.5), 0, 0.2, "little"),
    ]:
        yield between(described(5, name, start, end), fall(name, start, end), low, high, words)


def described(number, name, start, end):
    setting = "catch CV" if number == 2 else "coverage"
    releases, other = (f"{a} to {b}" if a != b else a for a, b in zip(start, end, strict=True))
    return f"Fig. {number}: fall in CV of {name}; releases {releases}, {setting} {other}"
