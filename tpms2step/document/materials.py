"""Reading a material from FreeCAD's objects and cards, or from a dict."""

from __future__ import annotations

import configparser
import difflib
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import FreeCAD

from ..design import values
from ..design.material import Material
from ..errors import LatticeError
from ..translation import tr
from .bodies import fits_a_document

_PREFERENCES = "User parameter:BaseApp/Preferences/Mod/Material/Resources"


class _Constant(NamedTuple):
    """Its key in a card, its unit, and the range in which a plain number can be meant in that."""

    key: str
    unit: str
    least: float
    most: float
    example: str


_CONSTANTS = {
    "young": _Constant("YoungsModulus", "MPa", 0.0, 2e6, "114 GPa"),
    "poisson": _Constant("PoissonRatio", "", -1.0, 0.5, "0.33"),
    "density": _Constant("Density", "kg/m^3", 25.0, 3e4, "4430 kg/m^3"),
    "conductivity": _Constant("ThermalConductivity", "W/m/K", 0.0, 6e3, "6.7 W/m/K"),
    "yield_strength": _Constant("YieldStrength", "MPa", 0.0, 1e5, "910 MPa"),
}


def _refusal(message: str) -> LatticeError:
    return LatticeError(message, "material")


def _read(constant: _Constant, value: Any) -> float | None:
    """None for what a card leaves empty or at zero."""
    if value is None or value == "" or (hasattr(value, "Value") and math.isnan(value.Value)):
        return None
    number = math.nan
    try:
        plain = values.number(value, constant.key)
        number = plain if plain == 0 or constant.least < plain < constant.most else math.nan
    except LatticeError:
        # The type of the parser's error differs from version to version.
        with suppress(Exception):
            given, unit = (
                FreeCAD.Units.Quantity(value),
                FreeCAD.Units.Quantity(f"1 {constant.unit}"),
            )
            if constant.unit and given.Unit == unit.Unit and given.Value >= 0:
                number = float(f"{given.Value / unit.Value:.12g}")
    if not math.isfinite(number):
        raise _refusal(
            tr(
                'The material\'s {key} cannot be {value!r}. Write it like "{example}".',
                key=constant.key,
                value=value,
                example=constant.example,
            )
        )
    return number if number or not constant.unit else None


def _from_map(entries: Mapping[Any, Any]) -> Material:
    if entries.keys() & _CONSTANTS.keys():
        known = {"name", "Name", *_CONSTANTS, *(each.key for each in _CONSTANTS.values())}
        for stray in entries.keys() - known:
            raise _refusal(str(values.unknown(stray, tr("property"), ["name", *_CONSTANTS])))
    found = {
        name: _read(constant, entries.get(name, entries.get(constant.key)))
        for name, constant in _CONSTANTS.items()
    }
    name = str(next(filter(None, map(entries.get, ("name", "Name", "CardName"))), "Material"))
    if all(value is None for value in found.values()):
        raise _refusal(
            tr(
                "The material {name!r} has no modulus, density or conductivity. Give such as "
                '{{"YoungsModulus": "114 GPa", "PoissonRatio": 0.33, "Density": "4430 kg/m^3"}}.',
                name=name,
            )
        )
    if not fits_a_document(name):
        raise _refusal(tr("The material's name must be plain text, not {name!r}.", name=name))
    return Material(name, **found)


def _entries_of(card: Any) -> dict[str, Any]:
    """Of a `Materials.Material`, whose own texts are rounded to the user's decimals."""
    keys = (each.key for each in _CONSTANTS.values() if card.hasPhysicalProperty(each.key))
    return {"Name": card.Name} | {key: card.getPhysicalValue(key) for key in keys}


