"""The tables of docs/noise.md. All of their data are simulated.

python tests/benchmarks/noise.py [--method mle] [--replicates 50] [--set release_cv=0] [TRIAL ...]
python tests/benchmarks/noise.py --convergence
"""

import argparse
import sys
import tomllib
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

import brownie_petersen as bp

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.battery import NOISE_TRIALS, is_clean, outcome, study_by_length
from support.growing import Growing

SAMPLING = {"chains": 2, "draws": 400}


def row(name, method, outcomes):
    table = pd.DataFrame(outcomes)
    mean = table.drop(columns="checks").mean()
    covered = mean[mean.index.intersection(["M", "F", "abundance"])]
    passes = abs(mean["bias of M"]) <= 0.06 and covered.min() >= 0.8
    passes &= mean["misfit"] < 0.1 or not is_clean(name)
    cells = [
        name.removeprefix("Noise, "),
        method,
        f"{mean['bias of M']:+.1%} ± {table['bias of M'].sem():.1%}",
        f"{mean['width of M']:.0%}",
        " / ".join(f"{100 * share:.0f}" for share in covered),
        f"{mean['misfit']:.0%}",
        "yes" if passes else "**no**",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)
    print(dict(Counter(check for checks in table["checks"] for check in checks)), file=sys.stderr)


def converges(remeasured, seed):
    """Whether `mle` does on a clean study by length, and whether M's interval holds the truth."""
    programme = Growing(remeasured=remeasured)
    curve = bp.growth.VonBertalanffy(programme.linf, programme.k)
    model = bp.Model(growth=curve, length_cv=0.1, first_age=1, reporting=0.8, catch_cv=0.05)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bp.FitWarning)
        result = bp.mle(study_by_length(programme, seed)[0], model)
    table = bp.summary(result).groupby("parameter").first()
    return {
        "converged": result.converged,
        "effective_size at its limit": table.loc["effective_size", "note"] != "",
        "M covered": table.loc["M", "lower"] < programme.M < table.loc["M", "upper"],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", nargs="*", default=[""], help="any part of a name")
    parser.add_argument("--method", action="append", choices=["fit", "mle"])
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--set", action="append", default=[], help="a setting, as TOML")
    parser.add_argument("--convergence", action="store_true")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    seeds, settings = range(options.replicates), tomllib.loads("\n".join(options.set))
    with ProcessPoolExecutor(options.workers) as workers:
        if options.convergence:
            for samples, remeasured in (("multinomial", False), ("overdispersed", True)):
                counts = pd.DataFrame(workers.map(partial(converges, remeasured), seeds)).sum()
                print(f"Of {len(seeds)} with {samples} samples: {counts.to_dict()}", flush=True)
            sys.exit()
        print("| Trial | By | Bias of M | Width of M | M / F / abundance | Any misfit | Passes |")
        print("|---" * 7 + "|")
        for name in (name for name in NOISE_TRIALS if any(part in name for part in options.trials)):
            for method in options.method or ["mle", "fit"]:
                run = partial(outcome, name, method, settings=settings, **SAMPLING)
                row(name, method, workers.map(run, seeds))
