"""A soma of cylinders from the outlines that a Neurolucida file has of it."""

from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError, Span
from ranvier.runtime.morphology.primitives import Floats
from ranvier.runtime.morphology.readers.reports import counted, warn

_SAME_PLANE = 0.05  # µm, far below the step of any focus drive


class Disc(NamedTuple):
    """The mean of an outline's points and their mean distance from it, as x, y, z and radius."""

    point: Floats
    span: Span


def disc(outline: Floats, span: Span) -> Disc:
    """A single point is a sphere of its own diameter."""
    if len(outline) == 1:
        return Disc(outline[0], span)
    # cumsum adds in file order, which gives Arbor's last digit.
    centre = outline[:, :3].cumsum(axis=0)[-1] / len(outline)
    radius = np.sqrt(((outline[:, :3] - centre) ** 2).sum(axis=1)).cumsum()[-1] / len(outline)
    return Disc(np.append(centre, radius), span)


def _stack(discs: list[Disc], stems: Floats) -> list[Disc]:
    """The outlines above and below the one nearest to the neurites, in order of z, and the largest of each plane."""
    points = np.array([each.point for each in discs])
    middle = np.median(stems[:, :3], axis=0) if len(stems) else points[points[:, 3].argmax(), :3]
    nearest = points[(np.linalg.norm(points[:, :3] - middle, axis=1) - points[:, 3]).argmin()]
    overlapping = np.hypot(*(points[:, :2] - nearest[:2]).T) <= points[:, 3] + nearest[3]
    stack: list[Disc] = []
    for each in sorted((discs[index] for index in np.flatnonzero(overlapping)), key=lambda each: each.point[2]):
        if not stack or each.point[2] - stack[-1].point[2] > _SAME_PLANE:
            stack.append(each)
        elif each.point[3] > stack[-1].point[3]:
            stack[-1] = each
    return stack


def soma_arms(discs: list[Disc], stems: Floats) -> tuple[Disc, list[Floats]]:
    """The soma's centre, and the chains of points that lead away from it. `stems` are the neurites' first points."""
    stack = _stack(discs, stems) if len(discs) > 1 else discs
    widest = max(range(len(stack)), key=lambda index: stack[index].point[3])
    centre = stack[widest]
    radius = centre.point[3]
    if not radius > 0:
        raise ModelError("the soma has no size", centre.span, "give it an outline, or one point with a diameter")
    several = f"the soma has {len(discs):,} contours"
    hint = "keep only the contours that are meant, and give each cell a file of its own"
    # A stack has no membrane on its ends, so one that is flatter than this would lose most of the soma's area.
    if stack[-1].point[2] - stack[0].point[2] >= radius:
        unused = f", and left out {counted(len(discs) - len(stack), 'other')}" if len(stack) < len(discs) else ""
        warn(
            f"{several}; joined {len(stack):,} of them as a stack along z{unused}",
            discs[1].span,
            hint if unused else None,
        )
        points = np.array([each.point for each in stack])
        return centre, [points[:widest][::-1], points[widest + 1 :]]
    if len(discs) > 1:
        warn(f"{several} that form no stack; used this one alone, and joined every tree to it", centre.span, hint)
    reach = np.array([[0, radius, 0, 0]])
    return centre, [centre.point - reach, centre.point + reach]
