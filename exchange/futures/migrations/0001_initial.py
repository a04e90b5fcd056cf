import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("intake", "0001_initial"),
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Instrument",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(db_collation="C", max_length=64, unique=True)),
                ("name", models.CharField(max_length=200)),
                (
                    "file_import",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.fileimport",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="InstrumentTerms",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("lot_size", models.DecimalField(decimal_places=9, max_digits=21)),
                ("underlying_quantity", models.DecimalField(decimal_places=9, max_digits=21)),
                ("tick", models.DecimalField(decimal_places=9, max_digits=21)),
                ("effective_from", models.DateField()),
                (
                    "file_import",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.fileimport",
                    ),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="terms", to="futures.instrument"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MarketMakerAppointment",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField()),
                ("last_day", models.DateField(blank=True, null=True)),
                (
                    "file_import",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.fileimport",
                    ),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="futures.instrument",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="appointments", to="members.member"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Series",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("lot_size", models.DecimalField(decimal_places=9, max_digits=21)),
                ("underlying_quantity", models.DecimalField(decimal_places=9, max_digits=21)),
                ("tick", models.DecimalField(decimal_places=9, max_digits=21)),
                ("year", models.PositiveSmallIntegerField()),
                ("month", models.PositiveSmallIntegerField()),
                ("code", models.CharField(db_collation="C", max_length=64, unique=True)),
                ("first_trading_day", models.DateField()),
                ("last_trading_day", models.DateField()),
                ("execution_day", models.DateField()),
                ("range_low", models.DecimalField(decimal_places=9, max_digits=21)),
                ("range_high", models.DecimalField(decimal_places=9, max_digits=21)),
                (
                    "file_import",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.fileimport",
                    ),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="series", to="futures.instrument"
                    ),
                ),
            ],
            options={
                "ordering": ["instrument__code", "year", "month"],
            },
        ),
        migrations.CreateModel(
            name="LimitChange",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("effective_from", models.DateField()),
                ("announced_on", models.DateField()),
                ("short_notice_reason", models.CharField(blank=True, max_length=200)),
                ("price_limit", models.DecimalField(decimal_places=9, max_digits=21)),
                ("sets_position_limit", models.BooleanField(default=False)),
                ("position_limit", models.PositiveIntegerField(blank=True, null=True)),
                (
                    "file_import",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.fileimport",
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="limit_changes", to="futures.series"
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrument",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' keeps its rows for good: ' || TG_OP || ' is refused';\n        ",
                    hash="8a778ebf830c4feaba554b120a01698ddcc1a56d",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_7e85d",
                    table="futures_instrument",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrument",
            trigger=pgtrigger.compiler.Trigger(
                name="keeps_id",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="95d65fe7a75cffa410669dadc6f1486dbb1d7e4d",
                    operation="UPDATE",
                    pgid="pgtrigger_keeps_id_7e36e",
                    table="futures_instrument",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="instrumentterms",
            constraint=models.CheckConstraint(
                condition=models.Q(("lot_size__gt", 0), ("tick__gt", 0), ("underlying_quantity__gt", 0)),
                name="instrumentterms_terms_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="instrumentterms",
            constraint=models.UniqueConstraint(fields=("instrument", "effective_from"), name="one_terms_a_day"),
        ),
        migrations.AddConstraint(
            model_name="marketmakerappointment",
            constraint=models.UniqueConstraint(
                fields=("member", "instrument", "first_day"), name="one_appointment_a_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="marketmakerappointment",
            constraint=models.CheckConstraint(
                condition=models.Q(("last_day__gte", models.F("first_day"))), name="appointment_days_in_order"
            ),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.CheckConstraint(
                condition=models.Q(("lot_size__gt", 0), ("tick__gt", 0), ("underlying_quantity__gt", 0)),
                name="series_terms_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.UniqueConstraint(fields=("instrument", "year", "month"), name="one_series_a_month"),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.CheckConstraint(
                condition=models.Q(("range_high__gt", models.F("range_low")), ("range_low__gt", 0)), name="series_range"
            ),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("first_trading_day__lte", models.F("last_trading_day")),
                    ("last_trading_day__lt", models.F("execution_day")),
                ),
                name="series_days_in_order",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="series",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' keeps its rows for good: ' || TG_OP || ' is refused';\n        ",
                    hash="821fa44b40a879ead65b9d97a8e050b3a765c537",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_6187d",
                    table="futures_series",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="series",
            trigger=pgtrigger.compiler.Trigger(
                name="keeps_id",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8ee45bcaf256fc85ba6707615395ed0dcee63bef",
                    operation="UPDATE",
                    pgid="pgtrigger_keeps_id_b5470",
                    table="futures_series",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="limitchange",
            constraint=models.UniqueConstraint(fields=("series", "effective_from"), name="one_limit_a_day"),
        ),
        migrations.AddConstraint(
            model_name="limitchange",
            constraint=models.CheckConstraint(condition=models.Q(("price_limit__gt", 0)), name="limit_positive"),
        ),
        migrations.AddConstraint(
            model_name="limitchange",
            constraint=models.CheckConstraint(
                condition=models.Q(("announced_on__lte", models.F("effective_from"))), name="limit_announced_first"
            ),
        ),
    ]
