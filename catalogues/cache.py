"""The per-user store of what the compiler has made. A cache that is damaged or cannot be written only costs time.

An entry is the SHA-256 of its name and its rest, a line of JSON, and machine code. Nothing in it is unpickled.
Its modification time is that of its last use, to within a day.
"""

import contextlib
import hashlib
import json
import os
import re
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from ranvier import dslc
from ranvier.catalogues.files import write_atomically

MAX_BYTES = 512 << 20

_DIGEST_BYTES = 32
_BLOCK_BYTES = 4096
_DAY = 86400
# An entry, or what a crash left of one. Nothing else is ever removed.
_OURS = re.compile(r"[0-9a-f]{62}|\.[0-9a-f]{62}\.\w+\.partial")

Made = tuple[Any, bytes]


def folder() -> Path:
    if chosen := os.environ.get("RANVIER_CACHE"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("ranvier", appauthor=False)


@cache
def fingerprint(package_file: str) -> str:
    """Stands for the version of the code in a package's folder, so that an edit to it outdates what it made."""
    files = sorted(path for path in Path(package_file).parent.rglob("*") if path.suffix in (".py", ".lark"))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest()


def _path(key: object) -> Path:
    name = hashlib.sha256(json.dumps([fingerprint(dslc.__file__), key]).encode()).hexdigest()
    return folder() / name[:2] / name[2:]


def _seal(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def holds(key: object) -> bool:
    """Whether there is an entry, which may yet prove to be damaged."""
    return os.path.exists(_path(key))


def remembered(key: object, make: Callable[[], Made]) -> Made:
    """What `make` gives, which must follow from the compiler and from `key`. Both pass through JSON."""
    path = _path(key)
    try:
        stored = path.read_bytes()
    except OSError:
        stored = b""
    payload = stored[_DIGEST_BYTES:]
    if stored[:_DIGEST_BYTES] == _seal(path, payload):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > _DAY:
                os.utime(path)
    else:
        facts, code = make()
        payload = json.dumps(facts).encode() + b"\n" + code
        with contextlib.suppress(OSError):
            folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            path.parent.mkdir(mode=0o700, exist_ok=True)
            write_atomically(path, _seal(path, payload) + payload, durable=False)
            _prune(path)
    line, _, code = payload.partition(b"\n")
    return json.loads(line), code


def _prune(newest: Path) -> None:
    """Hashes fill the 256 subfolders evenly, so it is enough to hold the one just written to its share."""
    with os.scandir(newest.parent) as found:
        entries = [(entry.stat(), entry.path) for entry in found if _OURS.fullmatch(entry.name)]
    room = MAX_BYTES // 256
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        room -= max(status.st_size, _BLOCK_BYTES)
        if room < 0 and os.path.basename(path) != newest.name:
            os.unlink(path)


def _code_key(key: object) -> object:
    import llvmlite

    from ranvier.dslc.codegen.target import host

    return [llvmlite.__version__, host(), key]


def holds_code(key: object) -> bool:
    return holds(_code_key(key))


def remembered_code(key: object, emit: Callable[[], tuple[Any, str]]) -> Made:
    """Likewise for this processor's machine code, where `emit` gives some facts and LLVM's text."""
    from ranvier.dslc.codegen.jit import machine_code
    from ranvier.dslc.codegen.target import host

    def make() -> Made:
        facts, text = emit()
        return facts, machine_code(text, host())

    return remembered(_code_key(key), make)
