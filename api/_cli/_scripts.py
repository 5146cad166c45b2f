"""Run a user's script as Python would."""

import runpy
import sys
import traceback

from ranvier.dslc.diagnostics import ModelError


def run_script(script: str, module: bool = False) -> None:
    """An exception is shown as Python shows it, from the script's first frame on."""
    try:
        if module:
            runpy.run_module(script, run_name="__main__", alter_sys=True)
        else:
            runpy.run_path(script, run_name="__main__")
    except Exception as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_globals.get("__name__") in (__name__, "runpy"):
            frames = frames.tb_next
        if frames is None and isinstance(error, ImportError):
            raise ModelError(str(error)) from None
        if sys.excepthook is sys.__excepthook__:
            traceback.print_exception(type(error), error, frames)
        else:
            sys.excepthook(type(error), error, frames)
        sys.exit(1)
