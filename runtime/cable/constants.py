"""The constants that a mechanism's INITIAL block works out, which go stale when what they came from is changed."""

from functools import lru_cache

from ranvier.catalogues.entry import Entry
from ranvier.dslc.ir.graph import variables
from ranvier.dslc.ir.mechanism import ION_QUANTITIES


@lru_cache(maxsize=1024)
def _by_source(entry: Entry) -> dict[tuple[bool, str], list[str]]:
    kernels, found = entry.definition.lowered.kernels, dict[tuple[bool, str], list[str]]()
    later = {ref for name, kernel in kernels.items() if name != "initial" for ref in kernel.stores}
    ionic = {spelling.format(ion) for ion in entry.definition.description.ions for spelling in ION_QUANTITIES.values()}
    for ref, value in kernels["initial"].stores.items() if "initial" in kernels else ():
        constant = ref not in later and ref.name not in {*entry.description.states, *ionic}
        if constant and ref.space == "instance" and not ref.name.startswith("%share."):
            for space, name in variables([value]):
                found.setdefault((space == "membrane", entry.renamed(name)), []).append(ref.name)
    return found


def from_membrane(entry: Entry, array: str) -> list[str]:
    """Those that depend on an array of the membrane, such as `celsius` or `k.external`."""
    return _by_source(entry).get((True, array), [])


def from_parameter(entry: Entry, name: str) -> list[str]:
    return _by_source(entry).get((False, name), []) if name in entry.description.baked_parameters else []
