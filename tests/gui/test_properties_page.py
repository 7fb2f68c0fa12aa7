"""The Properties page of the lattice panel. These run inside FreeCAD's window."""

import FreeCAD
import pytest


def opened(user):
    form = user.press("TPMS_Lattice").form
    user.type(form.cells, "1")
    form.surfaces["primitive"].click()
    form.tabs.setCurrentWidget(form.properties_page)
    user.wait()
    return form, form.properties_page


def shown(table):
    items = map(table.topLevelItem, range(table.topLevelItemCount()))
    return {item.text(0): item.text(1) for item in items}


def test_a_lattice_is_designed_by_its_modulus_and_its_pores(user):
    from tpms2step import cell_properties

    form, page = opened(user)
    page.material.setCurrentIndex(page.material.findText("PLA-Generic"))
    page.material.activated.emit(page.material.currentIndex())
    for goal, text in (("modulus", "0.4 GPa"), ("pore_size", "600 um")):
        page.goal.setCurrentIndex(page.goal.findData(goal))
        page.goal_value.setText(text)
        page.set_goal.click()
    figures = shown(page.figure_list)
    assert (figures["Young's modulus"], figures["Pore"]) == ("400 MPa", "0.6 mm")
    page.limit_wall.click()
    user.wait()
    assert form.error.argument == "min_wall" and shown(page.figure_list) == {}
    page.limit_wall.click()
    page.views.setCurrentWidget(page.surface_list)
    user.wait_until(lambda: not page.solving.busy)
    assert len(shown(page.surface_list)) == 9
    assert shown(page.surface_list)["Schwarz Primitive"] == "400"
    user.finish()
    found = cell_properties(FreeCAD.ActiveDocument.Lattice)
    assert (found.young[2], found.pore[0]) == pytest.approx((400, 0.6), rel=3e-3)


def test_an_unequal_cell_is_solved_beside_the_window_and_can_be_cancelled(user):
    form, page = opened(user)
    form.set_arguments({"surface": "diamond", "cell_size": (5, 5, 7), "cells": 1})
    assert page.solving.isVisible() and shown(page.figure_list) == {}
    page.solving.button.click()
    assert not page.solving.busy and page.solving.button.text() == "Solve"
    page.solving.button.click()
    user.wait_until(lambda: not page.solving.busy)
    x, y, z = map(float, shown(page.figure_list)["Young's modulus"].split(" of")[0].split("/"))
    assert x == y < z and page.solving.isHidden()
