from dataclasses import replace

from django.contrib import admin
from django.db.models import Model
from django.urls import reverse

from exchange.console.editing import VERSIONS_SHOWN, EditableAdmin
from exchange.console.hooks import MEMBER_BOOKS
from exchange.console.pages import Button
from exchange.core.grids import Details, Grid, Linked
from exchange.core.labels import LABELS, label
from exchange.core.words import _
from exchange.members import routes as member_routes
from exchange.members.detail_importers import BankAccountImporter, ContactImporter, ExchangeImporter
from exchange.members.history import history_of
from exchange.members.importers import AccountImporter, MemberImporter
from exchange.members.models import Account, BankAccount, Contact, ExchangeDetails, Member

_DETAILS = {name: name for name in ("tax_number", "address", "phone")}


def _page_of(row: Model, text: str) -> Linked:
    return Linked(text, reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_change", args=[row.pk]))


def _additions(member: Member | None) -> list[Button]:
    whose = {"member": member.code} if member else {}
    return [
        Button(_("Add a bank account"), reverse("admin:members_bankaccount_add", query=whose or {"holds": "funds"})),
        Button(_("Add a person"), reverse("admin:members_contact_add", query=whose)),
    ]


def _party_grids(member: Member | None) -> list[Grid]:
    columns = ["bic", "bank_name", "currency", *([] if member else ["holds"])]
    banks = (
        [_page_of(row, row.iban), *(getattr(row, name) for name in columns), row.is_active]
        for row in BankAccount.objects.filter(member=member).order_by("pk")
    )
    people = (
        (_page_of(row, row.person), row.post, row.signs, row.email, row.phone, row.is_active)
        for row in Contact.objects.filter(member=member).order_by("pk")
    )
    return [
        Grid.of(["iban", *columns, "active"], banks, label("kind:bank-accounts")),
        Grid.of(["person", "post", "signs", "email", "phone", "active"], people, label("kind:contacts")),
    ]


def _history(member: Member | None) -> Grid:
    return Grid.of(["at", "by", "subject", "before", "after"], history_of(member)[:VERSIONS_SHOWN], _("History"))


@admin.register(Member)
class MemberAdmin(EditableAdmin):
    title = LABELS["kind:members"]
    importer, key = MemberImporter, ("member",)
    columns = {"member": "code", "member_name": "name", "tax_number": "tax_number", "email": "email"}
    more_columns = {"address": "address", "phone": "phone"}
    ordering = ["code"]
    search_fields = ["code", "name", "tax_number"]

    def heading(self, row: Member) -> str:
        return f"{row.name} ({row.code})"

    def buttons(self, row: Member) -> list[Button]:
        return [*super().buttons(row), *_additions(row)]

    def links(self, row: Member) -> list[Button]:
        return [
            Button(_("See its portal"), member_routes.VIEW_AS.url(row.pk)),
            Button(label("kind:trades"), reverse("admin:trades_trade_changelist", query={"member": row.code})),
            Button(_("Ledger"), reverse("admin:ledger_posting_changelist", query={"member": row.code})),
        ]

    def details(self, row: Member) -> Details:
        books = MEMBER_BOOKS()(row)
        users = (
            (_page_of(user, user.username), user.name, user.role, user.email, user.is_active, user.last_login)
            for user in row.users.order_by("username")
        )
        signing_in = Grid.of(["username", "full_name", "role", "email", "active", "last_sign_in"], users, _("Users"))
        return replace(books, grids=[*books.grids, *_party_grids(row), signing_in, _history(row)])


@admin.register(ExchangeDetails)
class ExchangeAdmin(EditableAdmin):
    title = LABELS["kind:exchange"]
    importer, key = ExchangeImporter, ()
    columns = {"name": "name", **_DETAILS, "email": "email"}

    def list_buttons(self) -> list[Button]:
        row = ExchangeDetails.objects.first()
        return self.buttons(row) if row else super().list_buttons()

    def buttons(self, row: ExchangeDetails) -> list[Button]:
        return [*super().buttons(row), *_additions(None)]

    def grids(self, row: ExchangeDetails) -> list[Grid]:
        return [*_party_grids(None), _history(None)]


@admin.register(BankAccount)
class BankAccountAdmin(EditableAdmin):
    title = LABELS["kind:bank-accounts"]
    importer, key = BankAccountImporter, ("iban",)
    columns = {
        "iban": "iban",
        "member": "member__code",
        **{name: name for name in ("bic", "bank_name", "currency", "holds")},
        "active": "is_active",
    }
    list_select_related = ["member"]
    ordering = ["member__code", "pk"]
    search_fields = ["iban", "=member__code"]


@admin.register(Contact)
class ContactAdmin(EditableAdmin):
    title = LABELS["kind:contacts"]
    importer, key = ContactImporter, ("member", "person")
    columns = {
        "person": "person",
        "member": "member__code",
        **{name: name for name in ("post", "signs", "email", "phone")},
        "active": "is_active",
    }
    list_select_related = ["member"]
    ordering = ["member__code", "pk"]
    search_fields = ["person", "=member__code"]


@admin.register(Account)
class AccountAdmin(EditableAdmin):
    title = LABELS["kind:accounts"]
    importer, key = AccountImporter, ("account",)
    columns = {"account": "code", "kind": "kind", "member": "member__code", "member_name": "member__name"}
    list_select_related = ["member"]
    ordering = ["key"]
    search_fields = ["code", "member__name"]

    def links(self, row: Account) -> list[Button]:
        return [
            Button(_("Its figures, explained"), member_routes.VIEW_AS.url(row.member_id)),
            Button(label("member"), reverse("admin:members_member_change", args=[row.member_id])),
        ]
