"""The command line with FreeCAD as a Snap or a Flatpak, simulated by a mount namespace.

The real freecadcmd runs in it, and sees neither the package, nor the part, nor the output's folder.
"""

import json
import shutil
import sys

import Part
import pytest
from processes import ROOT, run

pytestmark = pytest.mark.skipif(
    not shutil.which("unshare") or run("unshare", "--mount", "true").returncode != 0,
    reason="needs the right to make a mount namespace",
)
_PACKAGES = {
    "snap": ("freecad.cmd", "", "freecad.cmd"),
    "flatpak": (
        "flatpak",
        '[ "$1 $3 $4" = "run --command=FreeCADCmd org.freecad.FreeCAD" ] || exit 9; shift 4',
        "org.freecad.FreeCAD",
    ),
}
# The installed FreeCAD must not be found first.
_COMMAND = """
import os, sys
from tpms2step.host import installs
installs._usual_places = list
sys.path = [entry for entry in sys.path if not os.path.exists(f"{entry}/FreeCAD.so")]
from tpms2step.cli import main
sys.exit(main())
"""


@pytest.mark.parametrize(("kind", "named"), [("snap", False), ("flatpak", True)])
def test_files_that_the_sandbox_cannot_see_are_read_and_written(tmp_path, kind, named):
    name, preamble, choice = _PACKAGES[kind]
    home, private, programs = (tmp_path / folder for folder in ("home", "private", "bin"))
    for folder in (home / ".local/share/flatpak/app/org.freecad.FreeCAD", private, programs):
        folder.mkdir(parents=True)
    shutil.copytree(ROOT / "tpms2step", private / "tpms2step")
    console = shutil.which("freecadcmd")
    hide = f'mount -t tmpfs none {private}; cd /; touch {home}/entered; exec {console} "$@"'
    (programs / name).write_text(
        f"#!/bin/sh\n{preamble}\nexec unshare --mount sh -ec '{hide}' - \"$@\"\n"
    )
    (programs / name).chmod(0o755)
    Part.makeBox(10, 10, 10).exportBrep(str(private / "part.brep"))

    result = run(
        *(sys.executable, "-c", _COMMAND, "primitive", "--body", "part.brep", "--json"),
        *("-o", "out.step"),
        cwd=private,
        PYTHONPATH=private,
        TMPDIR=private,
        HOME=home,
        XDG_DATA_HOME=None,
        PATH=f"{programs}:/usr/bin:/bin",
        TPMS2STEP_FREECAD=choice if named else None,
    )

    assert result.returncode == 0, result.stderr
    assert (home / "entered").exists()
    assert json.loads(result.stdout)["output"] == str(private / "out.step")
    assert Part.read(str(private / "out.step")).Volume == pytest.approx(300, rel=5e-3)
    assert not list(home.rglob("tpms2step-*"))
