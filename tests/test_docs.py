"""The manual's links lead somewhere, and its map of the code is of this code."""

import re

import pytest
from processes import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
ARCHITECTURE = ROOT / "docs" / "architecture.md"


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text()))
    assert listed == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_architecture_names_every_package_and_only_files_that_exist():
    text = prose(ARCHITECTURE)
    packages = {path.parent.name for path in ROOT.glob("tpms2step/*/__init__.py")}
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", text)) == packages
    files = re.findall(r"`([\w/]+\.py)", text)
    assert [
        f for f in files if not ((ROOT / f).exists() or (ROOT / "tpms2step" / f).exists())
    ] == []
