"""SWC files by Arbor's rules and by NEURON's, as Arbor reads them."""

from collections.abc import Mapping
from typing import IO, Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.text import PathLike, read_source
from ranvier.runtime.morphology import forest
from ranvier.runtime.morphology.readers.length_units import stated_unit
from ranvier.runtime.morphology.readers.loaded import (
    NO_SEGMENTS,
    SOMA,
    TAG_NAMES,
    Segments,
    loaded_morphology,
    swc_metadata,
    tag_labels,
)
from ranvier.runtime.morphology.readers.reports import counted, line_span, warn
from ranvier.runtime.morphology.readers.samples import Samples, check_points, segments_between
from ranvier.runtime.morphology.readers.swc_table import COLUMNS, Table, read_table

_LARGEST = {"id": 2**53 - 1, "tag": 2**31 - 1, "parent": 2**53 - 1}
_WAY_OUT = "`load_morphology` takes such files"


def _whole_numbers(table: Table, column: str) -> Any:
    values = table.values[:, COLUMNS.index(column)]
    if (faulty := ~(np.abs(values) <= _LARGEST[column]) | (values != np.floor(values))).any():
        message = f"the {column} must be a whole number of at most {_LARGEST[column]:,}, not {values[faulty][0]:g}"
        raise ModelError(
            message, line_span(table.source, table.lines[faulty][0]), f"the columns are {', '.join(COLUMNS)}"
        )
    return values.astype(np.int64)


def linked_samples(table: Table) -> Samples:
    """The samples in order of id. A repeated id, a missing parent and a cycle are refused."""
    ids, tags, parent_ids = (_whole_numbers(table, column) for column in _LARGEST)
    order = np.argsort(ids, kind="stable")
    ids, parent_ids = ids[order], parent_ids[order]
    parents = np.where(parent_ids == -1, -1, np.searchsorted(ids, parent_ids).clip(max=len(ids) - 1))
    samples = Samples(table.source, table.values[order, 2:6], parents, tags[order], table.lines[order])
    check_points(samples)
    if len(repeats := np.flatnonzero(ids[1:] == ids[:-1]) + 1):
        index = repeats[samples.lines[repeats].argmin()]
        message = f"the id {ids[index]} is repeated: line {samples.lines[index - 1]} has it too"
        raise ModelError(message, samples.span(index), "give each sample an id of its own, and each cell a file")
    if len(orphans := np.flatnonzero((parents >= 0) & (ids[parents] != parent_ids))):
        index = orphans[samples.lines[orphans].argmin()]
        message = f"the parent of sample {ids[index]} is missing: no sample has the id {parent_ids[index]}"
        raise ModelError(message, samples.span(index), "correct the parent, or write -1 for a root")
    if loop := forest.cycle(parents):
        path = " -> ".join([*map(str, ids[loop[:8]]), *["..."] * (len(loop) > 8), str(ids[loop[0]])])
        raise ModelError(f"parents form a cycle: {path}", samples.span(loop[0]), "correct one, or write -1 for a root")
    return samples


def _up_to_empty_line(table: Table) -> Table:
    """Arbor's format ends at the first empty line below a sample."""
    if not len(table.lines) or table.lines[-1] - table.lines[0] < len(table.lines):
        return table
    text = table.source.text
    empty = text.find("\n\n", line_span(table.source, table.lines[0]).start)
    kept = table.lines <= (text.count("\n", 0, empty) + 1 if empty >= 0 else table.lines[-1])
    if not kept.all():
        message = (
            f"left out {counted(int((~kept).sum()), 'sample')} from here on: for Arbor an empty line ends the file"
        )
        warn(message, line_span(table.source, table.lines[~kept][0]), "remove the line, or use `load_morphology`")
    return table._replace(values=table.values[kept], lines=table.lines[kept])


def _single_tree(file: PathLike | IO[Any], any_order: bool) -> Samples:
    table = _up_to_empty_line(read_table(read_source(file)))
    samples = linked_samples(table)
    if len(roots := np.flatnonzero(samples.parents < 0)) > 1:
        raise ModelError(
            f"a second root: the first is on line {samples.lines[roots[0]]}", samples.span(roots[1]), _WAY_OUT
        )
    if not forest.is_ordered(samples.parents):
        if not any_order:
            late = samples.parents > np.arange(len(samples.parents))
            raise ModelError("the parent's id is not less than the sample's", samples.first(late), _WAY_OUT)
        samples = samples.taken(forest.depth_first(samples.parents, last_child_first=True))
    if (stated := stated_unit(table)) and stated.micrometres != 1:
        message = f"the file's unit is {stated.name}, but its numbers were taken for micrometres, as in Arbor"
        warn(message, stated.span, "`load_morphology` converts them" if stated.micrometres else None)
    return samples


def _by_arbor_rules(samples: Samples) -> Segments:
    if not len(samples.tags):
        return NO_SEGMENTS
    if samples.tags[0] not in samples.tags[samples.parents == 0]:
        message = "no child of the root has its tag, and Arbor's rules have no spherical soma"
        raise ModelError(message, samples.span(0), _WAY_OUT)
    nowhere = np.zeros(len(samples.tags), dtype=bool)
    return segments_between(samples, nowhere, nowhere)


def _by_neuron_rules(samples: Samples, mismatches: bool, known: Mapping[int, str]) -> Segments:
    tags = samples.tags
    in_soma = tags == SOMA
    if not in_soma[:1].any():
        if in_soma.any() and not mismatches:
            raise ModelError("the soma is not at the root", samples.first(in_soma), _WAY_OUT)
        return _by_arbor_rules(samples)
    if (unknown := ~np.isin(tags, list(known))).any():
        message = f"the tag {tags[unknown][samples.lines[unknown].argmin()]} is not one of {sorted(known)}"
        raise ModelError(message, samples.first(unknown), f"name it in `tags`; or {_WAY_OUT}")
    starts = (samples.parents >= 0) & (tags != tags[samples.parents])
    if not mismatches and (changes := starts & ~in_soma[samples.parents]).any():
        hint = f"pass `allow_mismatched_tags=True`; or {_WAY_OUT}"
        raise ModelError("a sample must have its parent's tag, unless that is the soma", samples.first(changes), hint)
    continued = samples.has_children()
    return segments_between(samples, starts & continued, starts & ~continued, sphere=bool(in_soma.sum() == 1))


def load_swc_arbor(filename_or_stream: PathLike | IO[Any]) -> loaded_morphology:
    """Read an SWC file with a segment from every sample to its parent. A soma of one sample is refused."""
    segments = _by_arbor_rules(_single_tree(filename_or_stream, any_order=False))
    return loaded_morphology(segments, tag_labels(), swc_metadata())


def load_swc_neuron(
    filename_or_stream: PathLike | IO[Any],
    *,
    allow_non_monotonic_ids: bool = False,
    allow_mismatched_tags: bool = False,
    tags: Mapping[int, str] = TAG_NAMES,
) -> loaded_morphology:
    """Read an SWC file as NEURON does: one soma sample is a sphere, and a neurite starts at its own first sample.

    `tags` names the tags that the file may use.
    """
    samples = _single_tree(filename_or_stream, allow_non_monotonic_ids)
    return loaded_morphology(_by_neuron_rules(samples, allow_mismatched_tags, tags), tag_labels(tags), swc_metadata())
