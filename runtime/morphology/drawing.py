"""Trees drawn in ASCII."""

from collections.abc import Sequence


def draw(children: Sequence[Sequence[int]], roots: Sequence[int], names: Sequence[str]) -> str:
    """Each node stands to the right of its parent, the first child on the parent's own line."""
    text: list[str] = []
    margin: list[str] = []
    pending = [(root, 0, True, True) for root in reversed(roots)]
    while pending:
        node, depth, first, last = pending.pop()
        del margin[max(2 * depth - 1, 0) :]
        if depth:
            text.append("-+-" if first else "".join(margin) + " +-")
            margin.append("   " if last else " | ")
        margin.append(" " * len(names[node]))
        below = children[node]
        text.append(names[node] if below else names[node] + "\n")
        pending += [(child, depth + 1, child == below[0], child == below[-1]) for child in reversed(below)]
    return "".join(text)
