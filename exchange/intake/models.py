from typing import TypeVar

import pghistory
from django.db import models

from exchange.core import guards

M = TypeVar("M", bound=type[models.Model])


def tracked(model: M) -> M:
    """Keep every version of the model's rows, however they are changed. Each names the file that brought it."""
    pghistory.track(context_field=None, append_only=True)(model)  # type: ignore[arg-type]  # None is documented.
    return model


class FileImport(models.Model):
    """A file that changed something. The rows it brought point here, so a figure can name its source."""

    kind = models.CharField(max_length=32)
    file_name = models.TextField()
    sha256 = models.CharField(max_length=64)
    confirmed = models.BooleanField()
    imported_at = models.DateTimeField()
    imported_by = models.TextField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.file_name


class Replacement(models.Model):
    """What a row held before `--replace` overwrote it."""

    file_import = models.ForeignKey(FileImport, on_delete=models.PROTECT, related_name="replacements")
    row = models.PositiveIntegerField()
    before = models.JSONField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.file_import}:{self.row}"


class Imported(models.Model):
    """A row that may have come from a file."""

    file_import = models.ForeignKey(
        FileImport,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        editable=False,
        db_index=False,
        related_name="+",
    )

    class Meta:
        abstract = True
