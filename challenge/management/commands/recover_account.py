from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from challenge import audit
from challenge.models import User
from challenge.people import accounts, second_factor


class Command(BaseCommand):
    help = "Makes an account active again, and prints a link that sets its password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username", nargs="?", help="By default the administrator, if there is only one.")
        parser.add_argument("--administrator", action="store_true", help="Also make it an administrator.")

    def handle(self, *args: Any, username: str | None, administrator: bool, **options: Any) -> None:
        people = User.objects.filter(closed_at=None)
        administrators = people.filter(is_superuser=True)
        found = list(people.filter(username__iexact=username) if username else administrators)
        if len(found) != 1:
            names = ", ".join(administrators.values_list("username", flat=True)) or "none"
            raise CommandError(f"Give the username of an account. The administrators are: {names}.")
        [user] = found
        user.is_active, user.is_superuser = True, user.is_superuser or administrator
        user.save(update_fields=["is_active", "is_superuser"])
        for member in user.memberships.select_related("challenge"):
            audit.record(
                member.challenge, user, "Had a password-reset link made on the server's command line"
            )
        where = "this link" if settings.SITE_URL else "this path on the site"
        self.stdout.write(f"To set the password of {user}, open {where}. It works once, for three days.")
        self.stdout.write(f"  {settings.SITE_URL}{accounts.reset_path(user)}")
        if second_factor.is_set_up(user):
            self.stdout.write(
                f"If the second factor is lost too: breathboard manage remove_second_factor {user}"
            )
