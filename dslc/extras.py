"""Libraries that are only loaded on first use, and only installed on request."""

import importlib
from typing import Any

from ranvier.dslc.diagnostics import ModelError


class MissingExtra(ModelError, ImportError):
    """A feature needs a library that is not installed."""


def optional(module: str, extra: str, purpose: str) -> Any:
    """The module, or an error that says what to install. `extra` is its group in pyproject.toml."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        hint = f'in Ranvier\'s folder, run `pip install ".[{extra}]"`'
        raise MissingExtra(f"{purpose} needs the package `{error.name}`", hint=hint) from None
