"""New users of FreeCAD 1.1 choose a theme, which changes sizes, buttons and default colours."""

from pathlib import Path

import FreeCAD
import pytest
from gui.window import Window


@pytest.mark.skipif(FreeCAD.Version()[:2] < ["1", "1"], reason="the theme of FreeCAD 1.1")
def test_in_the_dark_theme_the_panel_fits_and_colours_hold():
    packs = Path(FreeCAD.getResourceDir(), "Gui", "PreferencePacks")
    with Window(theme=packs / "FreeCAD Dark" / "FreeCAD Dark.cfg") as window:
        window.call(Path(__file__).with_name("theme_steps.py"), "use_the_workbench")
