"""Gathers the queries of a run, and joins those that have one cause."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from tlf.queries.lineage import Lineage, Node
from tlf.queries.query import Query
from tlf.study.terms import Acceptance

MOST_RULES_SHOWN = 3


@dataclass(frozen=True)
class Raised:
    query: Query
    node: Node
    """What was being made when it was raised."""
    rows: frozenset[tuple[str | None, int]]
    """The file and row of each record, where those are known."""


def gathered(
    raised: list[Raised],
    lineage: Lineage,
    outputs: Mapping[str, Node],
    acceptances: Mapping[str, Acceptance],
) -> list[Query]:
    """The queries that can affect these outputs. One about data that no output uses is left out."""
    reached = {}
    for node in {one.node for one in raised}:
        users = lineage.made_from(node)
        reached[node] = {output for output, own in outputs.items() if own in users}
    by_id: defaultdict[str, list[Raised]] = defaultdict(list)
    for one in raised:
        if reached[one.node]:
            by_id[one.query.id].append(one)
    queries = []
    for same in by_id.values():
        affected = set().union(*(reached[one.node] for one in same))
        query = _joined(same, [output for output in outputs if output in affected])
        if (acceptance := acceptances.get(query.id)) and query.is_covered_by(acceptance):
            query.accepted = acceptance.reason
        queries.append(query)
    return sorted(queries, key=lambda query: (query.dataset, query.variable or "", query.cause))


def _joined(same: list[Raised], outputs: list[str]) -> Query:
    """Several rules and several cuts can come upon one cause."""
    queries = [one.query for one in same]
    rows = frozenset().union(*(one.rows for one in same))
    first = min(queries, key=lambda query: (query.row is None, query.row))
    return first.model_copy(
        update={
            "values": sorted({value for query in queries for value in query.values}),
            "subjects": sorted({subject for query in queries for subject in query.subjects}),
            "records": max(len(rows), *(query.records for query in queries)),
            "outputs": outputs,
            "rule": _rules([first, *queries]),
        }
    )


def _rules(queries: list[Query]) -> str:
    rules = list(dict.fromkeys(query.rule for query in queries))
    if len(rules) == 1:
        return rules[0]
    shown = [rule.removesuffix(".") for rule in rules[:MOST_RULES_SHOWN]]
    more = len(rules) - len(shown)
    return "; ".join(shown) + f"; and it bears on {more} more rule(s)" * bool(more)
