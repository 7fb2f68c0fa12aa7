"""The last touches to the text of a STEP file: names, and the edition of its schema."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from ..errors import LatticeError

STAND_IN = rb"'TPMS2STEP_(?P<name>\d+)_\d*'"
_GEOMETRY = re.compile(rb"ADVANCED_FACE|GEOMETRIC_CURVE_SET")
_END = b"END-ISO-10303-21;"
_CHUNK = 1 << 22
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


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            yield chunk + file.readline()


def finish(source: Path, target: Path, names: Sequence[str], as_ap203: bool) -> None:
    """Copy the writer's file with the real names in it, and refuse one that is incomplete.

    `as_ap203` declares an AP214 file to be of AP203 edition 2, which has the same entities for
    shapes, products and assemblies.
    """
    encoded = [quoted(name).encode() for name in names]
    tail, has_geometry = b"", False
    with target.open("wb") as file:
        for chunk in _chunks(source) if source.exists() else ():
            if as_ap203 and not tail:
                for pattern, text in _AP214_DECLARATIONS.items():
                    chunk = re.sub(pattern, text.encode(), chunk)
            file.write(re.sub(STAND_IN, lambda match: encoded[int(match["name"])], chunk))
            has_geometry = has_geometry or bool(_GEOMETRY.search(chunk))
            tail = (tail + chunk[-64:])[-64:]
    if not (has_geometry and tail.rstrip().endswith(_END)):
        raise LatticeError("FreeCAD's STEP writer left an incomplete file. Is the disk full?")
