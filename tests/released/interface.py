"""What Troy offers to programs, one item a line, and what a later version has taken away from such a list.

A line says that something exists. One that starts with `required` says that a caller must supply it.
"""

import argparse
import ast
import hashlib
import inspect
import re
from dataclasses import is_dataclass
from enum import Enum
from functools import reduce
from importlib import import_module
from inspect import Parameter
from pathlib import Path

from django.core.management import get_commands, load_command_class
from django.db.models import Model
from django.urls import get_resolver

import config
from config.api.reference import description
from config.catalogue import IMPORTERS, REPORTS

SOURCE = Path(config.__file__).parents[1]
PACKAGES = ("config", "contracts", "clearing", "fees", "exchange")
# The Python interface, as docs/development.md states it. Format 1 recorded every module, and its list is still checked.
INTERFACE_ROOMS = {"rules", "services", "selectors", "models"}
INTERFACE_MODULES = {
    "clearing.margin.interface",
    "clearing.working",
    "config.catalogue",
    "exchange.core.amounts",
    "exchange.core.errors",
    "exchange.core.reports",
    "exchange.core.stamp",
    "exchange.intake.importer",
    "exchange.members.viewers",
}
OF = " :: "  # Between a required item's owner, which is a line itself, and the item.


def offered():
    parts = (_commands, _files, _routes, _api, _named_in_source, _migrations, _python)
    return list(dict.fromkeys(line for part in parts for line in part()))


def broken(released, current):
    """A sentence for each released line that no longer holds, and for each thing that its callers must now add."""
    was, now = set(released), set(current)
    faults = []
    for line in released:
        if line.startswith("python "):
            faults += [f"{line}: {cause}" for cause in _python_faults(line)]
        elif line not in now and not line.startswith("required "):
            faults.append(f"{line}: it is gone, or has changed")
    for line in current:
        if line.startswith("required ") and line not in was and line.removeprefix("required ").split(OF)[0] in was:
            faults.append(f"{line}: it was not required before")
    return faults


def _commands():
    for name, app in sorted(get_commands().items()):
        if app.partition(".")[0] in PACKAGES:
            yield from _arguments(f"command troy {name}", load_command_class(app, name).create_parser("troy", name))


def _arguments(command, parser):
    yield command
    positional = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, step in action.choices.items():
                yield from _arguments(f"{command} {name}", step)
        elif action.help != argparse.SUPPRESS and action.dest != "help":
            for name in action.option_strings or [f"<{positional.index(action) + 1}>"]:
                yield f"{command} {name}{' VALUE' * (bool(action.option_strings) and action.nargs != 0)}"
                yield from (f"{command} {name}={choice}" for choice in action.choices or ())
                if action.required:
                    yield f"required {command}{OF}{name}"


def _files():
    for kind, importer in IMPORTERS.items():
        for number, layout in enumerate(importer.layouts, 1):
            yield (owner := f"import {kind} layout {number}")
            for column in layout.columns:
                yield from (f"{owner} column {column.name} as {title}" for title in (column.name, *column.titles))
                if not column.optional:
                    yield f"required {owner}{OF}{column.name}"
    for name, report in REPORTS.items():
        yield from (f"report {name} column {place} {column}" for place, column in enumerate(report.columns, 1))


def _routes(patterns=None, prefix="/"):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + re.sub(r"\(\?P<\w+>[^)]*\)|<[\w:]+>", "{}", str(pattern.pattern)).strip("^$")
        if hasattr(pattern, "url_patterns"):
            yield from _routes(pattern.url_patterns, route)
        else:
            yield f"route {route}"
            for method, scopes in getattr(getattr(pattern.callback, "cls", None), "scopes", {}).items():
                yield from (f"route {route} {method.upper()} with scope {scope}" for scope in scopes)


def _api():
    for path, operations in description()["paths"].items():
        for method, operation in operations.items():
            yield (owner := f"api {method.upper()} {path}")
            for parameter in operation.get("parameters", ()):
                yield from _fields(f"{owner} {parameter['in']} {parameter['name']}", parameter["schema"], sent=True)
                if parameter.get("required"):
                    yield f"required {owner}{OF}{parameter['name']}"
            for body in operation.get("requestBody", {}).get("content", {}).values():
                yield from _fields(f"{owner} body $", body["schema"], sent=True)
            for status, reply in operation["responses"].items():
                for media, body in reply.get("content", {}).items() if status.startswith("2") else ():
                    yield from _fields(f"{owner} {status} {media} $", body["schema"], sent=False)
    yield from _fields("api error $", {"$ref": "Error"}, sent=False)


