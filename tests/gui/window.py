"""A real FreeCAD window on a virtual screen, with a fresh profile, that runs functions on request.

The tests, the screenshot script and the benchmark all use it.
"""

import json
import os
import select
import shutil
import signal
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from xml.etree import ElementTree

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
SCREEN = (1366, 768)

# A Tasks view that is sliding away after one test could hide the next test's panel for a moment.
_PREFERENCES = """<?xml version="1.0" encoding="UTF-8" standalone="no" ?>
<FCParameters><FCParamGroup Name="Root"><FCParamGroup Name="BaseApp">
<FCParamGroup Name="Preferences">
  <FCParamGroup Name="General">
    <FCText Name="AutoloadModule">PartWorkbench</FCText><FCBool Name="ShowSplasher" Value="0"/>
  </FCParamGroup>
  <FCParamGroup Name="Mod"><FCParamGroup Name="Start">
    <FCBool Name="ShowOnStartup" Value="0"/>
  </FCParamGroup></FCParamGroup>
  <FCParamGroup Name="View"><FCBool Name="UseAutoRotation" Value="0"/>
    <FCInt Name="DockOverlayAnimationDuration" Value="0"/>
    <FCBool Name="UseNavigationAnimations" Value="0"/></FCParamGroup>
  <FCParamGroup Name="OutputWindow"><FCBool Name="checkShowReportViewOnError" Value="0"/>
    <FCBool Name="checkShowReportViewOnWarning" Value="0"/></FCParamGroup>
</FCParamGroup></FCParamGroup></FCParamGroup></FCParameters>
"""


def _preferences(theme):
    """Ours, on top of those in `theme`, the file of one of FreeCAD's preference packs."""
    if theme is None:
        return _PREFERENCES.encode()

    def merge(ours, into):
        for entry in ours:
            same = into.find(f"FCParamGroup[@Name='{entry.get('Name')}']")
            if same is None:
                into.append(entry)
            else:
                merge(entry, same)

    pack = ElementTree.parse(theme)
    merge(ElementTree.fromstring(_PREFERENCES), pack.getroot())
    return ElementTree.tostring(pack.getroot(), "utf-8", xml_declaration=True)


class WindowError(Exception):
    """The function raised in the window, or the window died or hung."""


class Window:
    """Use as a context manager. Without a `profile` folder to reuse, a temporary one is made."""

    def __init__(self, profile=None, with_addon=True, theme=None):
        self.profile, self.with_addon, self.theme = profile, with_addon, theme

    def __enter__(self):
        with ExitStack() as stack:
            self.profile = Path(self.profile or stack.enter_context(tempfile.TemporaryDirectory()))
            for name in ("Mod", "tmp"):
                (self.profile / name).mkdir(0o700, parents=True, exist_ok=True)
            if self.with_addon:
                (self.profile / "Mod" / "TPMS2STEP").symlink_to(CHECKOUT)
            (self.profile / "user.cfg").write_bytes(_preferences(self.theme))
            self._log = stack.enter_context((self.profile / "window.log").open("w+"))
            self._start_freecad(stack, self._start_screen(stack))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _start(self, stack, command, pipes, **options):
        process = subprocess.Popen(
            command,
            pass_fds=pipes,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
            **options,
        )
        for pipe in pipes:
            os.close(pipe)
        stack.callback(_stop, process)
        return process

    def _start_screen(self, stack):
        ours, theirs = os.pipe()
        size = "{}x{}x24".format(*SCREEN)
        command = ["Xvfb", "-displayfd", str(theirs), "-screen", "0", size, "-nolisten", "tcp"]
        self._start(stack, [*command, "-dpi", "96", "-terminate"], [theirs])
        with open(ours) as pipe:
            return f":{pipe.readline().strip()}"

    def _start_freecad(self, stack, display):
        their_in, our_out = os.pipe()
        our_in, their_out = os.pipe()
        self._requests = stack.enter_context(open(our_out, "w", buffering=1))  # noqa: SIM115
        self._answers = stack.enter_context(open(our_in))  # noqa: SIM115
        scratch = str(self.profile / "tmp")
        environment = {
            "PATH": os.defpath,
            "LANG": "C.UTF-8",
            "DISPLAY": display,
            "HOME": str(self.profile),
            "FREECAD_USER_HOME": str(self.profile),
            **dict.fromkeys(("FREECAD_USER_TEMP", "TMPDIR", "XDG_RUNTIME_DIR"), scratch),
            "WINDOW_PIPES": f"{their_in} {their_out}",
        }
        program = shutil.which("freecad") or shutil.which("FreeCAD") or "freecad"
        command = [program, "-u", str(self.profile / "user.cfg"), str(HERE / "window_server.py")]
        pipes = [their_in, their_out]
        self.process = self._start(stack, command, pipes, env=environment, cwd=self.profile)

    def call(self, file, function, *arguments, timeout=120):
        """Return `function(user, *arguments)` of a Python file, run in the window."""
        with suppress(BrokenPipeError):
            self._requests.write(json.dumps([str(file), function, arguments, timeout]) + "\n")
        ready = select.select([self._answers], [], [], timeout + 30)[0]
        if not (line := ready and self._answers.readline()):
            _stop(self.process)
            self._log.seek(0)
            raise WindowError(f"FreeCAD {'died' if ready else 'hung'}:\n{self._log.read()[-2500:]}")
        result, error = json.loads(line)
        if error:
            raise WindowError(error)
        return result


def _stop(process):
    if process.poll() is None:
        # Xvfb removes its socket only when it is asked nicely.
        os.killpg(process.pid, signal.SIGTERM if process.args[0] == "Xvfb" else signal.SIGKILL)
    process.wait()
