"""SWC files as they come: by NEURON's rules, after repairs that are each warned of."""

import numpy as np

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.runtime.morphology import forest
from ranvier.runtime.morphology.primitives import Floats, Ints
from ranvier.runtime.morphology.readers.length_units import stated_unit
from ranvier.runtime.morphology.readers.loaded import SOMA, loaded_morphology, swc_metadata, tag_labels
from ranvier.runtime.morphology.readers.reports import check_size, counted, line_span, warn
from ranvier.runtime.morphology.readers.samples import Samples, with_radii, without_empty_branches
from ranvier.runtime.morphology.readers.swc import linked_samples
from ranvier.runtime.morphology.readers.swc_table import Table, read_table

MAX_ROOTS = 100_000

_LEAF_SIZE = 1024
_PLAUSIBLE_RADII = (1e-3, 30.0)  # µm, for the median of a reconstruction
_UNIT_HINT = "state the unit above the samples, as in `# units: nm` or `# units: 8 nm`"


def _with_root_marked(table: Table) -> Table:
    ids, parents = table.values[:, 0], table.values[:, 6]
    if (parents == -1).any() or (ids == 0).any() or not (roots := parents == 0).any():
        return table
    warn("no sample has the id 0, so the parent 0 was read as -1", line_span(table.source, table.lines[roots][0]))
    values = table.values.copy()
    values[roots, 6] = -1
    return table._replace(values=values)


def _in_micrometres(samples: Samples, table: Table) -> Samples:
    if stated := stated_unit(table):
        if stated.micrometres is None:
            hint = "convert the samples to one unit of length, and state that, as in `# units: um`"
            raise ModelError(f"the file's unit is {stated.name}, which is not one known length", stated.span, hint)
        if stated.micrometres == 1:
            return samples
        warn(f"the file's unit is {stated.name}; coordinates and radii were converted to micrometres", stated.span)
        size = stated.micrometres
        return samples._replace(points=samples.points * size if size > 1 else samples.points / (1 / size))
    radii = samples.points[(samples.tags != SOMA) & (samples.points[:, 3] > 0), 3]
    if len(radii) and not _PLAUSIBLE_RADII[0] <= (median := np.median(radii)) <= _PLAUSIBLE_RADII[1]:
        warn(f"the median radius is {median:g}: the unit may not be the micrometre", samples.span(0), _UNIT_HINT)
    return samples


def _ordered(samples: Samples) -> Samples:
    return samples if forest.is_ordered(samples.parents) else samples.taken(forest.depth_first(samples.parents))


def _main_root(samples: Samples) -> int:
    """Where the soma begins in the largest tree that has one, or else the root of the largest tree."""
    roots, is_root = forest.roots_of(samples.parents), samples.parents < 0
    in_soma = samples.tags == SOMA
    candidates = np.flatnonzero(in_soma & (is_root | ~in_soma[samples.parents]) if in_soma.any() else is_root)
    return int(candidates[(2 * np.bincount(roots)[roots[candidates]] + is_root[candidates]).argmax()])


def _nearest(points: Floats, queries: Floats) -> Ints:
    """The nearest point to each query, from the leaves of a k-d tree in order of their boxes' distance."""
    leaves, pending = [], [np.arange(len(points))]
    while pending:
        part = pending.pop()
        if len(part) <= _LEAF_SIZE:
            leaves.append(part)
        else:
            values = points[part]
            order = np.argpartition(values[:, np.ptp(values, axis=0).argmax()], len(part) // 2)
            pending += np.split(part[order], [len(part) // 2])
    lows, highs = (np.array([bound(points[leaf], axis=0) for leaf in leaves]) for bound in (np.min, np.max))
    found = np.zeros(len(queries), np.int64)
    for number, query in enumerate(queries):
        bounds = ((query.clip(lows, highs) - query) ** 2).sum(axis=1)
        least = np.inf
        while bounds[leaf := bounds.argmin()] < least:
            bounds[leaf] = np.inf
            squares = ((points[leaves[leaf]] - query) ** 2).sum(axis=1)
            if squares.min() < least:
                least, found[number] = squares.min(), leaves[leaf][squares.argmin()]
    return found


def _joined(samples: Samples) -> tuple[Samples, Ints]:
    """One tree that starts at sample 0, and the lines of the samples that were roots of other trees."""
    root = _main_root(samples)
    if samples.parents[root] >= 0:
        warn("the soma is not at the root, so the tree was turned round to start here", samples.span(root))
        samples = samples._replace(parents=forest.rerooted(samples.parents, root))
    strays = samples.parents < 0
    strays[root] = False
    if not strays.any():
        return _ordered(samples), samples.lines[:0]
    check_size(samples.source, int(strays.sum()) + 1, "roots", MAX_ROOTS)
    main = np.flatnonzero(forest.roots_of(samples.parents) == root)
    lone = strays & ~samples.has_children()
    if lone.any():
        warn(f"left out {counted(int(lone.sum()), 'sample')} with neither parent nor child", samples.first(lone))
    parents = samples.parents.copy()
    if (pieces := strays & ~lone).any():
        places = samples.points[:, :3]
        parents[pieces] = main[_nearest(places[main], places[pieces])]
        gap = np.linalg.norm(places[pieces] - places[parents[pieces]], axis=1).max()
        message = (
            f"there are {int(pieces.sum()) + 1:,} trees; each further root was joined to the nearest sample of the "
            f"main tree, across a gap of at most {gap:.3g} µm with no membrane or resistance"
        )
        warn(message, samples.first(pieces), "give each root its true parent, and each cell a file of its own")
    joined = samples._replace(parents=parents).taken(np.flatnonzero(~lone))
    return _ordered(joined), samples.lines[pieces]


def read_swc(source: Source) -> loaded_morphology:
    table = read_table(source)
    if not len(table.lines):
        raise ModelError(f"{source.name} holds no samples")
    samples = _in_micrometres(linked_samples(_with_root_marked(table)), table)
    samples, former_roots = _joined(samples)
    samples = with_radii(samples)
    parents, tags = samples.parents, samples.tags
    joins = np.isin(samples.lines, former_roots)

    tagged = tags == SOMA
    soma = tagged[0] & (forest.nearest_marked(parents, ~tagged | joins) == 0)
    if (apart := tagged & ~soma).any():
        message = f"{counted(int(apart.sum()), 'soma sample')} apart from the first soma became ordinary segments"
        warn(message, samples.first(apart), "they keep the tag 1; correct it if they are no soma")
    # A neurite's first sample gets a segment of its own only where no child would carry its tag.
    stems = ~soma & soma[parents] & ~joins
    carried = np.zeros(len(tags), dtype=bool)
    carried[parents[1:][(tags == tags[parents])[1:] & ~joins[1:]]] = True
    gaps = joins | (stems & carried)
    sphere = bool(soma[0] and (samples.points[soma, :3] == samples.points[0, :3]).all())
    if sphere and soma.sum() > 1:
        warn("the soma's samples are all at one place, so it was taken for a sphere of this radius", samples.span(0))
        gaps |= soma
    segments = without_empty_branches(samples, gaps, stems & ~carried, sphere)
    if not len(segments.tags):
        raise ModelError("a single sample has no shape unless it is a soma", samples.span(0), "give it the tag 1")
    return loaded_morphology(segments, tag_labels(), swc_metadata())
