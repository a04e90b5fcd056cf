from django.contrib import admin

from exchange.console.editing import EditableAdmin
from exchange.console.pages import Button
from exchange.core.labels import LABELS
from exchange.core.words import _
from exchange.members import routes as member_routes
from exchange.members.importers import AccountImporter, MemberImporter
from exchange.members.models import Account, Member


@admin.register(Member)
class MemberAdmin(EditableAdmin):
    title = LABELS["kind:members"]
    importer, key = MemberImporter, ("member",)
    columns = {"member": "code", "member_name": "name", "email": "email"}
    ordering = ["code"]
    search_fields = ["code", "name"]

    def links(self, row: Member) -> list[Button]:
        return [Button(_("See its portal"), member_routes.VIEW_AS.url(row.pk))]


@admin.register(Account)
class AccountAdmin(EditableAdmin):
    title = LABELS["kind:accounts"]
    importer, key = AccountImporter, ("account",)
    columns = {"account": "code", "kind": "kind", "member": "member__code", "member_name": "member__name"}
    list_select_related = ["member"]
    ordering = ["key"]
    search_fields = ["code", "member__name"]

    def links(self, row: Account) -> list[Button]:
        return [Button(_("Its figures, explained"), member_routes.VIEW_AS.url(row.member_id))]
