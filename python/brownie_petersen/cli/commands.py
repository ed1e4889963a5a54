"""The commands."""

from pathlib import Path
from typing import Any

import click

from brownie_petersen.algorithms.identifiability import identifiability_cautions
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.basics.errors import warn_of
from brownie_petersen.basics.printing import facts_as_text
from brownie_petersen.checks.check import check
from brownie_petersen.cli.designs import run_design
from brownie_petersen.cli.running import Commands, open_study, output_folder, workers_for
from brownie_petersen.cli.scenarios import read_scenarios, study_maker, write_scenarios
from brownie_petersen.cli.tables import estimates_text
from brownie_petersen.engines.choice import ENGINES
from brownie_petersen.exporting.export import export
from brownie_petersen.inference.fit import fit
from brownie_petersen.inference.mle import mle
from brownie_petersen.io.assessments.reader import BY, read_assessment
from brownie_petersen.io.folders import example
from brownie_petersen.io.saving import save_study, write_template
from brownie_petersen.layout.layout import lay_out
from brownie_petersen.report_page import assumptions
from brownie_petersen.report_page.page import report
from brownie_petersen.results.storage import load_result, save
from brownie_petersen.results.summary import method_in_words, summary
from brownie_petersen.scenarios.sensitivity import sensitivity
from brownie_petersen.tables.together import together
from brownie_petersen.tables.writing import write_csv

_FOLDER = click.Path(file_okay=False, path_type=Path)
_study = click.argument("study_name", metavar="STUDY")
_result = click.argument(
    "result",
    type=click.Path(path_type=Path),
    callback=lambda _, __, path: path / "posterior.nc" if path.is_dir() else path,
)
_out = click.option("--out", required=True, type=_FOLDER, help="The folder for the results.")
_set = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a setting, written as in study.toml; none restores a default. "
    "Paths start from the current folder. Repeatable.",
)
_method = click.option(
    "--method", type=click.Choice(["nuts", "mle"]), default="nuts", show_default=True
)
_seed = click.option("--seed", type=int, help="Reproduces the draws.")
_engine = click.option("--engine", type=click.Choice(ENGINES), default="auto", show_default=True)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="brownie-petersen")
def main() -> None:
    """Natural mortality, fishing mortality and abundance from tag returns and catch-at-age.

    STUDY is a folder, a workbook, or an example: yellowfin or sbt-simulated.
    """


@main.command("fit")
@_study
@_out
@_method
@_seed
@_engine
@click.option("--chains", default=4, show_default=True)
@click.option("--draws", default=1000, show_default=True, help="For each chain.")
@click.option("--cores", type=int, help="How many chains run at once; by default, all that can.")
@_set
def fit_command(
    study_name: str,
    out: Path,
    method: str,
    seed: int | None,
    engine: str,
    chains: int,
    draws: int,
    cores: int | None,
    assignments: tuple[str, ...],
) -> None:
    """Fit a study, print the main estimates, and write the results."""
    study, model = open_study(study_name, assignments)
    output_folder(out)
    if method == "mle":
        result = mle(study, model)
    else:
        result = fit(
            study, model, seed=seed, engine=engine, chains=chains, draws=draws, cores=cores
        )
    with together(out, ("posterior.nc", "summary.csv", "report.html")) as new:
        save(result, new / "posterior.nc")
        write_csv(table := summary(result), new / "summary.csv")
        click.echo(f"{study}\n\n{estimates_text(table)}\n\n{method_in_words(result)}\n")
        findings = check(result)
        click.echo(f"{findings}\n")
        report(result, new / "report.html", findings=findings)
    click.echo(f"Wrote summary.csv, posterior.nc and report.html to {out}.")


@main.command("report")
@_result
@click.option(
    "--out", type=click.Path(path_type=Path), help="An .html file or a folder; by default RESULT's."
)
def report_command(result: Path, out: Path | None) -> None:
    """Write the report of a saved RESULT: a .nc file, or the folder that fit wrote."""
    out = out or result.parent
    is_folder = out.is_dir() or not (out.suffix or out.exists())
    click.echo(f"Wrote {report(load_result(result), out / 'report.html' if is_folder else out)}.")


