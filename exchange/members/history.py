"""What has changed in a party's details, and who changed it."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from django.apps import apps

from exchange.core.labels import label
from exchange.core.tables import as_readable
from exchange.core.words import _
from exchange.members.models import Member

Entry = tuple[datetime, str, str, str, str]  # When, by whom, what, its old value and its new one.

_DETAILS = {name: name for name in ("address", "tax_number", "phone", "email")}
_ACTIVE = {"is_active": "active"}
# By the name of a model: the field that tells its rows apart, and the label of each field that can change.
_TRACKED: dict[str, tuple[str, Mapping[str, str]]] = {
    "Member": ("", {"name": "member_name", **_DETAILS}),
    "ExchangeDetails": ("", {"name": "name", **_DETAILS}),
    "BankAccount": ("iban", {name: name for name in ("bic", "bank_name", "currency", "holds")} | _ACTIVE),
    "Contact": ("person", {name: name for name in ("post", "signs", "email", "phone")} | _ACTIVE),
}


def history_of(member: Member | None) -> list[Entry]:
    """The newest first. With no member, it is the exchange's."""
    own: dict[str, dict[str, Any]] = {"Member": {"pgh_obj": member}} if member else {"ExchangeDetails": {}}
    wanted = own | {"BankAccount": {"member": member}, "Contact": {"member": member}}
    entries = [entry for model, whose in wanted.items() for entry in _changes(model, whose)]
    return sorted(entries, key=lambda entry: entry[0])[::-1]


def _changes(model: str, whose: Mapping[str, Any]) -> Iterator[Entry]:
    named_by, fields = _TRACKED[model]
    last: dict[int, Any] = {}
    versions = apps.get_model("members", f"{model}Event").objects.filter(**whose)
    for version in versions.select_related("file_import").order_by("pgh_id"):
        source, before = version.file_import, last.get(version.pgh_obj_id)
        last[version.pgh_obj_id] = version
        at, by = (source.imported_at, source.imported_by) if source else (version.pgh_created_at, "")
        name = getattr(version, named_by) if named_by else ""
        if before is None:
            yield at, by, _("Added"), "", name or version.name
            continue
        for field, column in fields.items():
            old, new = (as_readable(getattr(each, field), column) for each in (before, version))
            if old != new:
                yield at, by, " · ".join(filter(None, (name, label(column)))), old, new
