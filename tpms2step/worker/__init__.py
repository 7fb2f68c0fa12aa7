"""Running a function in a process of its own. Importing this needs neither FreeCAD nor NumPy.

No call into the kernel releases the GIL, so a thread can neither keep a window alive nor be
cancelled. A process can, and its crash takes nobody's document with it.
"""

from .parent import run_isolated
from .staging import Readable, Writable

__all__ = ["Readable", "Writable", "run_isolated"]
