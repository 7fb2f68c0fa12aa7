"""Helpers for tests of FreeCAD documents."""

import FreeCAD


def reopened(doc, folder):
    path = str(folder / "saved.FCStd")
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)
    return FreeCAD.openDocument(path)
