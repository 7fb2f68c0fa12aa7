"""Make or update the Qt Linguist catalogue of each language named, keeping what is translated.

python3 scripts/translations.py de pt-BR
"""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(CHECKOUT))

from tpms2step.translation import CATALOGUES, CONTEXT  # noqa: E402


def calls(*names: str) -> Iterator[tuple[Path, ast.Call]]:
    """Every call in the package of a function with one of these names, and its file."""
    for path in sorted((CHECKOUT / "tpms2step").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in names:
                yield path.relative_to(CHECKOUT), node


@cache
def templates() -> dict[str, dict[str, str]]:
    """For each context, its texts and a file in which each stands."""
    found: dict[str, dict[str, str]] = {}
    for path, call in calls("tr", "translate", "QT_TRANSLATE_NOOP"):
        words = [getattr(word, "value", None) for word in call.args]
        words = [CONTEXT, *words] if ast.unparse(call.func) == "tr" else words
        if len(words) == 2 and all(isinstance(word, str) for word in words):
            found.setdefault(words[0], {}).setdefault(words[1], f"../../{path.as_posix()}")
    return found


def update(path: Path, language: str) -> None:
    known = {}
    if path.exists():
        for context in ElementTree.parse(path).iterfind("context"):
            for message in context.iterfind("message"):
                key = context.findtext("name"), message.findtext("source")
                known[key] = message.find("translation")
    root = ElementTree.Element("TS", version="2.1", language=language.replace("-", "_"))
    for name, texts in templates().items():
        context = ElementTree.SubElement(root, "context")
        ElementTree.SubElement(context, "name").text = name
        for text, file in texts.items():
            message = ElementTree.SubElement(context, "message")
            ElementTree.SubElement(message, "location", filename=file)
            ElementTree.SubElement(message, "source").text = text
            entry = known.get((name, text))
            new = ElementTree.Element("translation", type="unfinished")
            message.append(new if entry is None else entry)
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


if __name__ == "__main__":
    for code in sys.argv[1:] or sys.exit(__doc__):
        update(CATALOGUES / f"{CONTEXT}_{code}.ts", code)
