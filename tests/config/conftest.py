import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import launch


@pytest.fixture(scope="session")
def up_to_the_held_day(new_database, demo_imported):
    template = new_database(like=demo_imported)
    template("clear", "--through", "2025-04-30")
    roles = {"operator": [], "supervisor": [], "broker": ["--member", "M2", "--email", "broker@example.org"]}
    return template, {
        role: template("user", "add", role, "--role", role, *more).stdout.strip() for role, more in roles.items()
    }


@pytest.fixture
def console(up_to_the_held_day, new_database, serve):
    """Starts the server; gives its command line, and a function that signs a user in to a new window."""
    template, passwords = up_to_the_held_day
    troy, faults = new_database(like=template), []
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright, launch(playwright) as browser:

        def start(*options, **variables):
            url = serve(troy, *options, **variables).url

            def window(name, language):
                page = browser.new_page(base_url=url, locale=language, viewport={"width": 1440, "height": 900})
                page.on("pageerror", lambda error: faults.append(error))
                page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
                page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
                page.on("dialog", lambda dialog: dialog.accept())
                page.goto("/")
                page.fill("[name=username]", name)
                page.fill("[name=password]", passwords[name])
                page.keyboard.press("Enter")
                expect(page.locator("#accounts" if name == "broker" else "#status")).to_be_visible()
                return page

            return troy, window

        yield start
    assert faults == []
