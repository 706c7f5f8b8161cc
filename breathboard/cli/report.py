"""`breathboard report`."""

from pathlib import Path

import click

from breathboard.cli import terminal
from scoring.bundle import open_bundle


@click.command()
@click.argument("bundle", type=click.Path(exists=True, path_type=Path))
@click.argument("teams", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--split", "splits", multiple=True, help="Only this split. By default, those of the phases.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default="report.docx",
    show_default=True,
)
def report(bundle: Path, teams: tuple[Path, ...], splits: tuple[str, ...], output: Path) -> None:
    """Write the Word report from a bundle and a folder for each team, with no server.

    A team's folder is named after it and holds its files, in a subfolder per split if need be.
    An alignment.toml beside the files gives options, such as rate = 20.
    """
    from scoring.report.folders import study_of
    from scoring.report.word import word_report

    with terminal.reporting_refusals(), open_bundle(bundle) as (loaded, files):
        if set(splits) - loaded.truth.splits:
            raise click.BadParameter(
                f"choose from {', '.join(sorted(loaded.truth.splits))}.", param_hint="--split"
            )
        study = study_of(loaded, files, teams, splits)
        output.write_bytes(word_report(study))
    counts = ", ".join(f"{stage.title} ({len(stage.entries)} teams)" for stage in study.stages)
    click.echo(f"Wrote {output}: {counts}.")
