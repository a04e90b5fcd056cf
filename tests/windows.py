"""Fixtures for tests in a browser, on the demo market."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import launch


@pytest.fixture(scope="session")
def up_to_the_held_day(made_once, demo_imported):
    roles = {"operator": "", "supervisor": "", "broker": "--member M2 --email broker@example.org"}
    adding = (f"user add {role} --role {role} {more}" for role, more in roles.items())
    template, printed = made_once("held", ["clear --through 2025-04-30", *adding], like=demo_imported)
    return template, dict(zip(roles, printed[1:], strict=True))


@pytest.fixture
def windows(serve):
    """Serves a command line's database, and gives a function that signs a user in to a new window."""
    faults = []
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright, launch(playwright) as browser:

        def start(troy, passwords, *options, **variables):
            troy.served = serve(troy, *options, **variables)
            url = troy.served.url
            own = (url, f"blob:{url}")  # A page makes pictures of a PDF for itself.

            def window(name, language):
                page = browser.new_page(base_url=url, locale=language, viewport={"width": 1440, "height": 900})
                page.on("pageerror", lambda error: faults.append(error))
                page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
                page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
                page.on("dialog", lambda dialog: dialog.accept())
                page.goto("/")
                page.fill("[name=username]", name)
                page.fill("[name=password]", passwords[name])
                page.keyboard.press("Enter")
                expect(page.locator("#accounts, #status, #inbox").first).to_be_visible()
                page.wait_for_load_state()
                return page

            return window

        yield start
    assert faults == []


@pytest.fixture
def held_day(up_to_the_held_day, new_database):
    """A fixture of its own, since Django may not be called once Playwright has started."""
    return new_database(like=up_to_the_held_day[0])


@pytest.fixture
def console(held_day, up_to_the_held_day, windows):
    return lambda *options, **variables: (held_day, windows(held_day, up_to_the_held_day[1], *options, **variables))
