"""The lowest bulk ESS per CPU second of the whole `bp.fit` call, beside two baselines.

    python tests/benchmarks/sampling.py [--seeds 3] [CASE ...]

Each case and method runs on one core in its own process, after imports and compilation.
"""

import argparse
import json
import os
import resource
import shutil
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
import baseline_runs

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


CASES = {
    "yellowfin": lambda: bp.example("yellowfin"),
    "iotc": reference.iotc_pooled,
    "sbt-simulated": lambda: bp.example("sbt-simulated"),
    "simulated-7": lambda: simulated(7),
    "simulated-70": lambda: simulated(70),
}


def cpu_seconds():
    return time.process_time() + sum(os.times()[2:4])


def package_runner(study, model):
    bp.fit(*bp.example("yellowfin"), seed=0, engine="stanli")
    in_sampler, sample = [], Embedded.sample

    def timed(*arguments):
        start = cpu_seconds()
        draws = sample(*arguments)
        in_sampler.append(cpu_seconds() - start)
        return draws

    Embedded.sample = timed

    def run(seed):
        in_sampler.clear()
        start = cpu_seconds()
        posterior = bp.fit(study, model, seed=seed, engine="stanli", cores=1)
        seconds = cpu_seconds() - start
        M, F, abundance = (flattened(posterior.posterior[name]) for name in ("M", "F", "abundance"))
        blocks = np.flatnonzero(np.diff(M[0, 0], prepend=-1))
        draws = np.concatenate([M[..., blocks], F, np.log(abundance)], axis=-1)
        return (
            draws,
            int(posterior.sample_stats["diverging"].sum()),
            seconds,
            1 - sum(in_sampler) / seconds,
        )

    return run


def baseline_runner(method, study, model):
    data, compiled = baseline_runs.baseline_data(study, model), baseline_runs.compiled_stan()

    def run(seed):
        start = cpu_seconds()
        found = (
            baseline_runs.run_stan(compiled, data, seed)
            if method == "stan"
            else baseline_runs.run_jags(data, seed)
        )
        return *found, cpu_seconds() - start, None

    return run


def measure(case, method, seeds):
    inputs = CASES[case]()
    run = package_runner(*inputs) if method == "package" else baseline_runner(method, *inputs)
    runs = []
    for seed in range(1, seeds + 1):
        draws, divergences, seconds, outside = run(seed)
        ess = convergence_of(draws).ess_bulk
        runs.append(
            {
                "rate": ess.min() / seconds,
                "seconds": seconds,
                "divergences": divergences,
                "outside": outside,
            }
        )
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    mean, error = draws.mean(axis=(0, 1)), draws.std(axis=(0, 1)) / np.sqrt(ess)
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        json.dumps(
            {"runs": runs, "megabytes": megabytes, "mean": mean.tolist(), "error": error.tolist()}
        )
    )


def methods_for(case):
    """JAGS runs on the multinomial case of seven cohorts."""
    return ["package", "stan"] + ["jags"] * bool(case == "simulated-7" and shutil.which("jags"))


def table(cases, seeds):
    print(
        "| Case | Method | ESS per CPU s (range) | Package's lead | CPU s | Outside sampler | "
        "Divergences | Peak MB | Largest z |"
    )
    print("|---" * 9 + "|")
    for case in cases:
        if case == "iotc" and not (reference.FOLDER / "iotc-yellowfin").exists():
            print("| iotc | skipped: the reference data is absent |")
            continue
        found = {}
        for method in methods_for(case):
            is_slow = method == "stan" and case in ("sbt-simulated", "simulated-70")
            count = 1 if is_slow else seeds
            command = [sys.executable, __file__, "--seeds", str(count), "--measure", method, case]
            one = found[method] = json.loads(
                subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
            )
            rates, seconds = ([run[name] for run in one["runs"]] for name in ("rate", "seconds"))
            one["rate"], ours = np.median(rates), found["package"]
            cells = [
                case,
                method,
                f"{figure(one['rate'])} ({figure(min(rates))} to {figure(max(rates))})",
            ]
            if method == "package":
                cells += [
                    "",
                    f"{np.median(seconds):.1f}",
                    f"{np.median([run['outside'] for run in one['runs']]):.0%}",
                ]
            else:
                cells += [f"{ours['rate'] / one['rate']:.1f}×", f"{np.median(seconds):.1f}", ""]
            # The baselines must sample the same posterior: means differ only by Monte Carlo error.
            z = np.abs(
                np.subtract(one["mean"], ours["mean"]) / np.hypot(one["error"], ours["error"])
            ).max()
            cells += [
                str(sum(run["divergences"] for run in one["runs"])),
                f"{one['megabytes']:.0f}",
                f"{z:.1f}" * (method != "package"),
            ]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(options.cases[0], options.measure, options.seeds)
    else:
        table(options.cases, options.seeds)
