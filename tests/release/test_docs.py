"""The manual matches the code: its API page, its links, and the files that it names."""

import re
import runpy

import pytest

import thomsen_fenicsx as tf
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCE_FOLDERS = ("thomsen_fenicsx", "examples", "validation", "benchmarks", "scripts", "docker")


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def linked_files(page):
    """Yields each file of the repository that the page links to, with the link's anchor."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def test_the_api_page_is_that_of_todays_docstrings():
    script = runpy.run_path(ROOT / "docs/api_reference.py")
    page = script["page"]()
    assert page == script["PAGE"].read_text(encoding="utf-8"), "Run python docs/api_reference.py"
    assert set(re.findall(r"(?m)^### tf\.(\w+)", page)) == set(tf.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_and_path_leads_somewhere(page):
    for file, anchor in linked_files(page):
        assert file.exists()
        assert not anchor or anchor in anchors(file), f"{file.name}#{anchor}"
    for path in re.findall(r"`([\w./-]+/[\w.-]+\.(?:py|[ch]))`", prose(page)):
        assert any((ROOT / "thomsen_fenicsx").rglob(path)) or (ROOT / path).exists(), path


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    assert set(PAGES) - {file for file, _ in linked_files(index)} <= {index, ROOT / "README.md"}


def test_the_source_names_only_pages_that_exist():
    files = [file for folder in SOURCE_FOLDERS for file in (ROOT / folder).rglob("*")]
    texts = [file.read_bytes() for file in files if file.is_file() and file.suffix != ".pyc"]
    # A path in brackets is in another project, as the source of a material.
    paths = re.findall(rb"(?<!\()docs/[\w/-]+\.md", b" ".join(texts))
    named = {path.decode() for path in paths}
    assert named
    assert not {name for name in named if not (ROOT / name).exists()}


def test_the_citation_has_this_version():
    assert f"\nversion: {tf.__version__}\n" in (ROOT / "CITATION.cff").read_text()
