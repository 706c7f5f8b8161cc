"""Settings for a web process that stores no file while the file named by HOLD exists, which it makes."""

import os
import time
from functools import cache
from pathlib import Path

from django.core.files.storage import FileSystemStorage

from breathboard.settings import *  # noqa: F403
from breathboard.settings import STORAGES

STORAGES["default"]["BACKEND"] = f"{__name__}.HeldStorage"


@cache
def hold_once():
    hold = Path(os.environ["HOLD"])
    hold.touch()
    while hold.exists():
        time.sleep(0.05)


class HeldStorage(FileSystemStorage):
    def _save(self, name, content):
        hold_once()
        return super()._save(name, content)
