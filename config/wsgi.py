import os
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
_django = get_wsgi_application()

from exchange.auctions.pulse import keep_beating  # noqa: E402 - it needs the apps loaded


def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    if settings.KEEPS_PULSE:  # Not on import, since a script that only loads Troy takes no bids.
        keep_beating()
    # Django trusts the charset here, and crashes on a false one before any of our code runs. Troy takes only UTF-8.
    kind, *parameters = environ.get("CONTENT_TYPE", "").split(";")
    environ["CONTENT_TYPE"] = ";".join([kind, *(each for each in parameters if each.strip().startswith("boundary="))])
    return _django(environ, start_response)
