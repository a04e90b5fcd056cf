"""`exchange/released` keeps moved names importable. `test_promises.py` checks that none is missing from it."""

import ast
import subprocess
import sys
from importlib import import_module

import pytest

from exchange.released.names import MOVED
from tests.processes import ROOT
from tests.released.interface import PACKAGES


def test_every_old_name_gives_the_very_thing_that_its_new_place_has():
    for old, names in MOVED.items():
        for name, place in names.items():
            module, _colon, new_name = place.partition(":")
            if name.isidentifier():
                assert getattr(import_module(old), name) is getattr(import_module(module), new_name or name)


def test_an_old_program_runs_in_a_fresh_process(troy):
    program = """
import config.wsgi
from config.portal.frame import Visit
from exchange.console.grids import *
from exchange.core.commands import TroyCommand, day_argument
from exchange.tokens import api
print(Visit.__module__, Grid.__module__, api.Tokens.__module__, day_argument("10.03.2025"))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], env=troy.environment, cwd=ROOT, text=True)
    assert printed.split() == ["exchange.portal.frame", "exchange.core.grids", "exchange.api.tokens", "2025-03-10"]


def test_a_name_that_never_was_is_still_an_error():
    for module in ("exchange.core.commands", "exchange.console.grids"):
        with pytest.raises(AttributeError, match="no attribute 'nothing'"):
            import_module(module).nothing  # noqa: B018


def test_troy_itself_uses_no_old_name():
    for path in (path for package in (*PACKAGES, "fixtures") for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            for alias in node.names if isinstance(node, ast.ImportFrom) else ():
                assert not {"*", alias.name} & MOVED.get(node.module, {}).keys(), path
                assert "*" not in MOVED.get(f"{node.module}.{alias.name}", {}), path
