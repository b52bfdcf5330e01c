"""From text to a checked tree, once for each text."""

from functools import lru_cache

from tlf.expressions.functions import check_call, is_sas_only
from tlf.expressions.mistakes import Mistake, shown_in
from tlf.expressions.tree import Call, Format, Literal, Logic, Node, number_of, walk

MAX_LENGTH = 200_000


@lru_cache(maxsize=4096)
def parsed(text: str) -> Node:
    # Imported here, so that a command that meets no expression does not load the parser.
    from tlf.expressions.syntax import tree_of

    with shown_in(text):
        if len(text) > MAX_LENGTH:
            advice = "Put a long list in a dataset, and declare a variable from it."
            raise Mistake(f"the expression is longer than {MAX_LENGTH:,} characters. {advice}", MAX_LENGTH)
        root = tree_of(text)
        _check(list(walk(root)))
    return root


def unclear_rounding(node: Node) -> tuple[str, int] | None:
    """What to say, and where, of a ROUND that SAS and SQL read differently."""
    if not isinstance(node, Call) or node.name != "ROUND" or len(node.parts) != 2:
        return None
    step = number_of(node.parts[1])
    if not isinstance(step, int) or not 0 < step <= 15:
        return None
    decimals = f"{step} decimal{'s' * (step > 1)}"
    return (
        f"round(X, {step}) is {decimals} in SQL, but a multiple of {step} in SAS. "
        f"Write round(X, {10**-step:.{step}f}) for {decimals}, or round(X, {step}.0) for the multiple.",
        node.parts[1].at,
    )


def _check(nodes: list[Node]) -> None:
    calls = [node for node in nodes if isinstance(node, Call)]
    for call in calls:
        check_call(call)
    formats = {call.parts[1] for call in calls if call.name in ("PUT", "INPUT")}
    is_sas = any(node.sas for node in nodes) or any(map(is_sas_only, calls))
    for node in nodes:
        if isinstance(node, Format) and node not in formats:
            raise Mistake("a format belongs in put(...) or input(...).", node.at)
        if is_sas and (unclear := unclear_rounding(node)):
            raise Mistake(*unclear)
        if isinstance(node, Logic):
            _refuse_bare_alternative(node)


def _refuse_bare_alternative(node: Logic) -> None:
    """`X = 1 or 2` would hold for every record."""
    if node.op == "or" and any(part.parts and not isinstance(part, Call) for part in node.parts[:1]):
        for part in node.parts[1:]:
            if isinstance(part, Literal) and number_of(part):
                raise Mistake("a number alone is always true. Write a list, as in X in (1, 2).", part.at)
