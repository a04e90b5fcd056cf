import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("members", "0001_initial"),
        ("users", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="user",
            name="member",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="users", to="members.member"
            ),
        ),
        migrations.AlterField(
            model_name="user",
            name="role",
            field=models.CharField(
                choices=[
                    ("operator", "operator"),
                    ("supervisor", "supervisor"),
                    ("auditor", "auditor"),
                    ("broker", "broker"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("member__isnull", False), ("role", "broker")),
                    models.Q(models.Q(("role", "broker"), _negated=True), ("member", None)),
                    _connector="OR",
                ),
                name="only_a_broker_has_a_member",
            ),
        ),
    ]
