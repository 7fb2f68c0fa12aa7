"""Time and memory of the present process. Linux only."""

from __future__ import annotations

import re
import resource
from collections.abc import Callable
from pathlib import Path
from typing import Any


def peak_mb() -> float:
    """The most resident memory so far. Unlike getrusage's figure it leaves out the parent's."""
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6


def peak_with_worker_mb() -> float:
    return peak_mb() + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6


def _processor_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    """What a call returns, and its processor time, with that of all threads and workers."""
    start = _processor_seconds()
    result = function(*arguments, **keywords)
    return result, _processor_seconds() - start
