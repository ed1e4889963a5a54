"""The package beside PyMC with nutpie, and TMB, on the same model of seven IOTC cohorts.

    python tests/benchmarks/peers.py [--seeds 3] [sampling] [maximum]

Each peer's model is in by_hand/. The run fails unless its log density is the package's, up to a
constant, and its answers agree. Times are CPU seconds on one core, after imports and compiling.
"""

import argparse
import importlib.util
import shutil
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from by_hand.arrays import abundance_of, arrays_of
from sampling import cpu_seconds, spread

import brownie_petersen as bp
from brownie_petersen.algorithms.convergence import convergence_of
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.layout.layout import lay_out
from brownie_petersen.results.fitted import Fitted

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import reference
from support.engines import why_no_cmdstan

BY_HAND = Path(__file__).with_name("by_hand")
CHAINS, DRAWS, POINTS = 4, 1000, 6
DISPERSION = 9.0  # for the maximum; near its estimate
JUDGED = ("M", "F", "abundance")
OTHERS = ("F_unmixed", "dispersion", "M_mean", "F_mean", "F_unmixed_mean")


def require(name, found, limit):
    print(f"{name}: {found:.2g} (limit {limit:g})", flush=True)
    if not found < limit:
        sys.exit("That is too much, so the comparison does not hold.")


def timed(call):
    start = cpu_seconds()
    return call(), cpu_seconds() - start


def as_the_peers_have(name, levels, values, arrays):
    """One of our quantities, along the last axis. The ages that share an M have one entry."""
    keys = [levels[key] for key in ("age", "release_age", "cohort") if key in list(levels)]
    values = values[..., np.lexsort(keys)] if keys else values
    return values[..., : arrays["M_of_age"].max() + 1] if name == "M" else values


def our_heights(layout, arrays, settings):
    """Points around the mode, by name; and our log density at each, with no Jacobian."""
    mode = Mode.of(layout).point
    points = mode + np.random.default_rng(1).normal(0, 0.3, (POINTS, len(mode)))
    program = layout.program(settings)
    outputs = program.outputs(points)
    values = {
        v.name: as_the_peers_have(v.name, v.levels, v.read(outputs), arrays)
        for v in layout.variables
    }
    values["recruits"] = values["abundance"][:, :: len(arrays["M_of_age"])]
    return values, np.array([program.log_density(point)[0] for point in points])


def require_same_density(peer, theirs, ours):
    name = f"{peer}'s log density less ours, range over {POINTS} points where ours spans"
    require(f"{name} {np.ptp(ours):.0f}", np.ptp(theirs - ours), 1e-6)


def our_sampler(study, model, arrays, engine):
    def run(seed, draws=DRAWS):
        options = {"seed": seed, "chains": CHAINS, "draws": draws, "engine": engine, "cores": 1}
        posterior, seconds = timed(lambda: bp.fit(study, model, **options, progress=False))
        fitted, found = Fitted(posterior), {}
        for name in JUDGED + OTHERS:
            values = as_the_peers_have(name, *fitted.variable(name), arrays)
            found[name] = values.reshape(CHAINS, draws, -1)
        return found, int(posterior.sample_stats["diverging"].sum()), seconds

    run(0, draws=100)
    return run


def nutpie_samplers(study, model, arrays):
    import nutpie
    from by_hand.in_pymc import pymc_model

    layout = lay_out(study, model)
    theirs = pymc_model(arrays, [g.prior.median for g in layout.groups if g.name == "abundance"])
    values, ours = our_heights(layout, arrays, {"with_jacobian": 0})
    values["excess_dispersion"] = values["dispersion"] - 1
    log_density = theirs.compile_logp(jacobian=False, mode="FAST_COMPILE")
    points = [
        {f"{v.name}_log__": np.log(values[v.name][at]).squeeze() for v in theirs.free_RVs}
        for at in range(POINTS)
    ]
    require_same_density("PyMC", np.array(list(map(log_density, points))), ours)
    compiled, seconds = timed(lambda: nutpie.compile_pymc_model(theirs))
    print(f"PyMC took {seconds:.0f} CPU s to compile, or to read its cache.")

    def run(seed, draws=DRAWS, **settings):
        options = {"seed": seed, "chains": CHAINS, "draws": draws, "cores": 1} | settings
        trace, seconds = timed(
            lambda: nutpie.sample(compiled, **options, save_warmup=False, progress_bar=False)
        )
        found = {v.name: np.atleast_3d(trace.posterior[v.name]) for v in theirs.free_RVs}
        found["abundance"] = abundance_of(arrays, found["M"], found["F"], found["recruits"])
        found["dispersion"] = 1 + found["excess_dispersion"]
        return found, int(trace.sample_stats["diverging"].sum()), seconds

    run(0, draws=10, tune=10)
    return {
        f"nutpie {nutpie.__version__}": run,
        "nutpie, low-rank metric": partial(run, low_rank_modified_mass_matrix=True),
    }


def measured(run, seeds):
    """Each seed's figures; and each quantity's mean over all seeds, with its Monte Carlo error."""
    figures, means, variances = [], [], []
    for seed in range(1, seeds + 1):
        found, divergences, seconds = run(seed)
        draws = np.concatenate([found[name] for name in JUDGED + OTHERS], axis=-1)
        ess, judged = convergence_of(draws).ess_bulk, sum(found[n].shape[-1] for n in JUDGED)
        figures.append((ess[:judged].min() / seconds, ess.min() / seconds, seconds, divergences))
        means.append(np.log(draws).mean(axis=(0, 1)))
        variances.append(np.log(draws).var(axis=(0, 1)) / ess)
    return np.transpose(figures), np.mean(means, axis=0), np.sum(variances, axis=0) ** 0.5 / seeds


