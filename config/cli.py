"""The `troy` command: Django's management commands behind a front page of our own."""

import difflib
import io
import os
import sys
from importlib.metadata import version

OVERVIEW = """\
usage: troy COMMAND [options]

Troy clears gold and silver futures: files in, daily clearing, margin statements out.

commands:
  init        create or upgrade the database
  import      load a CSV or XLSX file, all or nothing
  clear       run the clearing session of a day, or all that are due
  report      print series, margins, balances, margin calls and more
  statement   print an account's margin statement for a day
  trade       cancel a trade that is not yet cleared
  verify      recompute every session, balance and seal
  dbshell     open psql on the database
  stop        stop the embedded database

a first day:
  troy init
  troy import accounts accounts.csv     (then series, rates, cash, trades)
  troy clear 2025-02-03
  troy statement M1-H 2025-02-03

`troy COMMAND --help` explains a command. Data lives in TROY_HOME, or at DATABASE_URL if that is set.
Exit status: 0 done, 1 refused or held, 2 wrong usage.
"""

# What a shell reports for a command ended by SIGINT and by SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        status = _run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        sys.stderr.write("\nInterrupted. The step under way was not stored.\n")
        status = INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = PIPE_CLOSED
    sys.exit(status)


def _run(arguments: list[str]) -> int:
    match arguments:
        case []:
            sys.stderr.write(OVERVIEW)
            return 2
        case ["help" | "--help" | "-h"]:
            sys.stdout.write(OVERVIEW)
            return 0
        case ["version" | "--version"]:
            sys.stdout.write(f"troy {version('troy-clearing')}\n")
            return 0
        case ["help", name]:
            return _dispatch(name, ["--help"])
    return _dispatch(arguments[0], arguments[1:])


def _dispatch(name: str, arguments: list[str]) -> int:
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import get_commands, load_command_class

    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    try:
        django.setup()
        commands = get_commands()
        if name not in commands:
            guess = "".join(f" Did you mean {close}?" for close in difflib.get_close_matches(name, commands, 1))
            sys.stderr.write(f"troy has no command {name!r}.{guess} See troy --help.\n")
            return 2
        load_command_class(commands[name], name).run_from_argv(["troy", name, *arguments])
    except ImproperlyConfigured as error:
        sys.stderr.write(f"{error}\n")
        return 1
    return 0
