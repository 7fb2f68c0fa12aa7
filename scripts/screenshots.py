"""Make the workbench's screenshots and the panel's surface pictures, in a real FreeCAD window.

    /usr/bin/python3 scripts/screenshots.py [NAME ...]

It needs FreeCAD 1.1, Xvfb and xdotool.
"""

from __future__ import annotations

import runpy
import shutil
import sys
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).resolve().parents[1]
IMAGES = CHECKOUT / "docs" / "images"
NAMES = (
    *("surfaces", "panel", "gallery", "fill", "ports", "grading", "bone_plug"),
    *("inspect", "patch", "channels", "caps"),
)


def _tidy(user: Any) -> None:
    """A plain light background and smooth edges."""
    view = user.App.ParamGet("User parameter:BaseApp/Preferences/View")
    view.SetBool("Gradient", True)
    view.SetUnsigned("BackgroundColor2", 0xC9D3E0FF)
    view.SetUnsigned("BackgroundColor3", 0xF7F8FAFF)
    view.SetInt("AntiAliasing", 3)
    user.Gui.activateWorkbench("TPMS2STEPWorkbench")
    user.close_lower_docks()
    user.wait()


def _shoot(user: Any, name: str) -> None:
    for obj in user.App.ActiveDocument.findObjects("Part::FeaturePython"):
        obj.ViewObject.Proxy.finish_drawing()
    if user.panel is not None:
        user.sees_all_of(user.panel.form)
    user.window.statusBar().clearMessage()
    user.screenshot(IMAGES / f"{name}.png")


def _look(user: Any) -> None:
    view = user.Gui.ActiveDocument.ActiveView
    view.setCameraOrientation(user.App.Rotation(30, 0, 62).Q)
    view.fitAll()
    user.wait()


def surfaces(user: Any) -> None:
    import tpms2step
    from tpms2step.design.arguments import SURFACES

    user.App.ParamGet("User parameter:BaseApp/Preferences/View").SetString(
        "SavePicture", "FramebufferObject"
    )
    for name in SURFACES:
        doc = user.App.newDocument()
        lattice = tpms2step.make_lattice(name, cells=1, density=0.2, drop_fragments=True, doc=doc)
        lattice.ViewObject.Proxy.finish_drawing()
        view = user.Gui.ActiveDocument.ActiveView
        view.setCameraOrientation(user.App.Rotation(25, 0, 70).Q)
        view.fitAll()
        user.wait()
        view.getCameraNode().height = 15.0
        path = str(CHECKOUT / "resources" / "icons" / f"{name}.png")
        view.saveImage(path, 512, 512, "Transparent")
        modes = user.QtCore.Qt.KeepAspectRatio, user.QtCore.Qt.SmoothTransformation
        small = user.QtGui.QImage(path).scaled(96, 96, *modes)
        # Painting onto a new image leaves out the notes that FreeCAD stores in its pictures.
        plain = user.QtGui.QImage(small.size(), user.QtGui.QImage.Format_ARGB32)
        plain.fill(0)
        painter = user.QtGui.QPainter(plain)
        painter.drawImage(0, 0, small)
        painter.end()
        plain.save(path)


def panel(user: Any) -> None:
    _tidy(user)
    form = user.press("TPMS_Lattice").form
    user.type(form.cells, "3")
    _shoot(user, "panel")


def gallery(user: Any) -> None:
    _tidy(user)
    form = user.press("TPMS_Lattice").form
    form.surfaces["split_p"].click()
    user.wait()
    corner = form.gallery.mapToGlobal(form.gallery.rect().bottomLeft())
    form.gallery.popup.popup(corner)
    _shoot(user, "gallery")
    form.gallery.popup.hide()


def grading(user: Any) -> None:
    _tidy(user)
    doc = user.App.newDocument()
    load = doc.addObject("Part::Sphere", "Load")
    load.Radius, load.Placement.Base = 3, (0, 0, 33)
    doc.recompute()
    _look(user)
    form = user.press("TPMS_Lattice").form
    user.type(form.cells, "3")
    user.type(form.density, "60")
    form.tabs.setCurrentWidget(form.grading_page)
    user.choose(form.grading, "distance")
    user.type(form.end_density, "10 %")
    _shoot(user, "grading")


def _form_for_cylinder(user: Any, name: str, radius: float, height: float) -> Any:
    _tidy(user)
    doc = user.App.newDocument()
    body = doc.addObject("Part::Cylinder", name)
    body.Radius, body.Height = radius, height
    doc.recompute()
    _look(user)
    user.select(body)
    return user.press("TPMS_Lattice").form


def fill(user: Any) -> None:
    form = _form_for_cylinder(user, "Cylinder", 20, 30)
    user.type(form.cell_size, "8")
    user.type(form.density, "15")
    user.choose(form.grading, "radial")
    user.type(form.end_density, "50")
    form.tabs.setCurrentIndex(1)
    user.type(form.skin, "1.5 mm")
    form.open_faces.pick.click()
    user.click_in_view((0, 0, 30))
    user.panel.zoom_to(user.panel.overlay.node)
    _shoot(user, "fill")


def ports(user: Any) -> None:
    _tidy(user)
    form = user.press("TPMS_Lattice").form
    user.type(form.cells, "3")
    form.tabs.setCurrentWidget(form.part_page)
    user.type(form.skin, "1 mm")
    form.ports_a.setText("xmin, xmax")
    form.ports_b.setText("ymin, ymax")
    form.refresh()
    form.section.direction.setCurrentIndex(2)
    form.section.slider.setValue(form.section.slider.maximum() // 4)
    _shoot(user, "ports")


def bone_plug(user: Any) -> None:
    form = _form_for_cylinder(user, "Plug", 12.5, 25)
    form.set_arguments({"cell_size": 1, "density": 0.45, "solid": False})
    form.section.direction.setCurrentIndex(1)
    form.section.slider.setValue(form.section.slider.maximum() // 3)
    user.panel.zoom_to(user.panel.overlay.node)
    _shoot(user, "bone_plug")


def _lattice(user: Any, **arguments: Any) -> None:
    import tpms2step

    _tidy(user)
    tpms2step.make_lattice(**arguments)
    _look(user)


def inspect(user: Any) -> None:
    _lattice(user, cells=(2, 2, 1))
    user.press("TPMS_Inspect")
    _shoot(user, "inspect")


def patch(user: Any) -> None:
    _lattice(user, cells=1)
    user.press("TPMS_ShowPatch")
    _shoot(user, "patch")


def channels(user: Any) -> None:
    _lattice(user, density=0.2)
    user.press("TPMS_Channels")
    user.App.ActiveDocument.ChannelB.Visibility = False
    _shoot(user, "channels")


def caps(user: Any) -> None:
    _lattice(user, cells=(2, 2, 1))
    faces = user.press("TPMS_SelectCaps").faces
    faces.findItems("zmax", user.QtCore.Qt.MatchExactly)[0].setSelected(True)
    _shoot(user, "caps")


if __name__ == "__main__":
    Window = runpy.run_path(str(CHECKOUT / "tests" / "gui" / "window.py"))["Window"]

    shared = Path(shutil.which("freecad") or "freecad").resolve().parents[1] / "share"
    with Window(theme=next(shared.glob("**/PreferencePacks/*/FreeCAD Light.cfg"))) as window:
        for chosen in sys.argv[1:] or NAMES:
            window.call(Path(__file__).resolve(), chosen)
