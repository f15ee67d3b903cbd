"""The commands that need Django: `serve`, and those that work on the database."""

import argparse
import ipaddress
import os
import re
import sys
from contextlib import nullcontext

import django
from django.core.management import call_command, execute_from_command_line, get_commands
from django.db import OperationalError, connection

from crossfix.errors import quoted
from crossfix.home import Home, SetupError
from crossfix.stack.database import database_for_command
from crossfix.stack.serve import serve

_NO_DATABASE = {"check", "collectstatic", "diffsettings", "findstatic"}
_NO_MIGRATION = {"makemigrations", "migrate", "showmigrations", "sqlmigrate"}
_MIGRATION_LOCK = 0x43524F53  # any number that all Crossfix processes agree on


def run(command: str, arguments: list[str]) -> int:
    try:
        if command == "serve":
            _serve(arguments)
        else:
            _manage(command, arguments)
    except SetupError as error:
        print(error, file=sys.stderr)
        return 1
    return 0


def _manage(command: str, arguments: list[str]) -> None:
    django.setup()
    needed = command in get_commands().keys() - _NO_DATABASE and not {"-h", "--help"} & set(arguments)
    with database_for_command(Home.current()) if needed else nullcontext():
        if needed and command not in _NO_MIGRATION:
            _migrate()
        execute_from_command_line(["crossfix", command, *arguments])


def _migrate() -> None:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        call_command("migrate", verbosity=0, skip_checks=True)
    except OperationalError as error:
        reason = " ".join(str(error).split())
        remedy = "check DATABASE_URL" if os.environ.get("DATABASE_URL") else f"see {Home.current().logs}"
        raise SetupError(f"The database does not answer ({reason}); {remedy}.") from None
    finally:
        connection.close()  # which frees the lock


def _serve(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="crossfix serve", description="Start the service. Ctrl-C stops it.")
    parser.add_argument("--port", type=int, default=8000, metavar="N", help="default 8000")
    parser.add_argument(
        "--host", default="127.0.0.1", metavar="H", help="default 127.0.0.1; 0.0.0.0 for the whole network"
    )
    options = parser.parse_args(arguments)
    if not 0 < options.port < 65536:
        parser.error("--port must be from 1 to 65535")
    _check_counts()
    os.environ["CROSSFIX_ALLOWED_HOSTS"] = _allowed_hosts(options.host)
    serve(Home.current(), options.host, options.port, _prepare)


def _check_counts() -> None:
    """Now, since later a wrong one would only keep the worker from starting, or fail its jobs."""
    for name in ("CROSSFIX_WORKERS", "CROSSFIX_MAX_UNPACKED_MB"):
        text = os.environ.get(name, "1")
        if not re.fullmatch("[1-9][0-9]*", text):
            raise SetupError(f"{name} is {quoted(text)}; set it to a whole number from 1, or unset it.")


def _allowed_hosts(host: str) -> str:
    """The names to answer to. The address that start-up prints is always one."""
    # A lab reaches its server by names and addresses that the server cannot know.
    named = os.environ.get("CROSSFIX_ALLOWED_HOSTS", "" if _is_loopback(host) else "*")
    return f"{named},[{host}]" if ":" in host else f"{named},{host}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _prepare(address: str) -> list[str]:
    """Make the database ready, and say what a newcomer must do first."""
    django.setup()
    from django.urls import reverse

    from crossfix.archive import health
    from crossfix.archive.members import invite_first_administrator

    _migrate()
    if os.environ.get("REDIS_URL") and not health.broker_answers():
        raise SetupError("The broker does not answer; check REDIS_URL.")
    secret = invite_first_administrator()
    connection.close()
    return (
        [f"Create the administrator with this link, which works once: {address}{reverse('join', args=[secret])}"]
        if secret
        else []
    )
