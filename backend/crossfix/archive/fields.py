from typing import Any

import orjson
from django.db import models


class ExactJSONField(models.Field):
    """PostgreSQL's `json`, which unlike Django's `jsonb` keeps the order of keys and the form of numbers."""

    empty_strings_allowed = False

    def db_type(self, connection: Any) -> str:
        return "json"

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else orjson.dumps(value).decode()
