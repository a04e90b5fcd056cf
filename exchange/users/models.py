from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from exchange.members.models import Member
from exchange.users.audiences import Audience


class Role(models.TextChoices):
    OPERATOR = "operator", _("operator")
    SUPERVISOR = "supervisor", _("supervisor")
    AUDITOR = "auditor", _("auditor")
    REGISTRAR = "registrar", _("registrar")
    ANALYST = "analyst", _("analyst")
    CHAIR = "chair", _("chairman or deputy")
    AUCTIONEER = "auctioneer", _("auctioneer")
    BROKER = "broker", _("broker")
    OBSERVER = "observer", _("observer")


MEMBERS_ROLES = (Role.BROKER, Role.OBSERVER)  # Every other role is one of the exchange's staff.


class User(AbstractBaseUser):
    """Every right follows from the role."""

    USERNAME_FIELD = "username"

    username = models.CharField(max_length=40, unique=True)  # Lower case.
    name = models.CharField(max_length=200, blank=True)
    email = models.EmailField(blank=True)
    role = models.CharField(max_length=16, choices=Role)
    member = models.ForeignKey(Member, on_delete=models.PROTECT, null=True, related_name="users")  # None: staff.
    language = models.CharField(max_length=2, choices=settings.LANGUAGES, default="ru")  # Of mail.
    is_active = models.BooleanField(default=True)

    objects = BaseUserManager()

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="member_goes_with_role",
                condition=Q(role__in=["broker", "observer"], member__isnull=False)
                | (~Q(role__in=["broker", "observer"]) & Q(member=None)),
            )
        ]

    @property
    def is_broker(self) -> bool:
        """May act for their member in the portal."""
        return self.is_active and self.role == Role.BROKER

    @property
    def is_observer(self) -> bool:
        """Sees what their member's brokers see, and may do nothing."""
        return self.is_active and self.role == Role.OBSERVER

    @property
    def is_of_member(self) -> bool:
        """May read their member's portal."""
        return self.is_broker or self.is_observer

    @property
    def is_staff(self) -> bool:
        """May read everything in the console."""
        return self.is_active and self.role in set(Role) - set(MEMBERS_ROLES)

    @property
    def can_act(self) -> bool:
        """May run the day, and propose changes."""
        return self.is_active and self.role in (Role.OPERATOR, Role.SUPERVISOR)

    @property
    def can_approve(self) -> bool:
        return self.is_active and self.role == Role.SUPERVISOR

    @property
    def can_register(self) -> bool:
        """May refuse a contract, and send the exchange's signature of one."""
        return self.is_active and self.role in (Role.REGISTRAR, Role.SUPERVISOR)

    @property
    def can_calculate(self) -> bool:
        """May calculate and draft price corridors, and publish one that is approved."""
        return self.can_act or (self.is_active and self.role == Role.ANALYST)

    @property
    def can_run_auctions(self) -> bool:
        return self.can_act or (self.is_active and self.role == Role.AUCTIONEER)

    @property
    def is_chair(self) -> bool:
        """Decides on price corridors, and so drafts none."""
        return self.is_active and self.role == Role.CHAIR

    def is_among(self, audience: Audience) -> bool:
        """Whether a page that needs a sign-in, and is for this audience, is for this user."""
        return {
            Audience.SIGNED_IN: self.is_active,
            Audience.STAFF: self.is_staff,
            Audience.MEMBERS: self.is_of_member,
            Audience.BROKERS: self.is_broker,
        }.get(audience, False)

    def get_full_name(self) -> str:
        return self.name or self.username

    def has_perm(self, permission: str, obj: object = None) -> bool:
        return False  # Django's own permissions are not used; the admin classes ask the role.

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_staff
