from typing import Any

from django.conf import settings
from django.db.backends.postgresql import base

from config.postgres.server import PORT, EmbeddedServer


class DatabaseWrapper(base.DatabaseWrapper):
    def get_connection_params(self) -> dict[str, Any]:
        if self.settings_dict.get("EMBEDDED"):
            server = EmbeddedServer(settings.TROY_HOME)
            server.start()
            self.settings_dict.update(HOST=str(server.socket_folder), PORT=PORT)
        return super().get_connection_params()

    def init_connection_state(self) -> None:
        super().init_connection_state()
        # Each of pgtrigger's triggers reads this setting and catches the error if it is unset. Catching it
        # walks every pending trigger event, which makes a bulk insert quadratic: a minute for 100,000 rows.
        self.connection.execute("SET pgtrigger.ignore = '{}'")
