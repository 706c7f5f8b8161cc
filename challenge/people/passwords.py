"""Django's own password hash, computed where a hall full of sign-ins cannot slow the pages."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

from django.contrib.auth.hashers import PBKDF2PasswordHasher

from challenge import waiting


def _yield_to_others() -> None:
    # Elsewhere a priority belongs to the whole process.
    if sys.platform == "linux":
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), min(os.nice(0) + 10, 19))


_threads = ThreadPoolExecutor(os.cpu_count(), initializer=_yield_to_others)


class Hasher(PBKDF2PasswordHasher):
    def encode(self, password: str, salt: str, iterations: int | None = None) -> str:
        with waiting.aside():
            return _threads.submit(super().encode, password, salt, iterations).result()
