"""Writing a report: one HTML file, and on request the files for a manuscript."""

import base64
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from suppliersel.files import drafting, replacing
from suppliersel.report.document import Picture, Section, named_blocks, slug
from suppliersel.report.figures.style import render
from suppliersel.report.formats import ioh, manuscript
from suppliersel.report.table import Table
from suppliersel.study.store.results import StoredStudy
from suppliersel.study.store.shelf import EXPORT, WRITTEN, exported


def write_report(results: StoredStudy, title: str, sections: Sequence[Section], *, export: bool) -> Path:
    """Write report.html, and return its path. `export` adds the files for a manuscript.

    An export that is already there is rewritten too, so that it never lags behind the report.
    """
    blocks, folder = list(named_blocks(sections)), results.home / EXPORT
    export = export or (folder / WRITTEN).exists()
    rendered = {
        name: render(block, ("svg", "pdf", "png") if export and block.for_manuscript else ("svg",))
        for name, block in blocks
        if isinstance(block, Picture)
    }

    images = {id(block): base64.b64encode(rendered[name]["svg"]).decode() for name, block in blocks if name in rendered}
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((files(__package__) / "report.html.jinja").read_text(encoding="utf-8"))
    page = template.render(
        title=title,
        sections=sections,
        slug=slug,
        image=lambda block: images[id(block)],
        kind=lambda block: type(block).__name__,
    )
    with replacing(results.home / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")

    if export:
        tables = {name: block for name, block in blocks if isinstance(block, Table) and block.for_manuscript}
        _export(results, tables, rendered, folder)
    return results.home / "report.html"


def _export(
    results: StoredStudy, tables: dict[str, Table], rendered: dict[str, dict[str, bytes]], folder: Path
) -> None:
    """Replace the files of the last export, and leave any that the user has put beside them."""
    with drafting(folder / WRITTEN) as draft:
        _write_files(results, tables, rendered, draft)
        written = [path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file()]
        for name in set(exported(folder)) - set(written):
            (folder / name).unlink(missing_ok=True)
        # List the files before moving them in, so that none is ever taken for the user's.
        with replacing(folder / WRITTEN) as scratch:
            scratch.write_text("\n".join(written), encoding="utf-8")
        for name in written:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).replace(folder / name)


def _write_files(
    results: StoredStudy, tables: dict[str, Table], rendered: dict[str, dict[str, bytes]], folder: Path
) -> None:
    for part in ("tables", "figures"):
        (folder / part).mkdir(parents=True)
    for name, table in tables.items():
        (folder / "tables" / f"{name}.tex").write_text(manuscript.latex(table, name), encoding="utf-8")
        manuscript.write_table_csv(table, folder / "tables" / f"{name}.csv")
    (folder / "tables" / "all-tables.tex").write_text(manuscript.latex_document(tables), encoding="utf-8")
    manuscript.write_summary_csv(results, folder / "summary.csv")
    for name, formats in rendered.items():
        for kind in formats.keys() - {"svg"}:
            (folder / "figures" / f"{name}.{kind}").write_bytes(formats[kind])
    ioh.export(results, folder / "ioh")
