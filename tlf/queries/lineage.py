"""What was read to make what, so that a query can name the outputs that it may affect."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

Node = tuple[Hashable, ...]
"""Something that is made: an output, a dataset at a cut, or one of its variables or parameters."""


def supplied_variable(dataset: str, name: str) -> Node:
    """A variable of an extract, whatever the cut."""
    return ("extract", dataset, name)


class Lineage:
    def __init__(self) -> None:
        self._making: list[Node] = [()]
        self._uses: defaultdict[Node, set[Node]] = defaultdict(set)

    @property
    def current(self) -> Node:
        return self._making[-1]

    @contextmanager
    def making(self, node: Node) -> Iterator[None]:
        """What is read or queried meanwhile belongs to this node."""
        self._making.append(node)
        try:
            yield
        finally:
            self._making.pop()

    def use(self, *nodes: Node, by: Node | None = None) -> None:
        self._uses[self.current if by is None else by].update(nodes)

    def behind(self, node: Node) -> set[Node]:
        """The node, and all that it uses directly or through others."""
        found, waiting = {node}, [node]
        while waiting:
            new = self._uses.get(waiting.pop(), set()) - found
            found |= new
            waiting += new
        return found
