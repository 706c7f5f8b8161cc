"""The `breathboard` command. Each subcommand is imported when it is used, so `score` needs no Django."""

import io
import sys
from importlib import import_module
from importlib.util import find_spec

import click

COMMANDS = {
    "score": "score",
    "run": "run",
    "report": "report",
    "submit": "submit",
    "serve": "site",
    "demo": "site",
    "web": "site",
    "worker": "site",
    "runner": "site",
    "sweep": "site",
    "manage": "site",
    "backup": "site",
    "restore": "site",
}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        # A team's install has only score, run and submit.
        return [name for name, module in COMMANDS.items() if find_spec(f"breathboard.cli.{module}")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        if cmd_name not in self.list_commands(ctx):
            ctx.fail(
                f"This install has only score, run and submit. For {cmd_name}, install the whole server."
            )
        return getattr(import_module(f"breathboard.cli.{COMMANDS[cmd_name]}"), cmd_name)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="breathboard")
def main() -> None:
    """Run a biosignal event-detection challenge, from the first label file to the paper's tables."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
