"""From the Addon Manager's installer to a lattice, in a profile that never had the add-on."""

import shutil
import subprocess
from pathlib import Path

import FreeCAD
import pytest
from gui.window import CHECKOUT, Window

import tpms2step

STEPS = Path(__file__).with_name("install_steps.py")


def test_freecad_accepts_the_metadata():
    metadata = FreeCAD.Metadata(str(CHECKOUT / "package.xml"))
    (workbench,) = metadata.Content["workbench"]
    assert workbench.Classname == "TPMS2STEPWorkbench"
    assert metadata.Version.startswith(tpms2step.__version__)
    assert {entry["package"] for entry in metadata.Depend} == {"numpy", "scipy"}
    assert (CHECKOUT / metadata.Icon).is_file()
    assert (CHECKOUT / metadata.License[0]["file"]).is_file()


def published(folder):
    """A git URL for the files of the checkout as they are now."""
    for name in ("tpms2step", "resources"):
        shutil.copytree(
            CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("Init.py", "InitGui.py", "package.xml", "LICENSE"):
        shutil.copy(CHECKOUT / name, folder)
    author = ["-c", "user.name=TPMS2STEP", "-c", "user.email=tpms2step@example.invalid"]
    for command in (["init", "-b", "main"], ["add", "."], [*author, "commit", "-m", "Publish"]):
        subprocess.run(["git", *command], cwd=folder, check=True, capture_output=True)
    return folder.as_uri()


def test_installed_from_a_git_url_the_panel_makes_a_lattice(tmp_path):
    url, profile = published(tmp_path / "TPMS2STEP"), tmp_path / "profile"
    saved = str(tmp_path / "lattice.FCStd")
    with Window(profile, with_addon=False) as window:
        if not window.call(STEPS, "install", url):
            pytest.skip("The Addon Manager of FreeCAD 0.20 needs python3-git to clone.")
    assert (profile / "Mod" / "TPMS2STEP" / ".git").is_dir()
    with Window(profile, with_addon=False) as window:
        assert window.call(STEPS, "numerics_after_loading_the_workbench") == []
        assert "apt-get install python3-scipy" in window.call(STEPS, "message_without_scipy")
        volume, home = window.call(STEPS, "make_and_save", saved)
    assert volume == pytest.approx(0.3 * 20**3, rel=5e-3)
    assert Path(home).resolve().is_relative_to(profile.resolve())
    with Window(with_addon=False) as window:
        triangles, corner = window.call(STEPS, "open_without_the_addon", saved)
    assert triangles > 1000 and corner == pytest.approx([20, 20, 20], abs=0.01)
