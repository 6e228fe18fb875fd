"""The commands that the README and the docs show, and the links between their pages."""

import re
import shlex

import pytest
from running import ROOT, invoke

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_COMMANDS = [page for page in PAGES if "```console" in page.read_text("utf-8")]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=lambda page: page.name)
def test_commands_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = "".join(re.findall(r"(?s)```console\n(.*?)```", page.read_text("utf-8")))
    commands = re.findall(r"(?m)^\$ relkstar (.*)", shown)
    assert commands
    printed = (f"$ relkstar {line}\n{invoke(*shlex.split(line)).stdout}" for line in commands)
    assert "".join(printed) == shown


def test_links_lead_somewhere():
    linked = set()
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = (page.parent / name).resolve() if name else page
            assert target.exists(), (page, name)
            assert not anchor or anchor in anchors(target), (page, name, anchor)
            linked.add(target)
    assert linked.issuperset(page.resolve() for page in PAGES[1:])
