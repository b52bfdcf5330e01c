"""Target lesions that split or merge, named as in the SDTM guide: T04.1 and T04.2, or T02/T03."""

import re
from collections import defaultdict
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from tlf.derive.data import StudyData
from tlf.derive.efficacy.criteria import ResponseSettings
from tlf.derive.efficacy.readers import READER, of_assessor
from tlf.extracts.columns import ROW, SUBJECT
from tlf.sources.reads import ROLE, TARGET
from tlf.values.coded import fold, folded
from tlf.values.dates import earliest_date
from tlf.values.text import with_texts

Size = dict[str, Any]


class Change(NamedTuple):
    subject: str
    parents: tuple[str, ...]
    """The baseline lesions. Empty if it is not known which they are."""
    children: dict[str, date]
    """What they became, and from when."""
    rows: list[int]
    """In TU."""


def changes_of(data: StudyData, settings: ResponseSettings, code: str, targets: pl.DataFrame) -> list[Change]:
    if not data.extracts.has("tu") or data.lacks("tu", "TUTESTCD"):
        return []
    frame = data.get("tu", "TUTESTCD").filter(pl.col("TUTESTCD").is_in(["TUSPLIT", "TUMERGE"]))
    if frame.is_empty():
        return []
    frame = with_texts(of_assessor(data, "tu", frame, settings, code), ("TULNKID", "TUGRPID", ROLE))
    owners = targets.group_by(SUBJECT).agg(_OWNER=folded(READER).first())
    frame = frame.join(owners, on=SUBJECT, maintain_order="left").filter(
        (folded(READER) == pl.col("_OWNER")).fill_null(True), pl.col(ROLE).fill_null(TARGET) == TARGET
    )
    ids = {(s, fold(name)): name for s, name in targets.select(SUBJECT, "LESIONID").drop_nulls().iter_rows()}
    found: dict[tuple[str, tuple[str, ...]], Change] = {}
    columns = (SUBJECT, ROW, "TUTESTCD", pl.col("TULNKID").fill_null(""), "TUGRPID", earliest_date("TUDTC"))
    for subject, row, test, child, group, day in frame.select(columns).iter_rows():
        if test == "TUMERGE":
            names = re.split(r"[/+,&]", child)
        else:
            names = [group if group and (subject, fold(group)) in ids else child.rpartition(".")[0]]
        keys = [(subject, fold(name)) for name in names]
        is_clear = all(key in ids for key in keys) and (subject, fold(child)) not in ids
        parents = tuple(sorted(ids[key] for key in keys)) if is_clear else ()
        change = found.setdefault((subject, parents), Change(subject, parents, {}, []))
        change.children[child] = min(day or date.min, change.children.get(child, date.max))
        change.rows.append(row)
    return list(found.values())


def with_children(targets: pl.DataFrame, changes: list[Change]) -> pl.DataFrame:
    """Each new lesion is measured as its parent was."""
    children = (
        targets.filter(pl.col(SUBJECT) == change.subject, LESIONID=change.parents[0]).with_columns(
            LESIONID=pl.lit(child)
        )
        for change in changes
        if change.parents
        for child in change.children
    )
    return pl.concat([targets, *children]) if changes else targets


def as_baseline_lesions(data: StudyData, sizes: pl.DataFrame, changes: list[Change]) -> pl.DataFrame:
    """Gives the size of the fragments, or of the merged lesion, to the lesions that they came from."""
    if not changes:
        return sizes
    is_changed = pl.col(SUBJECT).is_in([change.subject for change in changes])
    scans: defaultdict[tuple[Any, ...], dict[str, Size]] = defaultdict(dict)
    for size in sizes.filter(is_changed).iter_rows(named=True):
        scans[size[SUBJECT], size["VISITNUM"], size["TRDTC"]][size["LESIONID"]] = size
    unclear = []
    for change in changes:
        own = [scan for (subject, *_), scan in scans.items() if subject == change.subject]
        followed = [_follow(scan, change) for scan in own]
        unclear += [] if all(followed) and change.parents else change.rows
    data.report.query(
        "unclear-split-or-merge",
        "tu",
        "TULNKID",
        data.get("tu", SUBJECT).filter(pl.col(ROW).is_in(unclear), is_changed),
        finding="is a split or merged lesion whose baseline lesions or whole size cannot be told",
        rule="the visits that it bears on have no sum",
        advice="have fragments named like T04.1 and merged lesions like T02/T03, and only those measured",
    )
    changed = pl.DataFrame([size for scan in scans.values() for size in scan.values()], sizes.schema)
    return pl.concat([sizes.filter(~is_changed), changed])


def _follow(scan: dict[str, Size], change: Change) -> bool:
    """Rewrites one scan's sizes. False if that leaves it without a sum."""
    model = next(iter(scan.values()))
    day = model["FIRSTDT"] or date.min
    due = [child for child, since in change.children.items() if child in scan or date.min < since <= day]
    if not change.parents:
        if day >= min(change.children.values()):
            scan |= {name: size | {"SIZE": None} for name, size in scan.items()}
        return False
    if not due or scan.keys().isdisjoint((*change.parents, *due)):
        return True
    parts = [scan.pop(child, {}).get("SIZE") for child in due]
    is_whole = None not in parts and not any(scan.get(name, {}).get("SIZE") for name in change.parents)
    for index, name in enumerate(change.parents):
        share = 0.0 if index else sum(filter(None, parts))
        scan[name] = model | {"LESIONID": name, "SIZE": share if is_whole else None}
    return is_whole
