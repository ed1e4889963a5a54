"""The table of real skipjack in docs/noise.md. It needs the reference data."""

import sys
import warnings
from pathlib import Path

import brownie_petersen as bp

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import real_lengths
from support.battery import DISPERSION_ALONE

SHOWN = ("M", "dispersion", "release_cv", "returns_cv", "split_cv", "catch_cv")


def show(name, study, model):
    result = bp.mle(study, model)
    table, findings = bp.summary(result), bp.check(result, max_refits=0)
    rows = table[table["parameter"].isin(SHOWN)].drop_duplicates(["parameter", "estimate"])
    factors = table.query("parameter == 'release_factor'")["estimate"]
    print(f"\n{name}: converged {result.converged}, AIC {result.aic:.0f}")
    print(rows[["parameter", "age", "estimate", "lower", "upper"]].round(2).to_string(index=False))
    print(f"Mean factor: {factors.mean():.2f}\n{findings}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bp.FitWarning)
    for name, (study, model) in (
        ("No ages", real_lengths.skipjack_with_no_ages()),
        ("By length", real_lengths.skipjack()),
    ):
        show(f"{name}, dispersion alone", study, model.replace(**DISPERSION_ALONE))
        show(f"{name}, cautious", study, model)
    show("By length, cautious, Lorenzen's M", study, model.replace(M=bp.Lorenzen(model.growth)))
