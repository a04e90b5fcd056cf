import pytest
from django.test import Client


@pytest.fixture
def signed_in(staff):
    def client(name):
        browser = Client()
        browser.force_login(staff[name], backend="django.contrib.auth.backends.ModelBackend")
        return browser

    return client
