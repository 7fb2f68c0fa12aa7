"""The remedy for a missing SciPy, carried out with small stand-in wheels and no network."""

import shlex
import shutil
import sys
import zipfile

import numpy
from processes import ROOT, run


def wheel(folder, name, version, requires=""):
    info = f"{name}-{version}.dist-info"
    files = {
        f"stand_in_for_{name}.py": f"version = {version!r}",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{requires}",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        for path, text in files.items():
            archive.writestr(path, text)


def test_in_a_flatpak_the_command_gives_freecad_a_scipy_that_suits_its_numpy(tmp_path):
    (tmp_path / "my profile").mkdir()

    def in_freecad(code):
        (tmp_path / "script.py").write_text(f"import sys; sys.path.append({str(ROOT)!r})\n{code}")
        settings = {"FREECAD_USER_HOME": tmp_path / "my profile", "FLATPAK_ID": "org.x.FreeCAD"}
        return run(shutil.which("freecadcmd"), tmp_path / "script.py", **settings).stdout

    advice = in_freecad("from tpms2step.host.numerics import remedy; print(remedy(['scipy']))")
    (words,) = (shlex.split(line) for line in advice.splitlines() if line.startswith("flatpak"))
    assert words[:4] == ["flatpak", "run", "--command=python3", "org.x.FreeCAD"]
    for version in (numpy.__version__, "99"):
        wheel(tmp_path, "numpy", version)
    wheel(tmp_path, "scipy", "1", "Requires-Dist: numpy\n")
    wheel(tmp_path, "scipy", "2", "Requires-Dist: numpy>=99\n")
    result = run(sys.executable, *words[4:], PIP_NO_INDEX=1, PIP_FIND_LINKS=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "got 1" in in_freecad("import stand_in_for_scipy as s; print('got', s.version)")
