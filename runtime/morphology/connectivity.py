"""What depends on how branches meet: the connected parts of a region, its forks and its extreme points."""

from collections.abc import Iterable

from ranvier.runtime.morphology.branches import Branches
from ranvier.runtime.morphology.cables import Region, merged
from ranvier.runtime.morphology.primitives import Place


def components(branches: Branches, region: Region) -> list[Region]:
    """A region's connected parts. Sibling branches connect only through the end of their parent."""
    parts: list[Region] = []
    ending_at: dict[Place, Region] = {}
    for stretch in region:
        branch, prox, dist = stretch
        parent = branches.parents[branch]
        part = None if prox > 0 else ending_at.get((parent, 1.0) if parent >= 0 else (0, 0.0))
        if part is None:
            parts.append(part := [])
        part.append(stretch)
        ending_at[branch, dist] = part
    return parts


def complete(branches: Branches, region: Region) -> Region:
    """The region with every branch's end of each fork that it touches."""
    forks = {branches.parents[branch] for branch, prox, _ in region if prox == 0}
    forks.update(branch for branch, _, dist in region if dist == 1)
    tails = [(fork, 1.0, 1.0) for fork in forks if fork >= 0]
    heads = [(child, 0.0, 0.0) for fork in forks for child in branches.children[fork]]
    return merged(region + tails + heads)


def _depth_first(branches: Branches, places: Iterable[Place]) -> list[tuple[int, float, int]]:
    ranks = branches.ranks
    return sorted([(ranks[branch], pos, branch) for branch, pos in places])


def most_proximal(branches: Branches, places: Iterable[Place]) -> list[Place]:
    """The locations with no other on their way to the root."""
    found, covered = [], 0
    for rank, pos, branch in _depth_first(branches, places):
        if rank >= covered:
            found.append((branch, pos))
            covered = rank + branches.sizes[branch]
    return sorted(found)


def most_distal(branches: Branches, places: Iterable[Place]) -> list[Place]:
    """The locations with no other beyond them."""
    found, following = [], branches.count
    for rank, pos, branch in reversed(_depth_first(branches, places)):
        if following >= rank + branches.sizes[branch]:
            found.append((branch, pos))
        following = rank
    return sorted(found)


def proximal_ends(region: Region) -> list[Place]:
    return [(branch, prox) for branch, prox, _ in region]


def distal_ends(region: Region) -> list[Place]:
    return [(branch, dist) for branch, _, dist in region]


def boundary(branches: Branches, region: Region) -> list[Place]:
    """The most proximal and most distal locations of each connected part."""
    found: set[Place] = set()
    for part in components(branches, region):
        found.update([part[0][:2]], most_distal(branches, distal_ends(part)))
    return sorted(found)


def completed_boundary(branches: Branches, region: Region) -> list[Place]:
    """`boundary`, with each connected part completed at its forks first."""
    found: set[Place] = set()
    for part in components(branches, region):
        whole = complete(branches, part)
        found.update(most_proximal(branches, proximal_ends(whole)), most_distal(branches, distal_ends(whole)))
    return sorted(found)
