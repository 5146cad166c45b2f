"""A file that is given as a Python script is checked before it is run."""

import warnings
from pathlib import Path

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.text import PathLike


def check_script(script: PathLike) -> None:
    if (path := Path(script)).is_dir():
        if not (path / "__main__.py").is_file():
            raise ModelError(f"{path} is a folder", hint="name a Python script")
        return
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(path.read_bytes(), path, "exec", dont_inherit=True)
    except (SyntaxError, ValueError) as error:
        raise ModelError(f"{path} is not a Python script: {error}") from None
