"""Installs the package outside the checkout, without the network, and runs the main job there."""

import json
import shutil
import sys
import venv

import Part
import pytest
from processes import ROOT, run

OUTSIDE = {"PYTHONPATH": None, "PIP_NO_INDEX": "1"}


def check(*command, cwd):
    result = run(*command, cwd=cwd, **OUTSIDE)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def source(tmp_path):
    """A copy of the work tree, so that building leaves nothing in the checkout."""
    folder = tmp_path / "source"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "build", "__pycache__"))
    return folder


def install(what, folder, with_numpy):
    venv.create(folder, symlinks=True, system_site_packages=with_numpy)
    pip = (sys.executable, "-m", "pip", "--python", folder / "bin" / "python")
    check(*pip, "install", "--no-deps", "--no-build-isolation", what, cwd=folder)


def test_command_runs_from_a_wheel(source, tmp_path):
    pip = (sys.executable, "-m", "pip")
    check(*pip, "wheel", "--no-deps", "--no-build-isolation", source, cwd=tmp_path)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("tpms2step-*-py3-none-any.whl")
    install(wheel, tmp_path / "env", with_numpy=False)
    command = (tmp_path / "env" / "bin" / "tpms2step", "gyroid", "--cells", "1", "--json")
    assert json.loads(check(*command, "-o", "out.step", cwd=tmp_path))["density"] == 0.3
    assert Part.read(str(tmp_path / "out.step")).Volume == pytest.approx(300, rel=5e-3)


def test_script_runs_from_a_git_url(source, tmp_path):
    git = ("git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    for words in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "-m", "Copy")):
        check(*git, *words, cwd=source)
    install(f"git+{source.as_uri()}", tmp_path / "env", with_numpy=True)
    shutil.rmtree(source)
    script = (
        "import tpms2step\n"
        "lattice = tpms2step.make_lattice(surface='gyroid', cell_size=10, cells=1, density=0.3)\n"
        "tpms2step.export_step(lattice, 'out.step')\n"
        "print(tpms2step.__file__)"
    )
    printed = check(tmp_path / "env" / "bin" / "python", "-c", script, cwd=tmp_path)
    assert printed.startswith(str(tmp_path / "env"))
    assert Part.read(str(tmp_path / "out.step")).Volume == pytest.approx(300, rel=5e-3)
