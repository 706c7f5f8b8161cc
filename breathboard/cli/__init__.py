"""The `breathboard` command. Each subcommand is imported when it is used, so `score` needs no Django."""

import io
import sys
from importlib import import_module

import click

COMMANDS = {
    "score": "score",
    "report": "report",
    "submit": "submit",
    "serve": "site",
    "demo": "site",
    "web": "site",
    "worker": "site",
    "sweep": "site",
    "manage": "site",
    "backup": "site",
    "restore": "site",
}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"breathboard.cli.{COMMANDS[cmd_name]}"), cmd_name)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="breathboard")
def main() -> None:
    """Run a biosignal event-detection challenge, from the first label file to the paper's tables."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
