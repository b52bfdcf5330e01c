"""Whether a condition selects records or rules them out."""

from collections.abc import Iterator

from tlf.expressions.tree import Call, Chain, Compare, Is, Literal, Node, Not

SEARCHES = {"INDEX", "FIND", "INDEXW", "FINDW", "STRPOS", "PRXMATCH", "REGEXP_LIKE", "REGEXP_MATCHES"}


def with_polarity(root: Node) -> Iterator[tuple[Node, bool]]:
    """Each node once, from left to right, and whether it is negated on balance."""
    seen, waiting = set(), [(root, False)]
    while waiting:
        node, negated = waiting.pop()
        if node not in seen:
            seen.add(node)
            yield node, negated
            parts = node.parts[:1] if isinstance(node, Chain) else node.parts
            waiting.extend((part, negated != _negates(node)) for part in reversed(parts))


def _negates(node: Node) -> bool:
    """NOT does, and so do IS FALSE and `index(X, 'a') = 0`."""
    if isinstance(node, Compare):
        left, right = node.parts
        for tested, bound, below in ((left, right, "<"), (right, left, ">")):
            is_answer = tested.parts and (not isinstance(tested, Call) or tested.name in SEARCHES)
            if is_answer and isinstance(bound, Literal):
                return (node.op, bound.value) in (("=", 0), ("<=>", 0), (f"{below}=", 0), (below, 1))
    return isinstance(node, Not) or (isinstance(node, Is) and node.what == "false")
