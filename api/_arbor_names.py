"""Names that Arbor has for things which need no class of their own here."""

from collections.abc import Iterator
from typing import NoReturn

from ranvier.dslc.diagnostics import ModelError

ArbFileNotFoundError = FileNotFoundError
ArbValueError = ModelError

LabelDictItemIterator = LabelDictKeyIterator = LabelDictValueIterator = Iterator
MechCatItemIterator = MechCatKeyIterator = MechCatValueIterator = Iterator


def modcc() -> NoReturn:
    hint = "`ranvier check FILE` checks a .mod file, and `ranvier inspect --llvm FILE` shows its code"
    raise ModelError("Ranvier translates no mechanism to C++", hint=hint)
