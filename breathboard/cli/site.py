"""The commands that run and look after a site."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import click

from breathboard import data_folder, processes
from breathboard.cli import terminal
from breathboard.start_up import loading_code

data_dir = click.option(
    "--data-dir",
    type=click.Path(file_okay=False),
    envvar=data_folder.VARIABLE,
    default=data_folder.DEFAULT,
    show_default=True,
    help="Where the database, files, queue and secret key live.",
)
host_option = click.option(
    "--host", default="127.0.0.1", show_default=True, help="0.0.0.0 answers the whole network."
)
port_option = click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)
LOOPBACK = ("127.0.0.1", "localhost", "::1")
DEMO_SCORING_SECONDS = 60


def set_up(folder: str, host: str = LOOPBACK[0]) -> None:
    """Through the environment, which the processes started from here inherit."""
    os.environ[data_folder.VARIABLE] = str(Path(folder).resolve())
    os.environ["DJANGO_SETTINGS_MODULE"] = "breathboard.settings"
    # Scoring gains nothing from BLAS threads, which would fight the other processes for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if host not in LOOPBACK and not os.environ.get("BREATHBOARD_URL"):
        if os.environ.get("EMAIL_URL"):
            raise click.UsageError("Mail holds links to this site, so set BREATHBOARD_URL to its address.")
        os.environ.setdefault("BREATHBOARD_ALLOWED_HOSTS", "*")
    import django

    with terminal.reporting_refusals(), loading_code():
        import breathboard.celery  # noqa: F401 - tasks are sent through this app

        django.setup()


def migrate() -> None:
    from django.core.management import call_command
    from django.db import OperationalError

    try:
        call_command("migrate", verbosity=0, skip_checks=True)
    except OperationalError as error:
        raise click.ClickException(
            f"The database cannot be used: {error}. Check DATABASE_URL and the disk."
        ) from None
    call_command("createcachetable", verbosity=0)


def _address(host: str, port: int) -> str:
    name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return (
        os.environ.get("BREATHBOARD_URL", "").rstrip("/")
        or f"http://{f'[{name}]' if ':' in name else name}:{port}"
    )


def _first_run_link(address: str) -> str:
    from challenge.people.accounts import first_run_code

    code = first_run_code()
    return (
        f"Create the first administrator with this one-time link:\n  {address}/first-run/{code}/"
        if code
        else ""
    )


def _require_free(host: str, port: int) -> list[str]:
    try:
        if processes.is_listening(host, port):
            raise click.ClickException(
                f"Port {port} is in use. Stop what runs there, or choose another with --port."
            )
        return processes.web_command(host, port)
    except OSError as error:
        raise click.ClickException(
            f"The host {host} cannot be used ({error}). Give an address of this machine."
        ) from None


def _prepare_web(host: str, port: int, data_dir: str) -> list[str]:
    """The web server's command. The port is tried first, so that a site running there is not migrated."""
    command = _require_free(host, port)
    set_up(data_dir, host)
    migrate()
    return command


def _run_site(host: str, port: int, web: list[str], greeting: str, is_ready: Callable[[], bool]) -> None:
    from django.db import connection

    with processes.Supervisor() as supervisor:
        supervisor.start(processes.own_command("worker"))
        supervisor.start(processes.own_command("sweep"))
        supervisor.start(processes.own_command("runner", "--wait"))
        supervisor.run_until(is_ready)
        connection.close()
        if not supervisor.stopping:
            click.echo(greeting, nl=bool(greeting))
            supervisor.start(web)
            supervisor.run_until(lambda: processes.is_listening(host, port))
            click.echo(f"Breathboard is at {_address(host, port)}/  (Ctrl-C stops it)")
        supervisor.run_until()


@click.command()
@host_option
@port_option
@data_dir
def serve(host: str, port: int, data_dir: str) -> None:
    """Migrate, then run the web server, a worker, a runner and the sweep."""
    command = _prepare_web(host, port, data_dir)
    _run_site(host, port, command, _first_run_link(_address(host, port)), lambda: True)


@click.command()
@host_option
@port_option
@data_dir
def demo(host: str, port: int, data_dir: str) -> None:
    """Serve, with made-up challenges, teams and a final that is ready to run."""
    command = _prepare_web(host, port, data_dir)
    from breathboard.demo.loading import is_scored, load_once, sign_ins

    with terminal.reporting_refusals():
        load_once()
    deadline = time.monotonic() + DEMO_SCORING_SECONDS
    _run_site(host, port, command, sign_ins(), lambda: time.monotonic() > deadline or is_scored())


@click.command()
@host_option
@port_option
@data_dir
def web(host: str, port: int, data_dir: str) -> None:
    """Migrate, then run the web server alone."""
    command = _prepare_web(host, port, data_dir)
    click.echo(_first_run_link(_address(host, port)))
    sys.stdout.flush()
    os.execv(command[0], command)


@click.command()
@click.option(
    "--concurrency",
    type=click.IntRange(1),
    default=2,
    envvar="BREATHBOARD_WORKER_PROCESSES",
    show_default=True,
    help="Files scored at once.",
)
@data_dir
def worker(concurrency: int, data_dir: str) -> None:
    """Run one more Celery worker, on any machine."""
    set_up(data_dir)
    # Only JSON is accepted, so Celery's warning about pickles and root does not apply.
    warnings.filterwarnings("ignore", "(?s).*superuser privileges")
    from breathboard.celery import app

    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel", "WARNING"]
    app.start(["--quiet", "worker", "--concurrency", str(concurrency), *quiet])


@click.command()
@click.option("--wait", is_flag=True, help="With no sandbox, tell the site so and keep looking for one.")
@data_dir
def runner(wait: bool, data_dir: str) -> None:
    """Run teams' code, one model at a time, on any Linux machine with bubblewrap."""
    set_up(data_dir)
    from submissions.runs.runner import Runner

    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: sys.exit(0))
    process = Runner()
    process.check()
    if process.problem and not wait:
        sys.exit(1)
    process.run_forever()


@click.command()
@data_dir
def sweep(data_dir: str) -> None:
    """Send lost work again, and note when a live round ends. A site needs one."""
    set_up(data_dir)
    from breathboard.sweep import run_forever

    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: sys.exit(0))
    run_forever()


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@data_dir
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def manage(data_dir: str, arguments: tuple[str, ...]) -> None:
    """Run one of Django's commands."""
    set_up(data_dir)
    from django.core.management import execute_from_command_line

    execute_from_command_line(["breathboard manage", *arguments])


@click.command()
@click.argument("archive", type=click.Path(dir_okay=False, path_type=Path))
@data_dir
def backup(archive: Path, data_dir: str) -> None:
    """Write the whole site, files included, to one zip. The site may be running."""
    if not os.environ.get("DATABASE_URL") and not Path(data_dir, data_folder.DATABASE).exists():
        raise click.ClickException(f"There is no site in {data_dir}. Name its folder with --data-dir.")
    set_up(data_dir)
    from breathboard.backups import write

    with terminal.reporting_refusals():
        click.echo(f"Wrote {archive}: {write(archive)}. It holds the hidden labels; keep it safe.")


@click.command()
@click.argument("archive", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_dir
def restore(archive: Path, data_dir: str) -> None:
    """Load a backup into an empty site, on either database."""
    set_up(data_dir)
    from breathboard.backups import read

    with terminal.reporting_refusals():
        restored = read(archive)
    migrate()
    click.echo(f"Restored {restored}.")
