"""The files that the sensitivity command reads and writes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brownie_petersen.basics.errors import require_known
from brownie_petersen.basics.values import from_plain
from brownie_petersen.cli.running import open_study
from brownie_petersen.model.model import Model, in_folder
from brownie_petersen.scenarios.listing import StudySource
from brownie_petersen.scenarios.sensitivity import Sensitivity
from brownie_petersen.study.study import Study
from brownie_petersen.tables.text import parse_toml, read_text
from brownie_petersen.tables.together import together
from brownie_petersen.tables.writing import write_csv

_KEPT = object()
_PLOTTED = ("M", "F", "abundance")


def read_scenarios(file: Path) -> dict[str, Any]:
    """The arguments `scenarios` and `grid`. Paths of tables are relative to the file."""
    document = parse_toml(read_text(file), file.name)
    require_known(file.name, document, ("scenarios", "grid"))

    def resolved(given: Any) -> Any:
        if isinstance(given, list):
            return [resolved(item) for item in given]
        if isinstance(given, dict) and "kind" not in given:
            return {name: resolved(item) for name, item in given.items()}
        return from_plain(in_folder(given, file.parent))

    return {name: resolved(given) for name, given in document.items()}


def study_maker(study_name: str, assignments: Sequence[str]) -> StudySource:
    study, model = open_study(study_name, assignments)

    def reloaded(
        growth: Any = None, releases: Any = _KEPT, returns: Any = _KEPT, catch: Any = _KEPT
    ) -> tuple[Study, Model]:
        """These may be matrices or by length, so they are read as the study's own were."""
        given = {
            "growth": growth or _KEPT,
            "releases": releases,
            "returns": returns,
            "catch": catch,
        }
        changes = {name: value for name, value in given.items() if value is not _KEPT}
        changed = open_study(study_name, assignments, **changes)[0] if changes else study
        return changed, model._with_growth(growth) if growth else model

    return reloaded


def write_scenarios(run: Sensitivity, folder: Path) -> None:
    from brownie_petersen import plot
    from brownie_petersen.plot.canvas import save_and_close

    with together(folder, ["sensitivity.csv", *(f"{name}.png" for name in _PLOTTED)]) as new:
        write_csv(run.table, new / "sensitivity.csv")
        for name in _PLOTTED:
            if run.results and (run.table["parameter"] == name).any():
                save_and_close(plot.scenarios(run, name), new / f"{name}.png")
