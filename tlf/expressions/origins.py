"""Which variables' text reaches a comparison, and so whether spelling counts in it."""

from collections.abc import Sequence

from tlf.expressions.tree import Arithmetic, Call, Case, Name, Node, walk
from tlf.values.coded import is_coded

_CHOOSING = {"COALESCE", "COALESCEC", "IFNULL", "GREATEST", "LEAST"}
_JOINING = {"CONCAT", "CONCAT_WS", "CAT", "CATS", "CATT", "CATX"}
_CUTTING = {"SUBSTR", "SUBSTRING", "SUBSTRN", "LEFT", "RIGHT", "CHAR"}


def alternatives(node: Node) -> tuple[Node, ...]:
    """The parts of which the node returns one as it is."""
    if isinstance(node, Case):
        return node.results
    if isinstance(node, Call) and node.name in ("IF", "IFC"):
        return node.parts[1:]
    return node.parts if isinstance(node, Call) and node.name in _CHOOSING else ()


def joins_text(node: Node) -> bool:
    return isinstance(node, Arithmetic) or (isinstance(node, Call) and node.name in _JOINING)


def origins(node: Node) -> list[Name]:
    """The variables whose text is in the node's, if it gives text."""
    if isinstance(node, Name):
        return [node]
    first = node.parts[:1] if isinstance(node, Call) else ()
    parts = node.parts if joins_text(node) else alternatives(node) or first
    return [name for part in parts for name in origins(part)]


def ignores_spelling(parts: Sequence[Node]) -> bool:
    sides = [{origin.name for origin in origins(part)} for part in parts]
    if len(sides) == 2 and sides[0] == sides[1]:
        return False  # X = UPPER(X) asks about the spelling itself
    return any(is_coded(name) for side in sides for name in side)


def cut_by_position(node: Node) -> list[Name]:
    """The coded variables of which a part is taken, where a leading space would shift it."""
    cuts = (part for part in walk(node) if isinstance(part, Call) and part.name in _CUTTING)
    return [origin for cut in cuts for origin in origins(cut) if is_coded(origin.name)]
