"""Where each released name lives now, by the module that it was released in.

A place is a module, with the new name after a colon if that has changed too. `*` stands for the module's other names.
"""

MOVED: dict[str, dict[str, str]] = {
    "config.portal.pages.accounts": {"CALLS_SHOWN": "config.portal.calls:ACCOUNTS_SHOWN"},
    "exchange.api.filters": {
        "series": "exchange.futures.filters:series_filter",
        "Filters.by_series": "exchange.released.retired",
    },
    "exchange.approvals.admin": {"*": "exchange.console.admin.approvals"},
    "exchange.approvals.api": {"*": "exchange.api.approvals"},
    "exchange.audit.admin": {"*": "exchange.console.admin.audit"},
    "exchange.console.grids": {"*": "exchange.core.grids"},
    "exchange.console.pages": {"Grid": "exchange.core.grids"},
    "exchange.core.commands": {
        "day_argument": "exchange.intake.arguments",
        "add_reason_argument": "exchange.intake.arguments",
    },
    "exchange.feeds.services": {"LBMA_PATHS": "exchange.released.retired"},
    "exchange.members.admin": {"*": "exchange.console.admin.members"},
    "exchange.notices.admin": {"*": "exchange.console.admin.notices"},
    "exchange.tokens.admin": {"*": "exchange.console.admin.tokens"},
    "exchange.tokens.api": {"*": "exchange.api.tokens"},
    "exchange.users.admin": {"*": "exchange.console.admin.users"},
}
