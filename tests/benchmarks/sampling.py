"""The lowest bulk ESS per CPU second of the whole `bp.fit` call. See also peers.py.

    python tests/benchmarks/sampling.py [--seeds 3] [CASE ...]

Each case runs on one core in its own process, after imports and compilation.
"""

import argparse
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import brownie_petersen as bp
from brownie_petersen.algorithms.convergence import convergence_of
from brownie_petersen.basics.printing import figure
from brownie_petersen.engines.embedded import Embedded
from brownie_petersen.results.labels import flattened

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import reference


def simulated(cohorts):
    """Like the yellowfin study: five releases and eleven half-years for each cohort."""
    plan = bp.design.Plan(
        cohorts=cohorts,
        step=0.5,
        release_ages=[0.5, 1, 1.5, 2, 2.5],
        last_age=5.5,
        F=0.4,
        M=0.4,
        abundance=1e7,
        reporting=0.7,
        mixing=1,
        unmixed_ratio=0.6,
        retention=0.977,
        shedding=0.039,
        catch_cv=0.3,
        catch_error="lognormal",
    )
    return bp.simulate(plan, seed=cohorts), plan.model()


def iotc_cautious(**changes):
    return reference.iotc_pooled()[0], bp.Model.cautious(mixing=2, shedding=0.03, **changes)


CASES = {
    "yellowfin": lambda: bp.example("yellowfin"),
    "iotc": reference.iotc_pooled,
    "iotc-cautious": lambda: iotc_cautious(catch_cv=0.3),
    "iotc-any-catch-cv": lambda: iotc_cautious(release_cv=0, returns_cv=0),
    "iotc-any-catch-cv-cautious": iotc_cautious,
    "sbt-simulated": lambda: bp.example("sbt-simulated"),
    "simulated-7": lambda: simulated(7),
    "simulated-70": lambda: simulated(70),
}


def cpu_seconds():
    return time.process_time() + sum(os.times()[2:4])


def spread(values):
    """The median and the range."""
    return f"{figure(np.median(values))} ({figure(min(values))} to {figure(max(values))})"


def measure(case, seeds):
    """Print the case's row of the table."""
    study, model = CASES[case]()
    bp.fit(*bp.example("yellowfin"), seed=0, engine="stanli", progress=False)
    in_sampler, sample = [], Embedded.sample

    def timed(*arguments):
        start = cpu_seconds()
        draws = sample(*arguments)
        in_sampler.append(cpu_seconds() - start)
        return draws

    def run(seed):
        in_sampler.clear()
        start = cpu_seconds()
        posterior = bp.fit(study, model, seed=seed, engine="stanli", cores=1, progress=False)
        seconds = cpu_seconds() - start
        judged = (flattened(posterior.posterior[name]) for name in ("M", "F", "abundance"))
        ess = min(convergence_of(draws).ess_bulk.min() for draws in judged)
        divergences = int(posterior.sample_stats["diverging"].sum())
        return ess / seconds, seconds, 1 - sum(in_sampler) / seconds, divergences

    Embedded.sample = timed
    rates, seconds, outside, divergences = zip(*map(run, range(1, seeds + 1)), strict=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"| {case} | {spread(rates)} | {np.median(seconds):.1f} | {np.median(outside):.0%} | "
        f"{sum(divergences)} | {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} |"
    )


def table(cases, seeds):
    print("| Case | ESS per CPU s (range) | CPU s | Outside sampler | Divergences | Peak MB |")
    print("|---" * 6 + "|", flush=True)
    for case in cases:
        if case.startswith("iotc") and not (reference.FOLDER / "iotc-yellowfin").exists():
            print(f"| {case} | skipped: the reference data is absent |", flush=True)
        else:
            command = [sys.executable, __file__, "--seeds", str(seeds), "--measure", case]
            subprocess.run(command, check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(options.measure, options.seeds)
    else:
        table(options.cases, options.seeds)
