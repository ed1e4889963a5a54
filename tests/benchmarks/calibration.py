"""On simulated data: calibration of the full model, and coverage under the default priors."""

import sys
import warnings
from pathlib import Path

import brownie_petersen as bp

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import calibration


def ranks(replicates=200):
    p_values = calibration.uniformity(calibration.ranks(calibration.simulated_cases(replicates)))
    print(f"Least p-values over {replicates} replicates (limit {calibration.LIMIT:.1g}):")
    print({name: round(p_value, 3) for name, p_value in p_values.items()})
    return min(p_values.values()) > calibration.LIMIT


def coverage():
    print(
        "| F | Cohorts | Replicates | Failed | M | F | Abundance |\n|---|---|---|---|---|---|---|"
    )
    found = []
    for cohorts, replicates in ((1, 200), (7, 40)):
        for F in (0.03, 0.2, 0.8):
            plan = bp.design.Plan(F=F, cohorts=cohorts, catch_cv=0.2, catch_error="lognormal")
            run = bp.design.monte_carlo(
                plan, replicates=replicates, method="nuts", chains=1, draws=400, engine="stanli"
            )
            # Ages 1 and 2 stand for the two blocks of M.
            table = run.table.query("parameter != 'M' or age <= 2")
            means = table.groupby("parameter")["coverage"].mean()[["M", "F", "abundance"]]
            print(
                f"| {F} | {cohorts} | {replicates} | {run.failed} | "
                f"{' | '.join(f'{x:.1%}' for x in means)} |",
                flush=True,
            )
            found += means.tolist()
    return all(0.85 <= share <= 0.96 for share in found)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bp.FitWarning)  # the runs are short
    parts = {"ranks": ranks, "coverage": coverage}
    sys.exit(not all([parts[name]() for name in sys.argv[1:] or parts]))  # noqa: C419
