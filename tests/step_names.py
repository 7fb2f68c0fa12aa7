"""Reads a STEP file's entities, and its products' names by the string rules of ISO 10303-21."""

import re

_ESCAPE = re.compile(r"''|\\\\|\\X([24])\\([0-9A-F]+)\\X0\\")


def _unescaped(match):
    if not match[1]:
        return match[0][0]
    return bytes.fromhex(match[2]).decode({"2": "utf-16-be", "4": "utf-32-be"}[match[1]])


def product_names(path):
    names = re.findall(r"(?m)^#\d+ = PRODUCT\(\s*'((?:[^']|'')*)'", path.read_text())
    return [_ESCAPE.sub(_unescaped, name) for name in names]


def entities(path):
    text = path.read_text().replace("\n", "")
    return dict(re.findall(r"#(\d+) = (.*?);", text[text.index("DATA;") :]))
