import ast
import shutil
import sys
from pathlib import Path

import FreeCAD
import pytest
from processes import ROOT, python, run

from tpms2step.host import installs


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, tpms2step.cli; print({'numpy', 'scipy', 'FreeCAD'} & set(sys.modules))"
    assert python(code) == "set()\n"


def test_first_use_finds_freecad_and_keeps_the_scripts_own_names():
    code = (
        "import tpms2step; App = datetime = 'mine'\n"
        "tpms2step.make_lattice\n"
        "import FreeCAD; FreeCAD.newDocument().addObject('PartDesign::Body', 'Body')\n"
        "print(App, datetime)"
    )
    assert python(code) == "mine mine\n"


def test_importing_beside_freecad_loads_the_proxies_but_not_numpy(tmp_path):
    script = tmp_path / "check.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r}); import tpms2step\n"
        "names = 'tpms2step.document.lattice', 'tpms2step.document.channel', 'numpy'\n"
        "print([name in sys.modules for name in names])\n"
    )
    assert "[True, True, False]" in run(shutil.which("freecadcmd"), script).stdout


@pytest.mark.parametrize("file", ["InitGui.py", "tpms2step/__init__.py"])
def test_an_old_python_gets_a_plain_message(tmp_path, file):
    ast.parse((ROOT / file).read_text(), feature_version=(3, 8))
    script = tmp_path / "old.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r}); sys.version_info = (3, 8, 10)\n"
        f"exec(open({str(ROOT / file)!r}).read())\n"
    )
    result = run(shutil.which("freecadcmd"), script)
    assert "needs Python 3.10 or later, and this is Python 3.8" in result.stdout + result.stderr


def test_library_for_another_python_is_not_imported(tmp_path):
    (tmp_path / "lib").mkdir()
    ours = f"libpython3.{sys.version_info.minor}.so".encode()
    library = Path(FreeCAD.__file__).read_bytes()
    # conda's library names no Python at all, so the name is added too.
    other = b"libpython3.99.so"
    (tmp_path / "lib" / "FreeCAD.so").write_bytes(library.replace(ours, other) + other)
    code = "import tpms2step; tpms2step.make_lattice"
    result = run(sys.executable, "-c", code, TPMS2STEP_FREECAD=tmp_path)
    assert "ImportError: Found no FreeCAD that this Python" in result.stderr
    assert "TPMS2STEP_FREECAD" in result.stderr


@pytest.mark.parametrize(
    ("program", "named"),
    [
        ("FreeCAD 1.0/bin/FreeCADCmd.exe", "FreeCAD 1.0"),
        ("FreeCAD.app/Contents/Resources/bin/freecadcmd", "FreeCAD.app"),
        ("squashfs-root/usr/bin/freecadcmd", "squashfs-root"),
        ("conda/bin/freecadcmd", "conda/lib"),
        ("snap/freecad.cmd", "snap/freecad.cmd"),
        ("FreeCAD.AppImage", "FreeCAD.AppImage"),
    ],
)
def test_console_is_found_in_each_layout(tmp_path, monkeypatch, program, named):
    (tmp_path / program).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / program).touch(mode=0o755)
    monkeypatch.setenv("TPMS2STEP_FREECAD", str(tmp_path / named))
    rest = ["freecadcmd"] if program.endswith("AppImage") else []
    assert installs.console() == [str(tmp_path / program), *rest]
