"""Running the migrations on an empty database, several times quicker than `migrate` does."""

from typing import Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.state import ProjectState


class _NewTables(ProjectState):
    """After each step Django rebuilds every model that is linked to the changed one, which here is nearly all of them.

    Making tables needs only the changed one. A test holds the result equal to that of `migrate`.
    """

    def reload_model(self, app_label: str, model_name: str, delay: Any = False) -> None:
        if "apps" in vars(self):
            self.is_delayed = True  # So that a migration which runs Python gets them all rebuilt first.
            self._reload({(app_label, model_name)})  # type: ignore[attr-defined]


def create_if_empty() -> None:
    executor = MigrationExecutor(connection)
    if not executor.loader.applied_migrations:
        executor.migrate(
            executor.loader.graph.leaf_nodes(), state=_NewTables(real_apps=executor.loader.unmigrated_apps)
        )
