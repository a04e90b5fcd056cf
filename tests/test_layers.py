"""What import-linter cannot see: the templates and routes that an app names, and the parts that it declares."""

import re
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.core.exceptions import ImproperlyConfigured
from django.urls import reverse

from config.catalogue import IMPORTERS, REPORTS
from exchange.core.declared import by_name
from exchange.core.hooks import Hook
from exchange.core.labels import LABELS
from exchange.core.routes import Route
from tests.processes import ROOT
from tests.released.interface import PACKAGES

# From the highest to the lowest, as the settings list them.
APPS = [app for app in apps.get_app_configs() if app.name.partition(".")[0] in PACKAGES and app.name != "config"]
NAMED_TEMPLATE = re.compile(r"""["']([\w/]+\.html)["']""")
RENDERED = {
    "console": re.compile(r"""(?<!\.)\bpage\(\s*request,\s*"(\w+)\""""),
    "portal": re.compile(r"""\bvisit\.page[(,]\s*"(\w+)\""""),
}


def texts_of(app, *patterns):
    return [(path, path.read_text()) for pattern in patterns for path in Path(app.path).rglob(pattern)]


def routes_of(app):
    if not (Path(app.path) / "routes.py").exists():
        return []
    return [route for route in vars(import_module(f"{app.name}.routes")).values() if isinstance(route, Route)]


def templates_of(app):
    folder = Path(app.path) / "templates"
    return [str(path.relative_to(folder)) for path in folder.rglob("*.html")]


@pytest.mark.parametrize(
    "place", [n for n, app in enumerate(APPS) if not app.name.startswith("config")], ids=lambda n: APPS[n].name
)
def test_an_app_names_only_its_own_templates_and_routes_and_those_of_lower_apps(place):
    above = {
        name for app in APPS[:place] for name in (*templates_of(app), *(each.view_name for each in routes_of(app)))
    }
    declared = {route.view_name for app in APPS for route in routes_of(app)}
    for path, text in texts_of(APPS[place], "*.py", "*.html"):
        routes = set(re.findall(r"""["']((?:portal|public):\w+)["']""", text))
        templates = {f"{folder}/{name}.html" for folder, call in RENDERED.items() for name in call.findall(text)}
        assert (routes | templates | set(NAMED_TEMPLATE.findall(text))) & above == set(), path
        assert routes <= declared, path
        assert path.suffix == ".html" or not (routes or re.search('"/(portal|public)/', text)), f"{path}: use a Route"


def test_each_declared_route_has_a_view_and_gives_the_address_that_django_gives():
    samples = {"id": 7, "day": "2025-03-10", "figure": "fees", "extension": "pdf", "attachment": "form", "slug": "F-1"}
    routes = [route for app in APPS for route in routes_of(app)]
    for route in routes:
        parts = [samples[kind] for kind in re.findall(r"<(\w+):", route.pattern)]
        assert route.url(*parts, q="а б&") == reverse(route.view_name, args=parts, query={"q": "а б&"})
    assert len(routes) > 40


def test_every_app_that_declares_parts_is_installed():
    modules = ("reports", "importers", "actions", "vocabulary", "portal", "verification")
    declaring = {
        ".".join(path.relative_to(ROOT).parts[:2])
        for package in PACKAGES[1:]
        for path in (ROOT / package).glob("*/*")
        if path.stem in modules
    }
    assert declaring - {app.name for app in APPS} == set()


def test_every_column_of_a_report_or_an_import_has_a_label():
    columns = {column for report in REPORTS.values() for column in report.columns}
    columns |= {name for kind, importer in IMPORTERS.items() for name in (f"kind:{kind}", *importer.layouts[0].names)}
    assert columns - LABELS.keys() == set()


def test_a_name_that_two_apps_declare_and_a_hook_that_nothing_supplies_are_refused():
    with pytest.raises(ImproperlyConfigured, match="'calls' is declared twice"):
        by_name([("calls", 1), ("fees", 2), ("calls", 3)])
    with pytest.raises(ImproperlyConfigured, match="Nothing supplies the risk desk"):
        Hook("the risk desk")()
