"""The per-user store of what the compiler has made. A cache that is damaged or cannot be written only costs time.

An entry is the SHA-256 of the rest of the file, a line of JSON, and machine code. Nothing in it is unpickled.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from ranvier import dslc
from ranvier.catalogues.files import write_atomically

_DIGEST_BYTES = 32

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


def remembered(key: object, make: Callable[[], Made]) -> Made:
    """What `make` gives, which must follow from the compiler and from `key`. Both pass through JSON."""
    name = hashlib.sha256(json.dumps([fingerprint(dslc.__file__), key]).encode()).hexdigest()
    path = folder() / name[:2] / name[2:]
    try:
        stored = path.read_bytes()
    except OSError:
        stored = b""
    payload = stored[_DIGEST_BYTES:]
    if stored[:_DIGEST_BYTES] != hashlib.sha256(name.encode() + payload).digest():
        facts, code = make()
        payload = json.dumps(facts).encode() + b"\n" + code
        with contextlib.suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(path, hashlib.sha256(name.encode() + payload).digest() + payload, durable=False)
    line, _, code = payload.partition(b"\n")
    return json.loads(line), code


def remembered_code(key: object, emit: Callable[[], tuple[Any, str]]) -> Made:
    """Likewise for this processor's machine code, where `emit` gives some facts and LLVM's text."""
    import llvmlite

    from ranvier.dslc.codegen.jit import machine_code
    from ranvier.dslc.codegen.target import host

    def make() -> Made:
        facts, text = emit()
        return facts, machine_code(text, host())

    return remembered([llvmlite.__version__, host(), key], make)
