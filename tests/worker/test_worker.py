import math
import os
import shutil
import subprocess
import sys
import tempfile

import FreeCAD
import Part
import pytest
import worker_jobs
from processes import ROOT, environment, eventually, is_running, run

from tpms2step import LatticeError
from tpms2step.host.interpreter import Interpreter
from tpms2step.worker import parent, run_isolated


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The temporary folder, which every test must leave empty."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.iterdir())


def test_shapes_and_progress_cross_over_and_sharing_survives(capfd):
    ball = Part.makeSphere(2)
    moved = Part.Shape(ball)
    moved.Placement = FreeCAD.Placement(FreeCAD.Vector(7, 0, 0), FreeCAD.Rotation())
    value = {"pair": Part.Compound([ball, moved]), "rest": (moved, Part.Shape(), "text")}
    reports = []

    pid, back = run_isolated(worker_jobs.echo, value, progress=lambda *r: reports.append(r))

    assert pid != os.getpid()
    assert reports == [("first", 0.25), ("zweite Stüfe", 1.0)]
    first, second = back["pair"].childShapes()
    assert first.isPartner(second)
    solid, null, text = back["rest"]
    assert solid.Volume == pytest.approx(32 / 3 * math.pi)
    assert tuple(solid.CenterOfMass) == pytest.approx((7, 0, 0), abs=1e-9)
    assert null.isNull()
    assert text == "text"
    assert capfd.readouterr().out == ""


def test_what_one_worker_has_kept_serves_the_next_and_the_caller():
    key = "the process that made it"
    maker = run_isolated(worker_jobs.keep_process, key)
    assert maker != os.getpid()
    assert run_isolated(worker_jobs.keep_process, key) == maker
    assert worker_jobs.keep_process(key, progress=None) == maker
    assert run_isolated(worker_jobs.keep_process, key + " other") != maker


def test_refusal_keeps_its_message_and_argument():
    with pytest.raises(LatticeError, match=r"^Use less\.$") as caught:
        run_isolated(worker_jobs.refuse)
    assert caught.value.argument == "thickness"


def test_bug_comes_back_with_its_traceback():
    with pytest.raises(RuntimeError, match=r"(?s)divide_by_zero.*ZeroDivisionError"):
        run_isolated(worker_jobs.divide_by_zero)


def test_crash_is_an_error_that_says_what_to_try():
    with pytest.raises(LatticeError, match=r"signal 9.*Try"):
        run_isolated(worker_jobs.die)


def test_cancelling_kills_a_worker_that_holds_the_gil():
    pids = []

    def idle():
        if pids:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_isolated(worker_jobs.hold_the_gil, progress=lambda pid, _: pids.append(pid), idle=idle)
    assert not is_running(pids[0])


def test_worker_and_its_files_go_when_the_caller_is_killed(scratch):
    code = (
        "import worker_jobs; from tpms2step.worker import run_isolated\n"
        "run_isolated(worker_jobs.hold_the_gil, progress=lambda pid, _: print(pid, flush=True))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], env=environment(TMPDIR=scratch), stdout=subprocess.PIPE
    ) as caller:
        pid = int(caller.stdout.readline())
        assert is_running(pid)
        caller.kill()
    assert eventually(lambda: not is_running(pid) and not list(scratch.iterdir()))


def test_worker_starts_from_inside_the_freecad_program(tmp_path):
    script = tmp_path / "inside.py"
    script.write_text(
        f"import sys; sys.path[:0] = [{str(ROOT)!r}, {str(ROOT / 'tests')!r}]\n"
        "import Part, worker_jobs; from tpms2step.worker import run_isolated\n"
        "print('volume', round(run_isolated(worker_jobs.echo, Part.makeBox(2, 3, 4))[1].Volume))\n"
    )
    result = run(shutil.which("freecadcmd"), script, PYTHONPATH=None)
    assert "volume 24" in result.stdout, result.stderr


def use_program(monkeypatch, path, code):
    """Let a small Python program stand where FreeCAD's launcher would."""
    path.write_text(f"#!{sys.executable}\nimport os, sys, time\n{code}\n")
    path.chmod(0o755)
    interpreter = Interpreter([str(path)], dict(os.environ), [str(ROOT / "tests")])
    monkeypatch.setattr(parent, "find_interpreter", lambda: interpreter)


def test_a_folder_name_survives_a_narrow_command_line(tmp_path, monkeypatch):
    folder = tmp_path / "Jürgen's files"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    program = shutil.which("freecadcmd")
    narrow = "(word.encode('cp1252') for word in sys.argv[1:])"
    as_on_windows = f"os.execv({program!r}, [{program!r}, *{narrow}])"
    use_program(monkeypatch, tmp_path / "freecadcmd", as_on_windows)
    assert run_isolated(worker_jobs.echo, "text")[1] == "text"


@pytest.mark.parametrize(
    ("code", "words"),
    [("time.sleep(100)", "did not start within"), ("print('no')", "before it began.*output: no")],
)
def test_a_worker_that_never_starts_is_an_error(tmp_path, monkeypatch, code, words):
    use_program(monkeypatch, tmp_path / "freecadcmd", code)
    if "sleep" in code:
        monkeypatch.setattr(parent, "START_SECONDS", 0.3)
    with pytest.raises(LatticeError, match=words) as caught:
        run_isolated(worker_jobs.refuse)
    assert "kernel" not in str(caught.value)


def test_the_worker_has_the_callers_language_and_no_pipe_to_block_on(monkeypatch):
    monkeypatch.setattr(parent.translation, "language", lambda: "pt-BR")
    monkeypatch.setattr(parent, "sys", type("windows", (), {"platform": "win32"}))
    assert run_isolated(worker_jobs.surroundings) == {"language": "pt-BR", "piped_input": False}


def test_files_in_the_current_folder_do_not_pass_for_libraries(tmp_path, monkeypatch):
    (tmp_path / "scipy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    assert run_isolated(worker_jobs.echo, "text")[1] == "text"
