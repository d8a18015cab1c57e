import io
import zipfile

import openpyxl
import pytest
from graph_spellings import edge_map, zipped

import graphswitch as gs

ROADS = [["Weight", "From", "To"], [1.234, "New York", "Boston"], [3, "Boston", "Salem"]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_sheet_is_read_as_a_table(load):
    graph = load(workbook(Roads=[[], *([None, *row] for row in ROADS)]), "g.xlsx")
    assert edge_map(graph) == {("Boston", "New York"): 1.234, ("Boston", "Salem"): 3}
    assert load.notices == ""


def test_a_stray_far_cell_is_left_out(load):
    rows = [[1, 2, *[None] * 16_000, "note"], *([at, at + 1] for at in range(2, 50))]
    assert load(workbook(Path=rows), "g.xlsx", unpack_limit="100k").num_edges == 49
    assert "leaving out 1 cell" in load.notices


def test_cells_that_are_typed_as_text_stay_text(load):
    assert load(workbook(Edges=[["from", "to"], ["10", "9"]]), "g.xlsx").ids.tolist() == ["10", "9"]


def test_a_repeated_text_counts_towards_the_limit(load):
    with zipfile.ZipFile(io.BytesIO(workbook(Edges=[["x", "y"]] * 50))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet, kind = "xl/worksheets/sheet2.xml", "application/vnd.openxmlformats-officedocument.spreadsheetml"
    parts[sheet] = parts[sheet].replace('t="inlineStr"><is><t>x</t></is>', 't="s"><v>0</v>')
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{namespace}"><si><t>{"x" * 30_000}</t></si></sst>'
    listing = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}.sharedStrings+xml"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listing)
    with pytest.raises(gs.FormatError, match="unpacks to more than 1 MiB"):
        load(zipped(parts), "g.xlsx", unpack_limit="1M")


def test_a_sheet_may_hold_a_matrix(load):
    rows = [[None, "a", "b"], ["a", None, 2], ["b", 2, None]]
    assert edge_map(load(workbook(Matrix=rows), "g.xlsx")) == {("a", "b"): 2}


def test_the_sheet_of_edges_is_found_or_asked_for(load):
    assert load(workbook(Places=[["Id", "Label"]], Roads=ROADS), "g.xlsx").num_edges == 2
    assert "reading the sheet 'Roads', and not 'Places'" in load.notices
    two = workbook(Old=[[1, 2]], New=[[3, 4]])
    with pytest.raises(gs.FormatError, match="Choose with --member: Sheet, Old, New"):
        load(two, "g.xlsx")
    assert edge_map(load(two, "g.xlsx", member="New")) == {(3, 4): None}


def test_an_error_names_the_sheet_and_its_row(load):
    with pytest.raises(gs.FormatError, match=r"g.xlsx \(Roads\), line 4: the weight 'far'"):
        load(workbook(Roads=[*ROADS, ["far", "Salem", "Troy"]]), "g.xlsx")


def test_entities_are_never_expanded(load):
    with zipfile.ZipFile(io.BytesIO(workbook(Roads=ROADS))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = "xl/worksheets/sheet2.xml"
    parts[name] = b'<!DOCTYPE worksheet [<!ENTITY e "3">]>' + parts[name].replace(b"<v>3<", b"<v>&e;<")
    with pytest.raises(gs.FormatError, match="entities"):
        load(zipped(parts), "g.xlsx")


def test_a_damaged_workbook_is_refused(load):
    with pytest.raises(gs.FormatError, match="cannot read the workbook"):
        load(zipped({"xl/workbook.xml": "<"}), "g.xlsx")


def test_without_the_extra_the_error_names_it(load, monkeypatch):
    monkeypatch.setattr("graphswitch.support.extras.find_spec", lambda _: None)
    with pytest.raises(ImportError, match=r"graphswitch\[formats\]"):
        load(workbook(Roads=ROADS), "g.xlsx")
