"""Messages in the user's language."""

from __future__ import annotations

from typing import Any


def tr(template: str, /, **values: Any) -> str:
    """A message for the user: a literal template with named fields, and their values."""
    return template.format(**values)
