"""Structures that Python and generated code share. NumPy loads on first use: compiling has no need of it."""

from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# Bytes on either side of a record, so that what one thread writes shares no cache line with what another reads.
_MARGIN = 128


@cache
def ffi() -> Any:
    import cffi

    return cffi.FFI()


class Record:
    """A layout of 8-byte fields. A field is `f64`, `i64`, a pointer such as `*f64`, or a pointer to another record."""

    def __init__(self, **fields: "str | Record") -> None:
        self.fields = fields
        self.positions = {name: k for k, name in enumerate(fields)}

    @property
    def size(self) -> int:
        return 8 * len(self.fields)

    @cached_property
    def dtype(self) -> "np.dtype[np.void]":
        import numpy as np

        return np.dtype([(name, "f8" if kind == "f64" else "i8") for name, kind in self.fields.items()])

    @cached_property
    def _type(self) -> Any:
        members = "".join(f"{'double' if kind == 'f64' else 'int64_t'} {name};" for name, kind in self.fields.items())
        return ffi().typeof(f"struct {{ {members} }} *")

    def new(self, keep: list[Any], /, **values: Any) -> Any:
        """A record, zeroed but for the given values. What it points to is put in `keep`, which must outlive it."""
        import numpy as np

        # With a memoryview here, Python 3.11 would crash on collecting a cycle that holds the record.
        made = ffi().from_buffer(self._type, np.zeros(self.size + 2 * _MARGIN, np.uint8)[_MARGIN:])
        keep.append(made)
        for name, value in values.items():
            self.assign(made, keep, name, value)
        return made

    def assign(self, made: Any, keep: list[Any], name: str, value: Any) -> None:
        import numpy as np

        kind = self.fields[name]
        if isinstance(kind, str) and kind[0] == "*" and not isinstance(value, int):
            value = np.ascontiguousarray(value, {"*f64": np.float64, "*i64": np.int64, "*i32": np.int32}[kind])
            keep.append(value)
        setattr(made, name, value if isinstance(value, int | float | np.number) else address(value))


def address(memory: Any) -> int:
    """Where an array or a record is."""
    return int(memory.ctypes.data) if hasattr(memory, "dtype") else int(ffi().cast("intptr_t", memory))


def aligned_zeros(count: int) -> "NDArray[np.float64]":
    """Floats that start on a cache line, so that no vector straddles two."""
    import numpy as np

    padded = np.zeros(count + 8)
    start = -address(padded) % 64 // 8
    return padded[start : start + count]
