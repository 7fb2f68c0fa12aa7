"""Long work can be cancelled and may crash. These run inside FreeCAD's window."""

import os
import signal

import FreeCAD

import tpms2step


def slow_request(user):
    """The panel, set to a job that takes much longer than any test waits."""
    doc = FreeCAD.newDocument()
    body = doc.addObject("Part::Box", "Box")
    body.Length = body.Width = body.Height = 110
    doc.recompute()
    user.select(body)
    return doc, user.press("TPMS_Lattice").form


def cancel(user, box):
    user.click(box.button(box.StandardButton.Cancel))


def under_way(user):
    box = user.progress_box()
    return box if box and box.findChild(user.QtGui.QProgressBar).value() > 0 else None


def test_cancelling_a_build_leaves_nothing(user):
    doc, _ = slow_request(user)
    user.when(lambda: under_way(user), lambda box: cancel(user, box))
    user.finish()
    assert "Cancelled" in user.report().toPlainText()
    assert doc.Objects == [doc.Box] and doc.UndoCount == 0 and not user.leftovers()
    assert user.button("Ok").isEnabled() and user.progress_box() is None


def test_a_crash_of_the_worker_is_explained_in_the_panel(user):
    doc, form = slow_request(user)
    user.when(lambda: under_way(user), lambda _: os.kill(user.workers()[0], signal.SIGKILL))
    user.finish()
    assert form.message.isVisible() and "worker process ended" in form.message.text()
    assert doc.Objects == [doc.Box] and not user.leftovers()


def test_a_recompute_can_be_cancelled_with_the_mouse(user):
    lattice = tpms2step.make_lattice(cells=1)
    volume = lattice.Shape.Volume
    lattice.Cells = (13, 13, 13)
    user.when(user.progress_box, lambda box: cancel(user, box))
    user.Gui.runCommand("Std_Refresh")
    assert "Cancelled" in user.take_errors()
    assert "Invalid" in lattice.State and lattice.Shape.Volume == volume
    assert not user.leftovers()
