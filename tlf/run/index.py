"""index.html, from the manifest."""

from pathlib import Path

from tlf.render import FORMATS
from tlf.render.index import Entry, write_index
from tlf.run.manifest import LOG, MANIFEST, Manifest, OutputRecord
from tlf.run.query_files import QUERIES


def write_run_index(manifest: Manifest, folder: Path, templates: Path | None) -> Path:
    return write_index(
        folder,
        manifest.heading,
        [_entry(output) for output in manifest.outputs if output.status != "skipped"],
        details={"Data cut": manifest.cut, "Made": f"{manifest.created:%Y-%m-%d %H:%M} UTC"},
        marks=manifest.marks,
        warnings=manifest.warnings,
        queries=manifest.queries,
        files={"manifest": MANIFEST, "log": LOG, "queries": QUERIES},
        templates=str(templates) if templates else None,
    )


def _entry(output: OutputRecord) -> Entry:
    links = {name: f"{name}/{output.id}.{name}" for name in FORMATS} | {"results": f"results/{output.id}.csv"}
    return Entry(
        output.id,
        output.section,
        output.kind,
        output.number,
        output.title,
        output.population_label,
        output.pages,
        {name: file for name, file in links.items() if file in output.files},
        tuple(output.warnings),
        output.message if output.status == "failed" else None,
    )