@main.command("export")
@_result
@_out
@click.option(
    "--parameter",
    "parameters",
    multiple=True,
    help="F, abundance or M; by default all. Repeatable.",
)
def export_command(result: Path, out: Path, parameters: tuple[str, ...]) -> None:
    """Write a saved RESULT's log F, log abundance and M, with their covariance, as CSV."""
    export(load_result(result), out, parameters=parameters)
    click.echo(f"Wrote estimates.csv and covariance.csv to {out}.")


@main.command("sensitivity")
@_study
@click.argument("scenarios", type=click.Path(path_type=Path))
@_out
@_method
@click.option("--seed", default=0, show_default=True)
@_engine
@click.option("--workers", default=1, type=click.IntRange(1), help="Fits to run at once.")
@_set
def sensitivity_command(
    study_name: str,
    scenarios: Path,
    out: Path,
    method: str,
    seed: int,
    engine: str,
    workers: int,
    assignments: tuple[str, ...],
) -> None:
    """Fit a study under the [scenarios.NAME] and [grid] tables of the TOML file SCENARIOS.

    Run it again with the same --out to resume. It exits with 1 if any scenario failed.
    """
    with workers_for(workers) as executor:
        run = sensitivity(
            study_maker(study_name, assignments),
            **read_scenarios(scenarios),
            method=method,
            seed=seed,
            engine=engine,
            executor=executor,
            cache=output_folder(out) / "fits",
        )
    write_scenarios(run, out)
    click.echo(f"{run}\n\nWrote sensitivity.csv and its plots to {out}.")
    if run.failures:
        raise SystemExit(1)


@main.command("design")
@click.argument("plan", type=click.Path(path_type=Path))
@_out
def design_command(plan: Path, out: Path) -> None:
    """Work out the precision of the [plan] in the TOML file PLAN, and any [grid] or [goal]."""
    click.echo(run_design(plan, output_folder(out)))


@main.command()
@_study
@_set
def validate(study_name: str, assignments: tuple[str, ...]) -> None:
    """Check a study and its model without sampling."""
    study, model = open_study(study_name, assignments)
    layout = lay_out(study, model)
    warn_of(layout.cautions + identifiability_cautions(layout, Mode.of(layout)))
    click.echo(f"{study}\n\n{facts_as_text('Model', assumptions.settings(layout))}\n")
    click.echo("\n".join([*layout.notes, f"Valid, with {len(layout.start)} parameters."]))


@main.command()
@click.argument("folder", type=_FOLDER)
@click.option("--example", "example_name", help="Start from this example, not from empty tables.")
def init(folder: Path, example_name: str | None) -> None:
    """Make a study folder to fill in."""
    if example_name:
        save_study(*example(example_name), folder)
    else:
        write_template(folder)
    click.echo(f"Made {folder}. Edit its files, then run: brownie-petersen validate '{folder}'")


@main.command("read-assessment")
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--out", required=True, type=_FOLDER, help="A new folder for the study.")
@click.option("--programme", "programmes", multiple=True, help="Keep its releases. Repeatable.")
@click.option("--years", nargs=2, type=int, metavar="FIRST LAST", help="The years of release.")
@click.option("--region", "regions", multiple=True, type=int, help="Keep it. Repeatable.")
@click.option("--by", type=click.Choice(BY), help="By default age, if releases have ages, or time.")
@click.option("--ages", nargs=2, type=float, metavar="FIRST LAST", help="In years.")
@click.option("--by-fishery", is_flag=True, help="Keep returns and catch apart by fishery.")
@click.option(
    "--max-liberty", default=3.0, show_default=True, help="The most years to a return, or inf."
)
@click.option("--first-time", type=float, help="When Stock Synthesis's start year begins.")
@click.option("--step", type=float, help="0.25 if Stock Synthesis's years stand for quarters.")
def read_assessment_command(folder: Path, out: Path, max_liberty: float, **chosen: Any) -> None:
    """Make a study folder from the FOLDER of a MULTIFAN-CL or Stock Synthesis assessment."""
    chosen = {name: value for name, value in chosen.items() if value != ()}
    limit = None if max_liberty == float("inf") else max_liberty
    save_study(*read_assessment(folder, max_liberty=limit, **chosen), out)
    click.echo(f"Made {out}. Check it with: brownie-petersen validate '{out}'")
