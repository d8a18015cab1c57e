"""The manual's examples run as shown, its links lead somewhere, and it lists every public name."""

import re
import runpy
from pathlib import Path

import pytest
from shown_output import check_commands, is_as_shown

import graphswitch as gs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
SESSION = re.compile(r"^```console\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Most examples assert their own results. For the others, here is what they print, or a check to add.
PRINTED = {
    "README.md": "...['Ashby', 'Cliff', 'Dale', 'Ford', 'Glen', 'Heath']\n[('Ford', 0.122...",
    "accelerators.md": "1.4e-07 2 ...[ 0  1  2  3 -1 -1]\n0.5\n[('AccuGraph', 'simulated', 1.6e-07)...",
}
CHECKS = {"gpu.md": "assert sorted(best.tolist()) == [1, 2]"}


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if SESSION.search(p.read_text())], ids=lambda page: page.name
)
def test_commands_print_what_is_shown(page, in_a_clone, capsys):
    check_commands("".join(SESSION.findall(page.read_text())), capsys)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text())], ids=lambda page: page.name
)
def test_examples_print_and_compute_what_they_should(page, in_a_clone, tmp_path, monkeypatch, capsys):
    text = "\n".join([*EXAMPLE.findall(page.read_text()), CHECKS.get(page.name, "")])
    assert page.name in PRINTED or re.search(r"^ *assert ", text, re.MULTILINE), "nothing checks this page"
    # From a file, since the translator reads the source of hooks.
    (script := tmp_path / "examples_of_the_page.py").write_text(text)
    monkeypatch.syspath_prepend(ROOT)
    runpy.run_path(str(script))
    printed = capsys.readouterr().out
    assert is_as_shown(printed, PRINTED.get(page.name, "...")), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    links = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    links = re.findall(r"\]\(([\w/.-]+\.md)?#([^)]+)\)", page.read_text())
    assert [(to, at) for to, at in links if at not in anchors(page.parent / to if to else page)] == []


def test_the_public_names_exist_and_are_listed():
    listed, stub = (ROOT / "docs/compatibility.md").read_text(), (ROOT / "runtime/__init__.pyi").read_text()
    assert sorted(re.findall(r" as (\w+)", stub)) == gs.__all__
    assert [name for name in gs.__all__ if f"`{name}`" not in listed or getattr(gs, name) is None] == []
