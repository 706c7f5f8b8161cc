from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from challenge.models import User
from challenge.people import second_factor


class Command(BaseCommand):
    help = "Lets someone who has lost their second factor sign in with their password, and set up another."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username__iexact=username).first()
        if user is None:
            raise CommandError(f"Nobody has the username {username}.")
        second_factor.remove(user, user)
        self.stdout.write(f"{user.username} now signs in with the password alone.")
