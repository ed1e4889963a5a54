"""The design command: from a TOML file to tables, plots and words."""

from pathlib import Path
from typing import Any

from brownie_petersen import design
from brownie_petersen.basics.errors import DataError, require_known
from brownie_petersen.basics.printing import figure
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.text import parse_toml, read_text
from brownie_petersen.tables.together import together
from brownie_petersen.tables.writing import write_csv

_MAIN = ("M", "F", "abundance")


def run_design(file: Path, out: Path) -> str:
    document = parse_toml(read_text(file), file.name)
    require_known(file.name, document, ("plan", "fitted", "grid", "costs", "goal"))
    for name, section in document.items():
        if not isinstance(section, dict):
            raise DataError(f"{file.name}: {name} must be a table under the heading [{name}].")
    plan, fitted = design.Plan(**document.get("plan", {})), document.get("fitted")
    goal = dict(document.get("goal", {}))
    require_known("[goal]", goal, ("parameter", "budget", "cv", *KEYS))
    parameter, budget, cv = (goal.pop(name, None) for name in ("parameter", "budget", "cv"))
    parts = []
    if budget is not None or cv is not None or "costs" in document:
        if (budget is None) == (cv is None) or parameter is None:
            raise DataError("With [costs], [goal] needs a parameter, and either a budget or a cv.")
        search: Any = design.cheapest if budget is None else design.best_split
        costs = design.Costs(**document.get("costs", {}))
        best = search(
            plan, costs, cv if budget is None else budget, parameter, fitted=fitted, **goal
        )
        plan = best.plan
        parts.append(repr(best))
    table = design.precision(plan, fitted)
    main = table[table["parameter"].isin(_MAIN)].dropna(axis="columns", how="all")
    shown = main[
        [c for c in main if c in ("parameter", "cohort", "age", "region", "estimate", "cv")]
    ]
    figures: Any = {"estimate": figure, "cv": figure}
    parts.append(f"{plan}\n{shown.to_string(index=False, na_rep='', formatters=figures)}")
    with together(out, ("precision.csv", "grid.csv", "grid.png")) as new:
        write_csv(table, new / "precision.csv")
        if "grid" in document:
            surface = design.grid(plan, fitted, **document["grid"])
            write_csv(surface, new / "grid.csv")
            if parameter and len(document["grid"]) <= 2:
                from brownie_petersen import plot
                from brownie_petersen.plot.canvas import save_and_close

                save_and_close(plot.precision(surface, parameter, **goal), new / "grid.png")
    return "\n\n".join([*parts, f"Wrote the tables to {out}."])
