"""The table of trials in docs/validation.md. All of its data are simulated.

python tests/benchmarks/battery.py [--replicates 100] [--method fit] [--set NAME=VALUE] [TRIAL ...]
"""

import argparse
import sys
import tomllib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.battery import LENGTH_TRIALS, TRIALS, outcome


def row(name, method, outcomes):
    table = pd.DataFrame(outcomes)
    mean, cause = table.drop(columns="checks").mean(), TRIALS[name].cause if name in TRIALS else ""
    covers = mean[["M", "F", "abundance"]].min() >= 0.8
    if name in LENGTH_TRIALS:
        least = 0.75 if name.endswith("estimated") else 0.8
        covers = mean[["F", "abundance"]].min() >= least and abs(mean["bias of M"]) <= 0.1
    passes = (
        mean["misfit"] <= 0.1 and covers
        if name.startswith("Clean")
        else covers or mean["cause"] >= 0.8
    )
    cells = [f"{mean[column]:.0%}" for column in ("M", "F", "abundance", "misfit")]
    named = f"`{cause}` {mean['cause']:.0%}" if cause else ""
    counts = Counter(check for checks in table["checks"] for check in checks)
    print(
        f"| {' | '.join([name, method, *cells, named, 'yes' if passes else '**no**'])} |",
        flush=True,
    )
    print(f"Bias of the first M: {mean['bias of M']:+.1%}", dict(counts), file=sys.stderr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", nargs="*", default=[""], help="the start of a name")
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--method", action="append", choices=["fit", "mle"])
    parser.add_argument("--set", action="append", default=[], help="a setting, as TOML")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    settings = tomllib.loads("\n".join(options.set))
    print("| Trial | By | M | F | Abundance | Any misfit found | Cause named | Passes |")
    print("|---" * 8 + "|")
    with ProcessPoolExecutor(options.workers) as workers:
        for name in (
            name for name in TRIALS | LENGTH_TRIALS if name.startswith(tuple(options.trials))
        ):
            for method in options.method or ["fit", "mle"]:
                seeds = range(options.replicates)
                run = partial(outcome, name, method, settings=settings)
                row(name, method, workers.map(run, seeds))
