import subprocess
from pathlib import Path

import pytest

from tests.processes import ROOT

HERE = Path(__file__).parent
RESTORING = "import sys, config.wsgi, config.backups as b, pathlib; b.restore_backup(pathlib.Path(sys.argv[1]))"


@pytest.fixture
def restored(new_database):
    """A release's database as that release left it."""

    def restore(release):
        troy = new_database()
        command = [troy.python, "-c", RESTORING, HERE / release / "books.backup"]
        subprocess.run(command, env=troy.environment, cwd=ROOT, check=True)
        return troy

    return restore