def sampling(study, model, seeds):
    arrays = arrays_of(study, model)
    samplers = {"bp.fit, stanli": our_sampler(study, model, arrays, "stanli")}
    if why := why_no_cmdstan():
        print(f"Skipped: {why}.")
    else:
        samplers["bp.fit, CmdStan"] = our_sampler(study, model, arrays, "cmdstan")
    if all(map(importlib.util.find_spec, ("pymc", "nutpie"))):
        samplers |= nutpie_samplers(study, model, arrays)
    else:
        print("Skipped: PyMC and nutpie are not installed. They come with the extra 'bench'.")

    print(
        "\n| Sampler | Lowest ESS of M, F and abundance per CPU s | stanli's lead | "
        "The same, of every parameter | CPU s | CPU over stanli's | Divergences, by seed |"
    )
    print("|---" * 7 + "|")
    ours, z = None, {}
    for name, run in samplers.items():
        (rate, of_all, seconds, divergences), mean, error = measured(run, seeds)
        if ours:
            z[name] = np.max(np.abs(mean - ours["mean"]) / np.hypot(error, ours["error"]))
        else:
            ours = {"rate": rate, "seconds": seconds, "mean": mean, "error": error}
        cells = [
            name,
            spread(rate),
            f"{np.median(ours['rate']) / np.median(rate):.1f}×",
            spread(of_all),
            spread(seconds),
            f"{np.median(seconds) / np.median(ours['seconds']):.2f}×",
            ", ".join(f"{count:.0f}" for count in divergences),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
    print()
    for name, largest in z.items():
        require(f"{name}: largest gap in {len(mean)} means, in Monte Carlo errors", largest, 4.5)


def has_tmb():
    command = ["Rscript", "-e", "library(TMB)"]
    return shutil.which("Rscript") and not subprocess.run(command, capture_output=True).returncode


def in_tmb(arrays, points, repeats):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(BY_HAND / "in_tmb.cpp", folder)
        (folder / "data").mkdir()
        for name, values in arrays.items():
            np.savetxt(folder / "data" / name, np.atleast_1d(values))
        np.savetxt(folder / "points.txt", points)
        command = ["Rscript", BY_HAND.resolve() / "in_tmb.R", str(repeats)]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        names = ("compile", "seconds", "estimate", "sd", "heights")
        found = {name: np.loadtxt(folder / f"{name}.txt", ndmin=1) for name in names}
        return found | {"message": (folder / "message.txt").read_text().strip()}


def maximum(study, model, repeats):
    # By default, a fixed dispersion gives the small releases a quasi-likelihood.
    model = model.replace(dispersion=DISPERSION, quasi_likelihood="never")
    arrays = arrays_of(study, model)
    result = bp.mle(study, model, progress=False)
    seconds = [timed(lambda: bp.mle(study, model, progress=False))[1] for _ in range(repeats)]
    print(f"\nbp.mle, with its checks: {spread(seconds)} CPU s")
    if not has_tmb():
        print("Skipped: R with TMB is not installed.")
        return
    layout = lay_out(study, model)
    values, ours = our_heights(layout, arrays, layout.likelihood_priors)
    points = np.log(np.hstack([values[name] for name in ("M", "F", "F_unmixed", "recruits")]))
    theirs = in_tmb(arrays | {"dispersion": DISPERSION}, points, repeats)
    print(
        f"TMB's MakeADFun, nlminb and sdreport: {spread(theirs['seconds'])} CPU s, after "
        f"{theirs['compile'][0]:.0f} to compile. nlminb ended with '{theirs['message']}'.\n"
        f"bp.mle takes {np.median(seconds) / np.median(theirs['seconds']):.1f} times as long."
    )
    require_same_density("TMB", theirs["heights"], ours)
    table, parts = bp.summary(result), []
    for name in ("M", "F", "F_unmixed", "abundance"):
        rows = table[table["parameter"] == name].dropna(axis="columns", how="all")
        parts.append(as_the_peers_have(name, rows, rows[["estimate", "sd"]].to_numpy().T, arrays))
    estimate, sd = np.hstack(parts)
    inside = sd > 0
    print(f"Of {len(sd)} estimates, {inside.sum()} are off a boundary and have a standard error.")
    gap = np.abs(theirs["estimate"] - estimate) / sd
    require("Largest gap between estimates, in standard errors", gap[inside].max(), 0.05)
    gap = np.abs(theirs["sd"] / sd - 1)
    require("Largest relative gap between standard errors", gap[inside].max(), 0.05)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="sampling, maximum, or by default both")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    if set(options.parts) - {"sampling", "maximum"} or options.seeds < 1:
        parser.error("the parts are sampling and maximum, and there must be at least one seed")
    if not (reference.FOLDER / "iotc-yellowfin").exists():
        print("Skipped the peers: BROWNIE_PETERSEN_REFERENCE does not lead to the IOTC data.")
        sys.exit()
    warnings.simplefilter("ignore", bp.FitWarning)
    if "sampling" in (options.parts or ["sampling"]):
        sampling(*reference.iotc_pooled(), options.seeds)
    if "maximum" in (options.parts or ["maximum"]):
        maximum(*reference.iotc_pooled(), repeats=7)
