"""The last touches to the text of a STEP file: names, the header, and its schema's edition."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from ...errors import LatticeError
from ...translation import tr
from .compact import compact
from .declarations import represent_solids, state_uncertainty
from .entities import Entities
from .failures import END
from .zipped import opened_for_writing

STAND_IN = rb"'TPMS2STEP_(?P<name>\d+)_\d*'"
_GEOMETRY = re.compile(rb"ADVANCED_FACE|GEOMETRIC_CURVE_SET")
_PRODUCT = re.compile(rb"= PRODUCT\('(?:[^']|'')*',\s*'(?:[^']|'')*'")
_DATA = b"\nDATA;"
_TIME_STAMP = re.compile(rb"'\d{4}-\d\d-\d\dT[^']*'")
_PROCESSOR = b"'Open CASCADE STEP processor"
_AP203_EDITION_2 = "ap203_configuration_controlled_3d_design_of_mechanical_parts_and_assemblies"
_AP214_DECLARATIONS = {
    rb"'AUTOMOTIVE_DESIGN \{[^']*'": (
        f"'{_AP203_EDITION_2.upper()}_MIM_LF {{ 1 0 10303 403 2 1 2 }}'"
    ),
    rb"'automotive_design',\s*2000": f"'{_AP203_EDITION_2}_mim_lf',2011",
    rb"'core data for automotive[^']*'": (
        "'configuration controlled 3D designs of mechanical parts and assemblies'"
    ),
}


def stand_in(index: int) -> str:
    """The name to give the writer in place of name number `index`.

    A document would renumber equal labels, and the writer neither encodes letters beyond ASCII nor
    takes care where it breaks a long line.
    """
    return f"TPMS2STEP_{index}_"


def quoted(text: str) -> str:
    """`text` as a string of ISO 10303-21."""

    # The kernel's reader takes even a doubled apostrophe before , or ) for the end of the string.
    misread = {match.start() for match in re.finditer(r"'(?= *[,)])", text)}

    def width(index: int) -> int:
        """Bytes in the code of a character, or 0 if it stands for itself."""
        if " " <= text[index] <= "~" and index not in misread:
            return 0
        return 2 if text[index] <= "\uffff" else 4

    pieces = []
    for size, indices in groupby(range(len(text)), width):
        run = "".join(text[index] for index in indices)
        if size:
            digits = "".join(f"{ord(character):0{2 * size}X}" for character in run)
            pieces.append(f"\\X{size}\\{digits}\\X0\\")
        else:
            pieces.append(run.replace("\\", "\\\\").replace("'", "''"))
    return f"'{''.join(pieces)}'"


def _header(text: bytes, author: str, company: str) -> bytes:
    """The writer's header with these two encoded. It puts in its own preferences' raw bytes."""
    before, after = _TIME_STAMP.search(text), text.rfind(_PROCESSOR)
    if before is None or after < 0:
        return text
    people = f",({quoted(author)}),({quoted(company)}),\n".encode()
    return text[: before.end()] + people + text[after:]


def finish(
    source: Path,
    target: Path,
    names: Sequence[str],
    people: tuple[str, str],
    uncertainty: float,
    as_ap203: bool,
) -> None:
    """Copy the writer's file, compacted and with the real names and `uncertainty`, in mm.

    A lone name goes to the only product; several replace their stand-ins. `people` are the author
    and the company. `as_ap203` declares an AP214 file to be of AP203 edition 2, which has the same
    entities for shapes, products and assemblies.
    """

    def declared(text: bytes) -> bytes:
        for pattern, replacement in _AP214_DECLARATIONS.items() if as_ap203 else ():
            text = re.sub(pattern, replacement.encode(), text)
        return text

    def reword(string: bytes) -> bytes:
        if len(names) > 1 and (match := re.fullmatch(STAND_IN, string)):
            return quoted(names[int(match["name"])]).encode()
        # AP203 holds the name of the user's account.
        if not all(32 <= byte < 127 for byte in string):
            return quoted(re.sub(r"\r?\n *", "", string[1:-1].decode(errors="replace"))).encode()
        return string

    text = source.read_bytes()
    # That makes room on a disk that is nearly full.
    source.unlink()
    if not _GEOMETRY.search(text):
        message = tr("FreeCAD's STEP writer found no face or edge. Give a solid or a surface.")
        raise LatticeError(message)
    # From the end, because the header may hold any text of the user's.
    start, end = text.rfind(_DATA) + len(_DATA), text.rfind(b"ENDSEC;")
    entities = Entities(text, start, end, reword)
    compact(entities)
    represent_solids(entities)
    state_uncertainty(entities, uncertainty)
    with opened_for_writing(target) as file:
        file.write(_header(declared(text[:start]), *people) + b"\n")
        pieces = entities.text()
        first = declared(next(pieces))
        if len(names) == 1:
            name = quoted(names[0]).encode()
            first = _PRODUCT.sub(lambda _: b"= PRODUCT(%s,%s" % (name, name), first, count=1)
        file.write(first)
        file.writelines(pieces)
        file.write(b"ENDSEC;\n" + END + b"\n")
