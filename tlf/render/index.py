"""A run folder's index.html, which works offline.

It shows `preview/<id>.html` on demand and reads `qc/status.js` when opened, so writing it opens no output.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from tlf.render.templates import Templates

if TYPE_CHECKING:
    from tlf.queries.query import Query


@dataclass(frozen=True)
class Entry:
    id: str
    section: str
    kind: str
    number: str
    title: str
    population: str = ""
    pages: int = 0
    files: Mapping[str, str] = field(default_factory=dict)
    """Each link's text, such as "rtf" or "results", and its path within the run folder."""
    warnings: Sequence[str] = ()
    error: str | None = None
    """Why the output failed, if it did."""


def write_index(
    folder: Path,
    title: str,
    entries: Sequence[Entry],
    *,
    details: Mapping[str, str] | None = None,
    marks: Sequence[str] = (),
    warnings: Sequence[str] = (),
    queries: Sequence["Query"] = (),
    files: Mapping[str, str] | None = None,
    templates: str | None = None,
) -> Path:
    """Lists the entries by section, in the order given.

    `details` are facts such as the data cut; `warnings` and `files` are those of the run as a whole.
    """
    sections: dict[str, list[Entry]] = {}
    for entry in entries:
        sections.setdefault(entry.section, []).append(entry)
    unsettled = [query for query in queries if query.accepted is None]
    queries_of = {e.id: [query for query in unsettled if e.id in query.outputs] for e in entries}
    previews = {entry.id for entry in entries if (folder / "preview" / f"{entry.id}.html").is_file()}
    page = Templates(templates).render(
        "html/index.html",
        title=title,
        entries=entries,
        sections=sections,
        previews=previews,
        details=details or {},
        marks=marks,
        warnings=warnings,
        open_queries=unsettled,
        queries_of=queries_of,
        accepted_queries=[query for query in queries if query.accepted is not None],
        files=files or {},
    )
    path = folder / "index.html"
    path.write_bytes(page.encode(errors="replace"))
    return path
