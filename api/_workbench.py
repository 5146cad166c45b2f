"""The public names of the workbench."""

__all__: list[str] = []
