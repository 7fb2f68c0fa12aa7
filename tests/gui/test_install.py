"""From the Addon Manager's installer to a lattice, in a profile that never had the add-on."""

import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import FreeCAD
import numpy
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
    assert not [url for url in metadata.Urls if url["type"] == "repository"]
    assert "<pythonmin>3.10<" in (CHECKOUT / "package.xml").read_text()
    assert (CHECKOUT / metadata.Icon).is_file()
    assert (CHECKOUT / metadata.License[0]["file"]).is_file()


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def url(tmp_path):
    """The checkout as it is now on a local server, to be cloned or fetched as an archive."""
    folder, site = tmp_path / "source", tmp_path / "site" / "TPMS2STEP"
    for name in ("tpms2step", "resources"):
        shutil.copytree(
            CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("Init.py", "InitGui.py", "package.xml", "LICENSE"):
        shutil.copy(CHECKOUT / name, folder)
    author = ["-c", "user.name=TPMS2STEP", "-c", "user.email=tpms2step@example.invalid"]
    # Where the Addon Manager looks on a host that it does not know.
    archive = site / "-" / "archive" / "main" / "TPMS2STEP-main.zip"

    def git(*words):
        subprocess.run(["git", *author, *words], cwd=folder, check=True, capture_output=True)

    git("init", "-b", "main")
    git("add", ".")
    git("commit", "-m", "Publish")
    git("clone", "--bare", ".", site)
    git("-C", site, "update-server-info")
    archive.parent.mkdir(parents=True)
    git("archive", "--prefix=TPMS2STEP-main/", "-o", archive, "main")
    handler = partial(QuietHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/TPMS2STEP"
        server.shutdown()


def line_that_installs_scipy(profile):
    """Debian's FreeCAD takes it from apt. One with a Python of its own takes it from pip."""
    if sys.base_prefix == "/usr":
        return "sudo apt-get install python3-scipy"
    python = Path(sys.base_prefix, "bin", "python")
    folder = profile / "AdditionalPythonPackages" / "py{}{}".format(*sys.version_info)
    return f"{python} -m pip install --target {folder} scipy numpy=={numpy.__version__}"


def test_installed_from_a_custom_repository_the_panel_makes_a_lattice(tmp_path, url):
    profile = tmp_path / "profile"
    saved = str(tmp_path / "lattice.FCStd")
    with Window(profile, with_addon=False) as window:
        if not window.call(STEPS, "install", url, str(CHECKOUT / "package.xml")):
            pytest.skip("The Addon Manager of FreeCAD 0.20 needs python3-git to clone.")
    with Window(profile, with_addon=False) as window:
        assert window.call(STEPS, "numerics_after_loading_the_workbench") == []
        assert line_that_installs_scipy(profile) in window.call(STEPS, "message_without_scipy")
        volume, home = window.call(STEPS, "make_and_save", saved)
    assert volume == pytest.approx(0.3 * 20**3, rel=5e-3)
    assert Path(home).resolve().is_relative_to(profile.resolve())
    with Window(with_addon=False) as window:
        triangles, corner = window.call(STEPS, "open_without_the_addon", saved)
    assert triangles > 1000 and corner == pytest.approx([20, 20, 20], abs=0.01)
