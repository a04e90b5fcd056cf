"""axe-core's check of the page that a browser shows."""

from axe_playwright_python.sync_playwright import Axe


def serious_faults(page):
    """One line for each element that breaks a rule whose impact axe calls serious or critical."""
    return [
        f"{violation['id']}: {node['target']} {node['failureSummary']}"
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]
