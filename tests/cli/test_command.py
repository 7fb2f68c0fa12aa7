import gzip
import inspect
import io
import itertools
import json
import math
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

import FreeCAD
import Mesh
import Part
import pytest
from processes import environment, eventually, is_running, run
from steiner import sheet_density

import tpms2step
from tpms2step.cli import options
from tpms2step.cli.progress import ProgressLine
from tpms2step.design.arguments import ARGUMENTS

ONE_CELL = ("P", "--cells", "1")


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    """A Python with neither NumPy nor FreeCAD."""
    folder = tmp_path_factory.mktemp("bare")
    venv.create(folder, symlinks=True)
    python = folder / "bin" / "python"
    assert run(python, "-c", "import numpy").returncode == 1
    return python


def test_main_job_from_a_python_without_numpy(bare_python, tmp_path):
    words = ["gyroid", "--cell-size", "10", "--cells", "2", "1", "1", "--density", "0.3"]
    result = run(bare_python, "-m", "tpms2step", *words, "-o", "gyroid.step", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith(
        "lattice      gyroid sheet, 2 x 1 x 1 cells of 10 x 10 x 10 mm\n"
    )
    assert [entry.name for entry in tmp_path.iterdir()] == ["gyroid.step"]
    assert Part.read(str(tmp_path / "gyroid.step")).Volume == pytest.approx(600, rel=5e-3)


def test_without_freecad_help_works_and_the_job_says_how_to_point_to_it(bare_python, tmp_path):
    def call(*words):
        return run(bare_python, "-m", "tpms2step", *words, cwd=tmp_path, TPMS2STEP_FREECAD=tmp_path)

    assert "--cell-size" in call("--help").stdout
    assert call("--version").stdout == f"tpms2step {tpms2step.__version__}\n"
    result = call("-o", "out.step")
    assert (result.returncode, result.stdout) == (1, "")
    assert "set TPMS2STEP_FREECAD" in result.stderr
    assert not list(tmp_path.iterdir())


def test_variable_points_to_freecad(bare_python, tmp_path):
    words = (bare_python, "-m", "tpms2step", *ONE_CELL, "--json", "-o", tmp_path / "out.stp")
    result = run(*words, TPMS2STEP_FREECAD=shutil.which("freecadcmd"), PATH=tmp_path)
    assert json.loads(result.stdout)["surface"] == "primitive"


def test_every_argument_of_make_lattice_has_a_flag():
    names = set(inspect.signature(tpms2step.make_lattice).parameters) - {"doc"}
    assert names <= set(vars(options.parse(["-o", "out.step"])))


def test_json_is_all_that_is_printed_and_values_may_be_negative_or_have_units(command):
    wall = ("--cell-size", "1 cm", "--offsets", "-8e-1", "-0,2mm", "--origin", "-1", "-.5", "0")
    status, out, _ = command(*ONE_CELL, *wall, "--schema", "ap242", "--json", "-o", "o.step")
    facts = json.loads(out)
    assert (status, facts["offsets"], facts["schema"]) == (0, [-0.8, -0.2], "AP242")
    assert facts["volume"] == pytest.approx(1000 * sheet_density("primitive", -0.8, -0.2), rel=5e-3)
    assert 0 < facts["error_bound"] <= facts["tolerance"] == 0.01
    assert facts["bytes"] == Path(facts["output"]).stat().st_size
    assert "AP242_MANAGED" in Path("o.step").read_text()


def test_body_from_a_file_with_channels(command):
    Part.makeCylinder(6, 8).exportStep("part.step")
    words = ("--body", "part.step", "--rotation", "1", "1", "0", "30", "--density", "25%")
    status, out, _ = command("P", *words, "--channels", "--label", "It's", "--json", "-o", "o.step")
    assert status == 0
    assert [each["label"] for each in json.loads(out)["channels"]] == [
        "It's channel A",
        "It's channel B",
    ]
    assert Part.read("o.step").Volume == pytest.approx(math.pi * 36 * 8, rel=1e-3)
    assert "'It''s wall'" in Path("o.step").read_text()


def test_extension_chooses_a_mesh_and_the_report_shows_a_grading(command):
    grading = ("--density", "0.2", "--end-density", "0.4", "--grading", "z")
    status, out, _ = command(*ONE_CELL, *grading, "-o", "out.stl")
    assert status == 0
    assert "20 to 40 % of a cell" in out
    mesh = Mesh.Mesh("out.stl")
    assert mesh.isSolid()
    assert mesh.Volume == pytest.approx(300, rel=0.02)


def test_report_has_every_argument_and_a_field_comes_from_a_table(command):
    corners = itertools.product((0, 1), repeat=3)
    rows = "".join(f"{x};{y};{z};{x};{z},5\n" for x, y, z in corners)
    Path("load.csv").write_text(f"x;y;z;heat;stress\n{rows}", encoding="utf-16")
    field = ("--field", "load.csv", "--field-column", "stress", "--field-unit", "cm")
    wall = ("--density", "0.1", "--end-density", "0.2", "--target-density", "30%")
    status, out, error = command(*ONE_CELL, *field, *wall, "--json", "-o", "o.stpZ")
    assert status == 0, error
    facts = json.loads(out)
    assert facts.keys() >= ARGUMENTS.keys()
    assert (facts["field"], facts["field_range"]) == ("load.csv", pytest.approx([0.5, 1.5]))
    assert facts["relative_density"] == pytest.approx(0.3, rel=5e-3)
    assert (facts["density"], facts["end_density"]) == pytest.approx((0.2, 0.4), rel=0.02)
    assert gzip.decompress(Path("o.stpZ").read_bytes()).startswith(b"ISO-10303-21")


def test_mesh_body_in_metres_with_a_solid_region(command):
    cube = Mesh.createBox(0.01, 0.01, 0.01)
    cube.translate(0.005, 0.005, 0.005)
    cube.write("cube.stl")
    Path("cube.stl").rename("CUBE.STL")
    Part.makeBox(30, 30, 15, FreeCAD.Vector(-10, -10, -10)).exportBrep("half.brep")
    words = ("--body", "CUBE.STL", "--body-unit", "M", "--keep-solid", "half.brep")
    status, out, error = command("P", *words, "--json", "-o", "o.step")
    assert status == 0, error
    assert json.loads(out)["keep_solid"] == ["half.brep"]
    assert Part.read("o.step").Volume == pytest.approx(500 + 150, rel=5e-3)


def test_formula_may_start_with_a_minus_sign_or_be_left_to_the_surface():
    for words, formula in ((["-cos(x)-cos(y)"], "-cos(x)-cos(y)"), ([], True)):
        chosen = options.parse(["P", "--formula", *words, "-o", "out.step"])
        assert options.lattice_arguments(chosen) == {"surface": "P", "formula": formula}


@pytest.mark.parametrize(
    ("words", "expected", "message"),
    [
        ("--thickness 9 -o old.step", 1, "--thickness: A 9 mm wall is too thick"),
        ("--body old.step -o new.step", 1, "--body: FreeCAD finds no shape"),
        ("--body old.step -o old.step", 1, "overwrite the body"),
        ("--body none.step -o old.step", 1, "Cannot read 'none.step'"),
        ("--body scan.stl -o old.step", 1, "--body: Cannot read 'scan.stl'"),
        ("--body part.sat -o new.step", 1, "format of 'part.sat' is unknown"),
        ("--keep-solid old.step -o new.step", 1, "--keep-solid: FreeCAD finds no shape"),
        ("--field old.step -o old.step", 1, "overwrite the field"),
        ("--body-unit m -o new.step", 1, "--body-unit: Only an STL"),
        ("--size 1 -o new.step", 1, "--size: STEP holds no mesh"),
        ("--order 1 -o new.stl", 1, "--order"),
        ("--region surface -o new.3mf", 1, "--region: A surface is open"),
        ("--cells 900 -o missing/new.step", 1, "folder does not exist"),
        ("-o new.txt", 1, ".stl, .3mf, .cli, .inp or .msh"),
        ("--schema AP203 -o new.stl", 1, "--schema"),
        ("--rotation 1 2 -o old.step", 2, "three angles"),
        ("gyroid", 2, "--output"),
    ],
)
def test_failure_says_why_and_changes_no_file(command, tmp_path, words, expected, message):
    Path("old.step").write_text("old")
    status, out, error = command(*words.split())
    assert (status, out) == (expected, "")
    assert message in error
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [
        ("old.step", "old")
    ]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_long_work_shows_progress_and_stops_cleanly(tmp_path, number):
    (tmp_path / "old.step").write_text("old")
    with subprocess.Popen(
        [sys.executable, "-m", "tpms2step", "--cells", "10", "-o", "old.step"],
        cwd=tmp_path,
        env=environment(TMPDIR=tmp_path),
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "%" in process.stderr.readline()
        children = [pid for pid, parent in _family() if parent == process.pid]
        process.send_signal(number)
        rest = process.stderr.read()
    assert process.returncode == 128 + number
    assert rest.endswith("cancelled; nothing was written.\n")
    assert children
    assert eventually(lambda: not any(map(is_running, children)))
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [
        ("old.step", "old")
    ]


def _family():
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            yield int(stat.parent.name), int(stat.read_text().rpartition(")")[2].split()[1])
        except OSError:
            continue


def test_log_gets_one_line_for_each_stage():
    log = io.StringIO()
    with ProgressLine(log, quiet_seconds=0) as line:
        for stage, done in (("Fitting", 0.1), ("Fitting", 0.2), ("Writing", 0.5)):
            line.update(stage, done)
            line.tick()
    stages = [text.split()[:2] for text in log.getvalue().splitlines()]
    assert stages == [["10%", "Fitting"], ["50%", "Writing"]]
