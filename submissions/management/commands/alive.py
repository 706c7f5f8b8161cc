"""The health check of a worker's or the sweep's container."""

import socket
import time
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from submissions.runs import runners
from submissions.worker import workers


class Command(BaseCommand):
    help = "Exits with 0 if this machine's worker or runner, or the sweep, has been heard from lately."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=["worker", "runner", "sweep"])

    def handle(self, what: str, **options: Any) -> None:
        if what == "worker":
            alive = workers.alive().filter(name__startswith=f"{socket.gethostname()}:").exists()
        elif what == "runner":
            alive = runners.alive().filter(name__startswith=f"{socket.gethostname()}:", problem="").exists()
        else:
            alive = settings.SWEEP_PULSE.exists() and time.time() - settings.SWEEP_PULSE.stat().st_mtime < 30
        if not alive:
            raise CommandError(f"The {what} has not been heard from lately.")
