"""Checks that issued statements are still the files that members were sent."""

from django.db.models import F, Func, TextField

from clearing.statements.models import IssuedFile
from exchange.core.differences import Difference
from exchange.core.words import _


def check_files() -> None:
    for row in (
        IssuedFile.objects.annotate(
            found=Func("content", template="encode(sha256(%(expressions)s), 'hex')", output_field=TextField())
        )
        .exclude(sha256=F("found"))
        .defer("content")[:1]
    ):
        raise Difference(_("Issued statement {name}").format(name=row), _("it is not the file that was issued"))


CHECKS = [check_files]
