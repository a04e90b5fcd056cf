from django.db import migrations

# Contracts that were terminated, and deals that sellers registered, before either was left out of prices.
# Nobody has checked those deals, so they wait for staff as new ones do.
OMIT = """
INSERT INTO deals_omission (deal_id, ground, made_at, checked_by, evidence)
SELECT deal_id, 'terminated', coalesce((SELECT max(made_at) FROM registry_step WHERE contract_id = c.id), now()), '', ''
FROM registry_contract AS c WHERE state = 'terminated'
UNION ALL
SELECT deal_id, 'unchecked', imported_at, '', ''
FROM coal_otcdeal
JOIN deals_deal ON deals_deal.id = deal_id
JOIN intake_fileimport ON intake_fileimport.id = file_import_id
ON CONFLICT DO NOTHING
"""


class Migration(migrations.Migration):
    dependencies = [
        ("fulfilment", "0001_initial"),
        ("deals", "0002_omissions"),
        ("registry", "0002_stored_file"),
    ]

    operations = [migrations.RunSQL(OMIT, migrations.RunSQL.noop)]
