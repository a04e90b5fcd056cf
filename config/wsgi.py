import os
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
_django = get_wsgi_application()
if settings.KEEPS_PULSE:
    from exchange.auctions.pulse import keep_beating

    keep_beating()


def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    # Django trusts the charset here, and crashes on a false one before any of our code runs. Troy takes only UTF-8.
    kind, *parameters = environ.get("CONTENT_TYPE", "").split(";")
    environ["CONTENT_TYPE"] = ";".join([kind, *(each for each in parameters if each.strip().startswith("boundary="))])
    return _django(environ, start_response)
