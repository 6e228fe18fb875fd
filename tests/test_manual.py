"""The commands that the README and the docs show, and the links between their pages."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from running import ROOT, invoke

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_COMMANDS = [page for page in PAGES if "```console" in page.read_text("utf-8")]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=lambda page: page.name)
def test_commands_print_what_the_page_shows(page, tmp_path, monkeypatch):
    """`cat` shows a file of examples/, or else makes the file that it shows."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    blocks = "".join(re.findall(r"(?s)```console\n(.*?)```", page.read_text("utf-8")))
    _, *pieces = re.split(r"(?m)^\$ (.*)\n", blocks)
    assert pieces
    status = None
    for line, shown in zip(pieces[::2], pieces[1::2], strict=True):
        program, *arguments = shlex.split(line)
        if program == "cat" and not arguments[0].startswith("examples/"):
            Path(arguments[0]).write_text(shown, "utf-8")
        elif program == "cat":
            assert Path(arguments[0]).read_text("utf-8") == shown, line
        elif line == "echo $?":
            assert f"{status}\n" == shown
        else:
            assert program == "relkstar", line
            outcome = invoke(*arguments)
            status = outcome.exit_code
            assert outcome.stdout == shown, line


def test_links_lead_somewhere():
    linked = set()
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = (page.parent / name).resolve() if name else page
            assert target.exists(), (page, name)
            assert not anchor or anchor in anchors(target), (page, name, anchor)
            linked.add(target)
    assert linked.issuperset(page.resolve() for page in PAGES[1:])
