"""What a page needs to show a PDF and to sign it in the browser. The scripts are in static/contract."""

from typing import Any

from django.forms import Form
from django.http import HttpResponse
from django.utils import timezone

from contracts.signatures.models import Signer
from exchange.core.grids import Linked
from exchange.core.words import _

# Unfold's Alpine needs eval, and it and htmx write styles into the page.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)
MOST_PAGES = 100
MAX_KEY_FILE_KB = 256


def kept_to_this_site(response: HttpResponse) -> HttpResponse:
    """A page on which a key is opened runs only Troy's own scripts, and can fetch from or post to no other site."""
    response.headers["Content-Security-Policy"] = _POLICY
    return response


def shown(link: Linked, sha256: str) -> dict[str, Any]:
    """For `console/pdf.html`."""
    words = {
        "page": _("Page {number} of {count}"),
        "unshown": _("The document cannot be shown here. Download it to read it."),
        "long": _("The document has more than {most} pages. Download it to read it.").format(most=MOST_PAGES),
        "other": _("The file that came is not the one that this page names. Load the page again."),
        "insecure": _("The browser shows and signs documents only over HTTPS. Download the document to read it."),
    }
    return {"link": link, "settings": {"sha256": sha256, "mostPages": MOST_PAGES, "words": words}}


def signing(form: Form, member_id: int | None) -> dict[str, Any]:
    """For `console/signing.html`. The signature is sent through the form's `file`, as an uploaded one is."""
    own = Signer.objects.filter(member=member_id, retired_at=None, valid_to__gt=timezone.now())
    words = {
        "working": _("Signing…"),
        "sending": _("Sending the signature…"),
        "unseen": _("The document is not shown above, so it cannot be signed here. You can upload a signature."),
        "misplaced": _("That file is a key, and must not be sent. Choose it above, as the file with your key."),
        "no-file": _("Choose the file with your key."),
        "large": _("The file is larger than {most} KB.").format(most=MAX_KEY_FILE_KB),
        "not-pkcs12": _("This is not a PKCS #12 file, or it is damaged. Choose a .p12 or .pfx file with your key."),
        "password": _("The password is wrong. Check the keyboard's language and Caps Lock."),
        "cipher": _("The file is protected in a way that the browser cannot open. Export it again with AES or 3DES."),
        "no-key": _("The file has no private key. Export it again, with the key."),
        "no-certificate": _("The file has no certificate for its key. Export it again, with the certificate."),
        "algorithm": _(
            "The browser signs only with RSA, or with ECDSA on P-256, P-384 or P-521. "
            "For a key of another kind, such as GOST or STB, sign in your usual program and upload the signature."
        ),
    }
    settings = {"registered": list(own.values_list("sha256", flat=True)), "mostBytes": MAX_KEY_FILE_KB << 10}
    return {"form": form, "settings": settings | {"words": words}}
