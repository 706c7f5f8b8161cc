"""`breathboard score`."""

import json
from pathlib import Path
from typing import Any

import click

import scoring
from breathboard.cli import terminal
from scoring.model import metrics
from scoring.model.protocols import Protocol

MOST_RECORDINGS_SHOWN = 40


@click.command()
@click.argument("bundle", type=click.Path(exists=True, path_type=Path))
@click.argument("paths", nargs=-1, required=True, type=click.Path())
@click.option("--split", required=True, help="The split to score against, such as test.")
@terminal.alignment_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def score(bundle: Path, paths: tuple[str, ...], split: str, as_json: bool, **given: Any) -> None:
    """Score files, folders or zips against a bundle, with no server."""
    options = terminal.options_from(given)
    with terminal.reporting_refusals(as_json):
        loaded = bundle_with(bundle, split)
        result = scoring.score(loaded, paths, split, options)
    show(result, loaded, split, as_json)


def bundle_with(path: Path, split: str) -> scoring.Bundle:
    loaded = scoring.load_bundle(path)
    if split not in loaded.task.splits:
        raise click.BadParameter(f"choose from {', '.join(loaded.task.splits)}.", param_hint="--split")
    return loaded


def show(result: scoring.Result, loaded: scoring.Bundle, split: str, as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(result.as_json() | {"bundle_notes": loaded.notes}))
        return
    parts = [f"{loaded.settings.title}, split {split}", *_tables(result, loaded.task.protocol)]
    parts += map(terminal.reading, result.readings or [])
    parts.append(f"What was done:\n{terminal.bullets(result.notes)}")
    if loaded.notes:
        parts.append(f"About the bundle:\n{terminal.bullets(loaded.notes)}")
    click.echo("\n\n".join(parts))


def _tables(result: scoring.Result, protocol: Protocol) -> list[str]:
    if not result.metrics:
        return []
    ranked = {key: value for key, value in result.flat().items() if key in protocol.board_keys}
    tables = [terminal.listing({key: ranked[key] for key in protocol.board_keys} | result.metrics)]
    if len(result.classes) > 1:
        tables.append(
            terminal.table("Class", result.classes | {"Mean": result.macro}, protocol.class_table_keys)
        )
    if result.confusion:
        heading = ["True \\ predicted", *next(iter(result.confusion.values()))]
        rows = [
            [name, *(metrics.show("cells", count) for count in row.values())]
            for name, row in result.confusion.items()
        ]
        tables.append(terminal.aligned([heading, *rows]))
    if result.subjects and not protocol.exclusive and len(result.subjects) <= MOST_RECORDINGS_SHOWN:
        tables.append(terminal.table("Subject", result.subjects, protocol.subject_table_keys))
    if len(result.recordings) > MOST_RECORDINGS_SHOWN:
        return [*tables, f"--json lists each of the {len(result.recordings):,} recordings."]
    return [*tables, terminal.table("Recording", result.recordings, protocol.recording_table_keys)]
