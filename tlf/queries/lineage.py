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
        self.users: defaultdict[Node, set[Node]] = defaultdict(set)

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
        for node in nodes:
            self.users[node].add(self.current if by is None else by)

    def made_from(self, node: Node) -> set[Node]:
        """The node, and all that use it directly or through others."""
        found, waiting = {node}, [node]
        while waiting:
            new = self.users.get(waiting.pop(), set()) - found
            found |= new
            waiting += new
        return found
