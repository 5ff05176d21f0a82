"""`groupcover create_user NAME`, which also resets a password."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError, CommandParser

from core.auth import accounts
from core.commands import PlainCommand, check_database
from core.models import Role, User


class Command(PlainCommand):
    help = "Create a user and print a generated password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        role_or_reset = parser.add_mutually_exclusive_group(required=True)
        role_or_reset.add_argument("--role", choices=Role.values)
        role_or_reset.add_argument(
            "--reset", action="store_true", help="give an existing user a new password"
        )
        parser.add_argument("--name", default="", help="the full name")

    def handle(self, *args: Any, **options: Any) -> None:
        check_database()
        if options["reset"]:
            password = _reset_password(options["username"])
        else:
            password = _create_user(options)
        self.stdout.write(f"Password for {options['username']}: {password}")


def _create_user(options: dict[str, Any]) -> str:
    values = {key: options[key] for key in ("username", "role", "name")}
    try:
        User(**values).full_clean(exclude=["password", "search"])
    except ValidationError as error:
        raise CommandError(" ".join(error.messages)) from None
    _, password = accounts.create_user(values, by=None)
    return password


def _reset_password(username: str) -> str:
    user = User.objects.filter(username=username).first()
    if user is None:
        raise CommandError(f"There is no user “{username}”.")
    return accounts.reset_password(user, by=None)
