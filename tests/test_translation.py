import re
import runpy
from string import Formatter
from xml.etree import ElementTree

import pytest
from processes import ROOT

from tpms2step import LatticeError, translation
from tpms2step.export.files import output_path
from tpms2step.translation import tr

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "translations.py"))
REFUSAL = 'path must be a file name such as "part{suffix}", not {value!r}.'
GERMAN = "{value!r} ist kein Dateiname wie „Teil{suffix}“."


@pytest.fixture
def catalogue(tmp_path, monkeypatch):
    """Gives a function that does a translator's work: extract, translate one text, update."""

    def write(code, text, state=None):
        path = tmp_path / f"TPMS2STEP_{code}.ts"
        SCRIPT["update"](path, code)
        tree = ElementTree.parse(path)
        (message,) = (m for m in tree.iter("message") if m.findtext("source") == REFUSAL)
        entry = message.find("translation")
        entry.text, entry.attrib = text, {"type": state} if state else {}
        tree.write(path)
        SCRIPT["update"](path, code)

    monkeypatch.setattr(translation, "CATALOGUES", tmp_path)
    translation._catalogue.cache_clear()
    yield write
    translation._catalogue.cache_clear()


def refusal(monkeypatch, code):
    monkeypatch.setenv(translation.VARIABLE, code)
    with pytest.raises(LatticeError) as caught:
        output_path(7, (".step",))
    return str(caught.value)


def test_an_error_is_in_the_chosen_language(catalogue, monkeypatch):
    catalogue("de", GERMAN)
    for code in ("de", "de-CH", "de_AT"):
        assert refusal(monkeypatch, code) == "7 ist kein Dateiname wie „Teil.step“."
    assert tr("Left {alone}.", alone="{as it is}") == "Left {as it is}."
    assert refusal(monkeypatch, "fr").startswith("path must be")


@pytest.mark.parametrize(
    ("text", "state"),
    [
        (GERMAN, "unfinished"),
        ("{wert} {suffix}", None),
        ("{suffix}", None),
        ("{value!r} {suffix", None),
    ],
)
def test_a_doubtful_translation_gives_way_to_english(catalogue, monkeypatch, text, state):
    catalogue("de", text, state)
    assert refusal(monkeypatch, "de") == 'path must be a file name such as "part.step", not 7.'


def test_the_panel_and_the_properties_are_in_the_same_catalogue():
    found = SCRIPT["templates"]()
    assert "Cell size" in found["TPMS2STEP"] and "The sides of one cell" in found["App::Property"]


def test_every_template_is_a_literal_and_gets_its_values():
    faults = []
    for path, call in SCRIPT["calls"]("tr"):
        template, given = getattr(call.args[0], "value", None), {k.arg for k in call.keywords}
        if isinstance(template, str):
            names = (part[1] for part in Formatter().parse(template) if part[1] is not None)
            if None in given or {re.split(r"[.\[]", name)[0] for name in names} <= given:
                continue
        faults.append(f"{path}:{call.lineno}")
    assert not faults
