"""A backup is a PostgreSQL archive of the whole database, which holds the uploaded files too."""

import subprocess
import tempfile
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.db import connection

from config.postgres import binaries
from config.postgres.clients import client_command
from exchange.audit.models import Event
from exchange.core.errors import Refused
from exchange.core.locks import books_locked_across_transactions
from exchange.core.words import _

# pg_restore 17 and later writes this line, which older servers refuse.
_NEWER_SETTING = b"SET transaction_timeout = 0;\n"
_HEADER_BYTES = 2_000


def write_backup(path: str) -> None:
    """One snapshot, taken while work goes on."""
    command, environment = client_command("pg_dump", ["--format=custom", f"--file={path}"])
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if result.returncode:
        raise Refused(_("The backup failed: {cause}").format(cause=result.stderr.strip()))


def restore_backup(path: Path) -> None:
    """All of it, in one transaction, or nothing."""
    with books_locked_across_transactions(), tempfile.TemporaryDirectory(dir=settings.TROY_HOME) as scratch:
        script = Path(scratch, "restore.sql")
        _require_unused()
        # Unpacked whole first: fed straight to psql, a file that was cut short would commit its first half.
        _unpack(path, script)
        arguments = ["--no-psqlrc", "--quiet", "--single-transaction", "--set=ON_ERROR_STOP=1"]
        arguments += ["--command=DROP SCHEMA public CASCADE; CREATE SCHEMA public", f"--file={script}"]
        command, environment = client_command("psql", arguments)
        result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if result.returncode:
            cause = next((line for line in result.stderr.splitlines() if "ERROR" in line), result.stderr.strip())
            raise Refused(_("Nothing was restored: {cause}").format(cause=cause))
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def _require_unused() -> None:
    """New, or as `troy init` left it: whatever anyone does after that is in the audit log."""
    tables = set(connection.introspection.table_names())
    ours = {model._meta.db_table for model in apps.get_models(include_auto_created=True)} | {"django_migrations"}
    if tables - ours or (Event._meta.db_table in tables and Event.objects.exists()):
        raise Refused(_("This database is in use, and a restore never overwrites. Point TROY_HOME at a new folder."))


def _unpack(path: Path, script: Path) -> None:
    def pg_restore(*arguments: str) -> bytes:
        command = [str(binaries.installed() / "pg_restore"), *arguments, "--", str(path)]
        result = subprocess.run(command, capture_output=True, check=False)
        if result.returncode:
            cause = result.stderr.decode(errors="replace").strip().removeprefix("pg_restore: error: ")
            raise Refused(
                _("{path} cannot be read as a backup ({cause}). Nothing was restored.").format(path=path, cause=cause)
            )
        return result.stdout

    if b" ledger_posting " not in pg_restore("--list"):
        raise Refused(_("{path} is not a backup of Troy. Nothing was restored.").format(path=path))
    pg_restore("--no-owner", "--no-privileges", f"--file={script}")
    with script.open("r+b") as file:
        header = file.read(_HEADER_BYTES)
        file.seek(0)
        file.write(header.replace(_NEWER_SETTING, b"\n" * len(_NEWER_SETTING)))