def _fields(place, schema, *, sent):
    if "$ref" in schema:
        schema = description()["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    for part in (*schema.get("allOf", ()), *schema.get("oneOf", ())):
        yield from _fields(place, part, sent=sent)
    if "type" in schema:
        yield (owner := f"{place} {schema['type']}")
        yield from (f"required {owner}{OF}{name}" for name in schema.get("required", ()) if sent)
    yield from (f"{place}={value}" for value in schema.get("enum", ()) if sent)
    for name, part in schema.get("properties", {}).items():
        yield from _fields(f"{place}.{name}", part, sent=sent)
    if "items" in schema:
        yield from _fields(f"{place}[]", schema["items"], sent=sent)


def _sources():
    return sorted(path for package in PACKAGES for path in (SOURCE / package).rglob("*.py"))


def _named_in_source():
    text = "".join(path.read_text() for path in _sources())
    yield from (f"setting {name}" for name in sorted(set(re.findall(r'"(TROY_[A-Z_]+|[A-Z]+_URL)"', text))))
    yield from (f"task {name}" for name in sorted(re.findall(r'shared_task\(name="([\w.]+)"', text)))
    yield from (f"metric {name}" for name in sorted(set(re.findall(r'"(troy_\w+_(?:seconds|days|items))"', text))))


def _migrations():
    for path in _sources():
        if path.parent.name == "migrations" and path.stem != "__init__":
            yield f"migration {path.relative_to(SOURCE)} {hashlib.sha256(path.read_bytes()).hexdigest()[:16]}"


def _python():
    for path in _sources():
        parts = path.relative_to(SOURCE).with_suffix("").parts
        if not (INTERFACE_ROOMS & set(parts[2:3]) or ".".join(parts) in INTERFACE_MODULES):
            continue
        module = import_module(".".join(parts).removesuffix(".__init__"))
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ImportFrom):  # `import name as name` offers it from this module too.
                names = [alias.name for alias in node.names if alias.asname == alias.name]
            else:
                names = [node.name] if isinstance(node, ast.FunctionDef | ast.ClassDef) else []
            for name in _public(names):
                yield from _definition(f"python {module.__name__}:{name}", getattr(module, name), node)


def _public(names):
    return [name for name in names if not name.startswith("_")]


def _definition(line, thing, node):
    if not isinstance(node, ast.ClassDef):
        yield line + (_written(thing) if inspect.isfunction(thing) else "")
        return
    methods = [each.name for each in node.body if isinstance(each, ast.FunctionDef)]
    yield line + (_written(thing) if is_dataclass(thing) or "__init__" in methods else "")
    for name in _public(methods):
        method = getattr(thing, name)
        yield f"{line}.{name}{_written(method) if inspect.isfunction(method) or inspect.ismethod(method) else ''}"
    if issubclass(thing, Enum):
        yield from (f"{line}.{name}" for name in thing.__members__)
    elif issubclass(thing, Model):
        yield from (f"{line}.{field.name}" for field in thing._meta.local_fields)


def _written(function):
    """Its signature with no annotations, and `...` for each default."""
    bare = [
        each.replace(annotation=Parameter.empty, default=Parameter.empty if each.default is Parameter.empty else ...)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "...")


def _python_faults(line):
    """A name is sought as a program would seek it, so it may have moved as long as its old place still gives it."""
    module, path, arguments = re.fullmatch(r"python ([\w.]+):([\w.]+)(.*)", line).groups()
    *owners, name = path.split(".")
    try:
        owner = reduce(getattr, owners, import_module(module))
    except (ImportError, AttributeError):
        owner = None
    if not (name in dir(owner) or hasattr(owner, name)):  # A model's composite key cannot be read from its class.
        return ["it is gone"]
    if not arguments:
        return []
    released = inspect.signature(eval(f"lambda {arguments[1:-1]}: None"))
    return signature_faults(released, inspect.signature(getattr(owner, name)))


def signature_faults(old, new):
    """Why some call that `old` takes would fail, or mean something else, under `new`."""
    by_position = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
    places = [each.name for each in new.parameters.values() if each.kind in by_position]
    kinds, faults = {each.kind for each in new.parameters.values()}, []
    for place, was in enumerate(old.parameters.values()):
        now = new.parameters.get(was.name)
        if was.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            if was.kind not in kinds:
                faults.append(f"{was} is gone")
        elif now is None:
            faults.append(f"{was.name} is gone")
        elif was.kind in by_position and places[place : place + 1] != [was.name]:
            faults.append(f"{was.name} has moved")
        elif now.kind == Parameter.POSITIONAL_ONLY != was.kind:
            faults.append(f"{was.name} can no longer be named")
    for now in new.parameters.values():
        is_required = now.default is Parameter.empty and now.kind in (*by_position, Parameter.KEYWORD_ONLY)
        was = old.parameters.get(now.name)
        if is_required and (was is None or was.default is not Parameter.empty):
            faults.append(f"{now.name} is now required")
    return faults
