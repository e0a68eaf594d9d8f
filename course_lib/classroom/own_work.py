"""Notice when a student's function hands its work to a ready-made solver.

Calls are watched as they happen, so the name under which a solver was imported does not matter.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

_LIBRARY = ("course_lib.models", "course_lib.numerics")
# These only build a model or read what is already there.
_HARMLESS = {
    *("from_rates", "explore", "states", "rates", "generator", "sum", "to_sympy", "to_sparse"),
    *("items", "keys", "values", "rows", "columns", "shape", "T", "times", "until", "at"),
}


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _is_solver(frame: FrameType) -> bool:
    """Whether this call into the library asks for a result, and comes from outside it."""
    if frame.f_code.co_name[0] in "_<" or frame.f_code.co_name in _HARMLESS:
        return False
    caller = frame.f_back
    while caller and not _module(caller).startswith(_LIBRARY):
        caller = caller.f_back
    return caller is None


@contextmanager
def watching(library: bool, forbid: Sequence[str]) -> Iterator[list[str]]:
    """Collect the forbidden calls: those in `forbid` and, unless `library`, the course's own."""
    used: list[str] = []
    banned = {(name.partition(".")[0], name.rpartition(".")[2]): name for name in forbid}

    def on_call(frame: FrameType, event: str, argument: object) -> None:
        if used:
            return
        module, name = _module(frame), frame.f_code.co_name
        if found := banned.get((module.partition(".")[0], name)):
            used.append(found)
        elif not library and module.startswith(_LIBRARY) and _is_solver(frame):
            used.append(f"the library's {name}")

    previous = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield used
    finally:
        sys.settrace(previous)
