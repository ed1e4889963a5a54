"""The commands."""

from pathlib import Path

import click

from brownie_petersen.basics.errors import warn
from brownie_petersen.cli.running import Commands, open_study, output_folder
from brownie_petersen.cli.tables import estimates_text, method_text
from brownie_petersen.engines.choice import ENGINES
from brownie_petersen.files.writing import write_csv
from brownie_petersen.fitting.identifiability import identifiability_cautions
from brownie_petersen.fitting.mode import posterior_mode
from brownie_petersen.folders.loading import example
from brownie_petersen.folders.saving import save_study, write_template
from brownie_petersen.layout.layout import lay_out
from brownie_petersen.posterior.fit import fit
from brownie_petersen.posterior.mle import mle
from brownie_petersen.posterior.storage import save
from brownie_petersen.posterior.summary import summary

_FOLDER = click.Path(file_okay=False, path_type=Path)
_study = click.argument("study_name", metavar="STUDY")
_out = click.option("--out", required=True, type=_FOLDER, help="The folder for the results.")
_set = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a setting, written as in study.toml; none restores a default. Repeatable.",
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
@_set
def fit_command(
    study_name: str,
    out: Path,
    method: str,
    seed: int | None,
    engine: str,
    chains: int,
    draws: int,
    assignments: tuple[str, ...],
) -> None:
    """Fit a study, print the main estimates, and write the results."""
    study, model = open_study(study_name, assignments)
    output_folder(out)
    if method == "mle":
        result = mle(study, model)
    else:
        result = fit(study, model, seed=seed, engine=engine, chains=chains, draws=draws)
    table = summary(result)
    save(result, out / "posterior.nc")
    write_csv(table, out / "summary.csv")
    click.echo(f"{study}\n\n{estimates_text(table)}\n\n{method_text(result)}")
    click.echo(f"Wrote summary.csv and posterior.nc to {out}.")


@main.command()
@_study
@_set
def validate(study_name: str, assignments: tuple[str, ...]) -> None:
    """Check a study and its model without sampling."""
    study, model = open_study(study_name, assignments)
    layout = lay_out(study, model)
    for caution in layout.cautions + identifiability_cautions(layout, *posterior_mode(layout)):
        warn(caution)
    click.echo(f"{study}\n\n{model}\n")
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
