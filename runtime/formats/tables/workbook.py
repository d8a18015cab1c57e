"""Turns a sheet of an Excel workbook into a table of text, which is then read like any other."""

import warnings
import zipfile
import zlib
from collections import Counter
from functools import partial
from io import BytesIO
from itertools import islice
from typing import Any

from graphswitch.formats.source import Source
from graphswitch.graph.tables.headings import Evidence, pairs, plain
from graphswitch.support.errors import GraphswitchError
from graphswitch.support.extras import require_extra

_MOST_ROWS = 1 << 20
_TOP_ROWS = 12
# A cell holds 15 digits. Excel has rounded any longer number.
_ROUNDED_FROM = 10**15
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, SyntaxError, OSError, EOFError, RuntimeError)


def sheet_as_text(source: Source) -> Source:
    """Tab-separated values whose line numbers are the sheet's row numbers."""
    require_extra("formats", "Reading an Excel workbook")
    import openpyxl

    if "xl/workbook.xml" not in source.members:
        raise source.error("this is not an .xlsx workbook. Leave out --format.")
    content = source.content()
    try:
        _refuse_entities(source, content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and other things that only writers need.
            book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True, keep_links=False)
            sheet = _choose_sheet(source, {sheet.title: sheet for sheet in book.worksheets})
            rows = _rows(source, sheet, _MOST_ROWS)
    except GraphswitchError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error) as error:
        raise source.error(f"cannot read the workbook ({error}).") from None
    columns = _columns_of_the_table(source, rows)
    source.check_size(len(columns) * sum(map(bool, rows)))
    table = "".join("\t".join([row.get(at, "") for at in columns] if row else ()) + "\n" for row in rows)
    text = Source(f"{source.name} ({sheet.title})", "", partial(BytesIO, table.encode()))
    text.notes, text.is_typed = source.notes, True
    return text


def _columns_of_the_table(source: Source, rows: list[dict[int, str]]) -> list[int]:
    """Beyond an empty column, one that is mostly empty holds remarks beside the table."""
    filled, height = Counter(at for row in rows for at in row), sum(map(bool, rows))
    core = [at for at, count in filled.items() if 2 * count > height] or list(filled)
    columns = list(range(min(core, default=0), max(core, default=-1) + 1))
    while columns and columns[-1] + 1 in filled:
        columns.append(columns[-1] + 1)
    while columns and columns[0] - 1 in filled:
        columns.insert(0, columns[0] - 1)
    if strays := sum(filled.values()) - sum(filled[at] for at in columns):
        source.note(f"leaving out {strays:,} {'cell' if strays == 1 else 'cells'} apart from the table.")
    return columns


def _refuse_entities(source: Source, content: bytes) -> None:
    """Entities are declared before the first element, so each part is parsed only that far."""
    from defusedxml import DefusedXmlException, ElementTree

    with zipfile.ZipFile(BytesIO(content)) as archive:
        for name in archive.namelist():
            try:
                with archive.open(name) as part:
                    next(ElementTree.iterparse(part, ("start",), forbid_dtd=True), None)
            except DefusedXmlException:
                raise source.error(f"{name} declares XML entities, which are never expanded.") from None
            except ElementTree.ParseError:
                continue  # A picture, say.


def _choose_sheet(source: Source, sheets: dict[str, Any]) -> Any:
    choices = f"Choose with --member: {', '.join(sheets)}"
    if source.sheet is not None:
        if source.sheet not in sheets:
            raise source.error(f"the workbook has no sheet {source.sheet!r}. {choices}")
        return sheets[source.sheet]
    tops = {title: _rows(source, sheet, _TOP_ROWS) for title, sheet in sheets.items()}
    filled = [title for title, rows in tops.items() if any(rows)] or list(sheets)
    named = [title for title in filled if plain(title) in ("edges", "edgelist", "links")]
    candidates = named or [title for title in filled if any(map(_names_ends, tops[title]))] or filled
    if len(candidates) != 1:
        raise source.error(f"the workbook has several sheets that could hold the edges. {choices}")
    if others := [repr(title) for title in filled if title != candidates[0]]:
        source.note(
            f"reading the sheet {candidates[0]!r}, and not {', '.join(others)}. Choose with --member."
        )
    return sheets[candidates[0]]


def _names_ends(row: dict[int, str]) -> bool:
    return any(pair.evidence is not Evidence.ORDINALS for pair in pairs(list(row.values())))


def _rows(source: Source, sheet: Any, most: int) -> list[dict[int, str]]:
    """Each row's filled cells by column. A sheet stores a repeated text once, so the limit counts them."""
    sheet.reset_dimensions()  # Some programs write a wrong extent, which would cut the table short.
    rows, size = [], 0
    for values in islice(sheet.iter_rows(values_only=True), most):
        rows.append({at: _as_text(value) for at, value in enumerate(values) if value not in (None, "")})
        source.check_size(size := size + len(values) + sum(map(len, rows[-1].values())))
    return rows


def _as_text(value: Any) -> str:
    if not isinstance(value, str):
        return f"{value:.16e}" if type(value) in (int, float) and abs(value) >= _ROUNDED_FROM else str(value)
    cell = value.replace("\r", " ").replace("\n", " ")
    return cell if cell.startswith(("# ", "% ")) else '"' + cell.replace('"', '""') + '"'
