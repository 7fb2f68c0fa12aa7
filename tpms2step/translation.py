"""Messages in the user's language, from the Qt Linguist catalogues that also serve the panel.

They are read with the standard library, because the worker and the command line have no Qt.
"""

from __future__ import annotations

import os
import sys
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any
from xml.etree import ElementTree

CONTEXT = "TPMS2STEP"
CATALOGUES = Path(__file__).resolve().parent.parent / "resources" / "translations"
VARIABLE = "TPMS2STEP_LANGUAGE"


def language() -> str:
    """A code such as "de" or "pt-BR": from the environment, else that of FreeCAD's window."""
    if code := os.environ.get(VARIABLE):
        return code
    window: Any = sys.modules.get("FreeCADGui")
    if hasattr(window, "getLocale"):
        return window.supportedLocales().get(window.getLocale(), "en")
    return "en"


def tr(template: str, /, **values: Any) -> str:
    """A message for the user: a literal template with named fields, and their values."""
    return _catalogue(language()).get(template, template).format(**values)


def _fields(template: str) -> set[tuple[str | None, ...]]:
    return {part[1:] for part in Formatter().parse(template) if part[1] is not None}


def _fits(translation: str, template: str) -> bool:
    """A translator's slip in a field must not turn a message into a crash, or drop its value."""
    try:
        return _fields(translation) == _fields(template)
    except ValueError:
        return False


@cache
def _catalogue(code: str) -> dict[str, str]:
    """The finished translations for a language, those of its region before the general ones."""
    found = {}
    for name in (code.replace("_", "-").partition("-")[0], code.replace("_", "-")):
        try:
            root = ElementTree.parse(CATALOGUES / f"{CONTEXT}_{name}.ts")
        except (OSError, ElementTree.ParseError):
            continue
        for message in root.iterfind(f"context[name='{CONTEXT}']/message"):
            template, entry = message.findtext("source", ""), message.find("translation")
            if entry is None or entry.get("type") or not entry.text:
                continue
            if _fits(entry.text, template):
                found[template] = entry.text
    return found
