"""Collars, holes, headers and port names through the panel. These run inside FreeCAD's window."""

import FreeCAD
from FreeCAD import Vector


def shown(page):
    return {name for name, row in page.rows.items() if not row.field.isHidden()}


def tick(choice, obj):
    choice.popup.actions()[choice.offered.index(obj)].trigger()


def test_each_row_appears_where_it_applies_and_reaches_the_lattice(user):
    doc = FreeCAD.newDocument()
    body, header, drill = (
        doc.addObject(f"Part::{kind}", kind) for kind in ("Box", "Box", "Cylinder")
    )
    body.Length, header.Length = 20, 4
    drill.Radius, drill.Height, drill.Placement.Base = 1, 3, Vector(12, 5, -1)
    doc.recompute()
    user.select(body)
    form = user.press("TPMS_Lattice").form
    page, later = form.part_page, {"collar", "skin_method", "port_names", "headers_a", "headers_b"}
    form.surfaces["primitive"].click()
    assert {"collar_faces", "keep_empty"} <= shown(page) and not later & shown(page)
    user.type(page.skin, "1")
    user.type(page.ports_a, "Face1, Face2")
    user.type(page.collar_faces, "Face5")
    user.type(page.collar, "3")
    user.type(page.port_names, "Face1=inlet")
    tick(page.object_choices["keep_empty"], drill)
    tick(page.object_choices["headers_a"], header)
    assert later <= shown(page) and form.error is None
    user.finish()
    lattice = doc.Lattice
    assert (lattice.Collar.Value, lattice.CollarFaces) == (3, ["Face5"])
    assert (lattice.KeepEmpty, lattice.HeadersA) == ([drill], [header])
    # The port is open all over, but for the skin on three sides and the collar on one.
    assert round(lattice.Fluids["A"]["open_areas"]["Face1"], 3) == 8 * 6
    lattice.ViewObject.doubleClicked()
    user.wait_until(lambda: user.panel)
    again = user.panel.form.part_page.arguments()
    assert (again["port_names"], again["collar"], again["headers_a"]) == (
        "Face1=inlet",
        3,
        [header],
    )
    user.finish("Cancel")
