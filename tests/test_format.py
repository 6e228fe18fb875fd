"""Files that format 1 wrote. Every later release must open them, so they are never rewritten."""

import hashlib
import shutil
import sqlite3
from contextlib import closing

import pytest
from generators import cases
from running import ROOT

import relkstar
from relkstar.logic.compiler import compile_tree
from relkstar.syntax.parser import parse

# The verdict of each, and its clauses and links.
FINISHED = {
    "paper.db": ("unsat", 4, 4),
    "abstract.db": ("sat", 8, 8),
    "induction.db": ("valid", 10, 10),
    "s4.db": ("invalid", 12, 11),
    "widmann.db": ("sat", 9, 9),
}
UNFINISHED = {"open_paper.db": "sat", "open_learning.db": "unsat"}


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests" / "format1", tmp_path / "format1"))


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_tableau_opens_whole(name):
    assert relkstar.verify(name)
    clauses = relkstar.sql(name, "SELECT * FROM readable_clause")
    for clause in clauses:
        assert relkstar.why(name, clause["id"]).status == clause["status"]
    assert len(relkstar.ask(name, "clause(Clause, _, _, _)")) == len(clauses)
    assert relkstar.draw(name, "tableau.dot") is None
    result = relkstar.resume(name)
    assert (result.verdict, result.clauses, result.links) == FINISHED[name]


@pytest.mark.parametrize("name", UNFINISHED)
def test_an_unfinished_tableau_resumes(name):
    query = "SELECT id, members FROM clause ORDER BY id"
    before = relkstar.sql(name, query)
    assert relkstar.why(name).status == "open"
    assert relkstar.resume(name).verdict == UNFINISHED[name]
    assert relkstar.sql(name, query)[: len(before)] == before
    assert relkstar.verify(name)


def test_a_results_file_takes_more_results(tmp_path):
    (tmp_path / "one.txt").write_text("false")
    relkstar.batch(tmp_path / "one.txt", results="results.db", jobs=1)
    with closing(sqlite3.connect("results.db")) as connection:
        rows = connection.execute("SELECT name, verdict FROM results ORDER BY name").fetchall()
    assert rows == [("one.txt:1", "unsat"), ("two.txt:1", "sat"), ("two.txt:2", "unsat")]


def test_formulas_keep_their_numbers():
    """Stored clauses name formulas by number. A new digest here means a new format."""
    digest = hashlib.sha256()
    for case in cases("kstar")[:300] + cases("pdl")[:300]:
        universe = compile_tree(parse(case.text))
        digest.update(repr((universe.kind, universe.name, universe.operands)).encode())
    assert digest.hexdigest()[:16] == "6d6822244ea9dcb2"