@cache
def _card_files(*folders: str) -> dict[str, dict[str, Any]]:
    """The cards of FreeCAD 0.20, which has no library of them."""
    cards = {}
    for path in (path for folder in folders for path in sorted(Path(folder).glob("*.FCMat"))):
        parser = configparser.ConfigParser(interpolation=None, strict=False)
        parser.optionxform = str  # type: ignore[assignment, method-assign]
        with suppress(configparser.Error, OSError):
            parser.read_string(path.read_text("utf-8-sig", "replace"))
            entries = {key: text for section in parser.values() for key, text in section.items()}
            cards[path.stem] = entries | {"Name": path.stem}
    return cards


def cards() -> dict[str, dict[str, Any]]:
    """The entries of FreeCAD's and the user's cards that state a Young's modulus, by name."""
    try:
        import Materials
    except ImportError:
        custom = FreeCAD.ParamGet(_PREFERENCES).GetString("CustomMaterialsDir", "")
        found = _card_files(
            str(Path(FreeCAD.getResourceDir(), "Mod", "Material", "StandardMaterial")),
            str(Path(FreeCAD.getUserAppDataDir(), "Material")),
            *filter(None, [custom]),
        )
    else:
        library = Materials.MaterialManager().Materials.values()
        found = {card.Name: _entries_of(card) for card in library}
    solids = {name: each for name, each in found.items() if _states_modulus(each)}
    return dict(sorted(solids.items(), key=lambda item: item[0].lower()))


def _states_modulus(entries: Mapping[str, Any]) -> bool:
    try:
        return _read(_CONSTANTS["young"], entries.get("YoungsModulus")) is not None
    except LatticeError:
        return False


def _spelling(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def _from_card(name: str) -> Material:
    known = cards()
    wanted = _spelling(name)
    spellings = {_spelling(each): each for each in known}
    # FreeCAD's editor shows "PLA-Generic" as PLA, and 1.0 adds a grade to some names.
    shorter = {_spelling(re.sub(r"-Generic$| \(.*", "", each)): each for each in known}
    if found := name if name in known else (shorter | spellings).get(wanted):
        return _from_map(known[found])
    near = [each for each in spellings if wanted and wanted in each][:3]
    near = near or difflib.get_close_matches(wanted, spellings, cutoff=0)
    raise _refusal(
        tr(
            "This FreeCAD has no material card {name!r}. Use one such as {near}, or a dict such as "
            '{{"YoungsModulus": "114 GPa", "Density": "4430 kg/m^3"}}.',
            name=name,
            near=", ".join(repr(spellings[each]) for each in near),
        )
    )


def material_of(value: Any) -> Material | None:
    """From a FEM material, a FreeCAD 1.0 material or a part that has one, a card's name or a dict.

    A dict has the keys of a card or of `Material`. Plain numbers are in the units of `Material`.
    """
    if value is None or isinstance(value, Material):
        return value
    if isinstance(value, str):
        return _from_card(value) if value.strip() else None
    if isinstance(value, Mapping):
        return _from_map(value) if value else None
    if isinstance(entries := getattr(value, "Material", None), Mapping) and entries:
        return _from_map(entries)
    if hasattr(card := getattr(value, "ShapeMaterial", value), "getPhysicalValue"):
        return _from_map(_entries_of(card))
    raise _refusal(
        tr(
            'material must be a FreeCAD material, a card\'s name such as "PLA-Generic", or a dict, '
            "not {value}.",
            value=repr(value.Label) if hasattr(value, "Label") else type(value).__name__,
        )
    )


def to_map(material: Material | None) -> dict[str, str]:
    """As the entries of a card, which `material_of` reads back."""
    if material is None:
        return {}
    return {"Name": material.name} | {
        constant.key: f"{value:.12g} {constant.unit}".strip()
        for name, constant in _CONSTANTS.items()
        if (value := getattr(material, name)) is not None
    }


def materials_on_offer(doc: Any) -> dict[str, Any]:
    """Values of `material` by label: the document's FEM materials, and then the cards' names."""
    found: dict[str, Any] = {}
    for obj in doc.findObjects("App::MaterialObject"):
        with suppress(LatticeError):
            found[obj.Label] = to_map(material_of(obj))
    return found | {name: name for name in cards() if name not in found}
