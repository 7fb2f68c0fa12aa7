"""The records of faces that an object saves, and the body that they are of."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Any

from .history import FaceFinder, number_of


def load(obj: Any) -> dict[str, Any]:
    """For each use of faces, such as a property, their records by their names."""
    return json.loads(obj.FaceRecords or "{}")


def store(obj: Any, records: dict[str, Any]) -> None:
    kept = {use: value for use, value in records.items() if value}
    text = json.dumps(kept, separators=(",", ":")) if kept else ""
    if text != obj.FaceRecords:
        obj.FaceRecords = text


def numbered(names: Iterable[str]) -> list[str]:
    """The faces among `names` that go by a number, each once and as "FaceN"."""
    found = re.findall(r"(?<![\w.])(?:face[_-]?)?([1-9]\d*)\b", " ".join(names).lower())
    return [f"Face{number}" for number in dict.fromkeys(found)]


def records_of(names: Iterable[str], body: FaceFinder) -> dict[str, Any]:
    """Names that the body does not have are left for the build to refuse."""
    count = body.faces.shape.countElement("Face")
    return {n: body.record(number_of(n)) for n in numbered(names) if number_of(n) < count}
