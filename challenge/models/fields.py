import json
from typing import Any

from django.db import models


class JSONText(models.JSONField):
    """JSON that comes back as it was written. PostgreSQL's own type reorders keys and refuses NUL."""

    def db_type(self, connection: Any) -> str:
        return "text"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str:
        return json.dumps(value)
