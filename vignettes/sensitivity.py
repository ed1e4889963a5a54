"""How far do the yellowfin estimates move with the assumptions?

    python vignettes/sensitivity.py [FOLDER]

Finished fits are kept in the folder, so an interrupted run carries on where it stopped.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import brownie_petersen as bp


def main(folder: Path):
    study, model = bp.example("yellowfin")
    study = study.without_releases(release_age=2.5)
    rates = study.reporting
    scenarios = {
        "reporting 20% lower": {"reporting": rates.assign(rate=0.8 * rates["rate"])},
        "shedding doubled": {"shedding": 0.078},
        "catch CV 0.15": {"catch_cv": 0.15},
        "last year dropped": {"drop_last": 1},
    }
    with ProcessPoolExecutor() as executor:
        run = bp.sensitivity(study, model, scenarios, executor=executor, cache=folder / "fits")
    run.table.to_csv(folder / "sensitivity.csv", index=False)
    bp.plot.scenarios(run, "F").savefig(folder / "F.png")

    at_2 = run.table.query("parameter in ('M', 'F', 'abundance') and age == 2.5")
    estimates = at_2.pivot(index="scenario", columns="parameter", values="estimate")
    print(
        "Change at age 2.5 (%):", (100 * (estimates / estimates.loc["base"] - 1)).round(), sep="\n"
    )


if __name__ == "__main__":  # the worker processes import this file
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/sensitivity"))
