"""The two baselines, each giving draws of M, F and abundance as chains by draws by quantities."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import stanli

from brownie_petersen.layout.layout import lay_out

FOLDER = Path(__file__).with_name("baselines")
WATCHED = ("M", "F", "log_abundance")


def baseline_data(study, model):
    """The package's indexes, rearranged for programs that have none of its options."""
    layout = lay_out(study, model)
    data = layout.data
    value = np.append(data["fixed"], np.full(data["n_parameter"], np.nan))
    spells = data["n_tag_cell"] // (2 if data["tags_kept"].max() == 2 else 1)
    track = data["cohort_of_tag_cell"][:spells] - 1
    first, cell = (
        data["first_tag_cell"][track],
        data["cell_of_rate"][data["rate_of_tag_cell"][:spells] - 1],
    )
    reporting_at = data["reporting_at"][np.searchsorted(data["share_of_reporting_cell"], cell)]
    uncertain = np.isnan(value[reporting_at - 1]).any()
    cohort = data["cohort_of_cell"]
    both = spells * (data["times_e1"] == 0)
    return {
        **{
            name: data[name]
            for name in ("step", "n_cell", "n_unmixed", "n_release", "n_outcome", "n_seen")
        },
        **{name: data[name] for name in ("caught", "release_of_seen", "returned", "released")},
        "n_M": len(set(data["M_at"])),
        "M_of_cell": np.unique(data["M_at"], return_inverse=True)[1] + 1,
        "n_cohort": int(cohort.max()),
        "cohort_of_cell": cohort,
        "first_cell": data["first_cell"][cohort - 1],
        "catch_cv": float(data["catch_cv"][0]),
        "abundance_median": np.array(
            [g.prior.median for g in layout.groups if g.name == "abundance"]
        ),
        "n_reporting": data["n_beta"],
        "reporting_successes": data["beta_successes"],
        "reporting_failures": data["beta_failures"],
        "reporting_of_spell": np.searchsorted(data["beta_at"], reporting_at) + 1
        if uncertain
        else cell,
        "known_reporting": np.nan_to_num(value[reporting_at - 1]),
        "n_spell": spells,
        "cell": cell,
        "rate": data["rate_of_tag_cell"][:spells],
        "first_spell": first,
        "retention": value[data["retention_at"] - 1][track],
        "shedding": value[data["shedding_at"] - 1][track],
        "liberty": (np.arange(1, spells + 1) - first) * data["step"],
        "double_tagged": int(spells < data["n_tag_cell"]),
        "dispersed": data["is_dispersed"],
        "spell_order": data["e1_cell"] + both,
        "outcome_before": data["outcome_end"][:-1],
        "outcome_last": data["outcome_end"][1:],
        "seen": data["outcome_of_seen"],
        "never": data["released"] - layout.returns.terms["returned"],
    }


def compiled_stan():
    return stanli.stan_to_mir((FOLDER / "hand_written.stan").read_text())


def run_stan(compiled, data, seed):
    fit = stanli.Model(mir=compiled, data=data).sample(seed=seed, refresh=0, parallel_chains=1)
    return np.concatenate([fit.draws(name) for name in WATCHED], axis=-1), int(
        fit.divergences.sum()
    )


def run_jags(data, seed, draws=1000):
    """Four chains, each with 1000 iterations to adapt and burn in."""
    periods = data["outcome_last"] - data["outcome_before"]
    counts = np.zeros((data["n_release"], periods.max() + 1))
    release = data["release_of_seen"] - 1
    counts[release, data["seen"] - data["outcome_before"][release]] = data["returned"]
    counts[np.arange(len(periods)), periods] = data["never"]
    starts = np.unique(data["first_cell"])
    extra = {
        "periods": periods,
        "counts": counts,
        "cohort_first": starts,
        "cohort_last": np.append(starts[1:] - 1, data["n_cell"]),
    }
    program = (FOLDER / "multinomial.jags").read_text()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "model.jags").write_text(program)
        (folder / "data.R").write_text(
            "".join(
                _as_r(name, given)
                for name, given in (data | extra).items()
                if name in program and np.size(given)
            )
        )
        script = ['model in "model.jags"', 'data in "data.R"', "compile, nchains(4)"]
        for chain in range(1, 5):
            (folder / f"start{chain}.R").write_text(
                f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {10 * seed + chain}\n'
            )
            script.append(f'parameters in "start{chain}.R", chain({chain})')
        script += [
            "initialize",
            "adapt 500",
            "update 500",
            *(f"monitor {name}" for name in WATCHED),
            f"update {draws}",
        ]
        script += [f"coda {name}, stem({name})" for name in WATCHED]
        (folder / "run").write_text("\n".join(script) + "\n")
        subprocess.run(["jags", "run"], cwd=folder, check=True, capture_output=True)
        chains = [
            np.hstack(
                [
                    pd.read_csv(folder / f"{name}chain{chain}.txt", sep=r"\s+", header=None)[1]
                    .to_numpy()
                    .reshape(-1, draws)
                    .T
                    for name in WATCHED
                ]
            )
            for chain in range(1, 5)
        ]
    return np.array(chains), 0


def _as_r(name, given):
    values = np.asarray(given, dtype=float)
    text = f"c({', '.join(map(repr, values.ravel(order='F').tolist()))})"
    return (
        f'"{name}" <- '
        + (f"structure({text}, .Dim = c{values.shape})" if values.ndim == 2 else text)
        + "\n"
    )
