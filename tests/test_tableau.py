"""A tableau keeps only its recent clauses and links in Python. That must not show."""

import pytest

import relkstar
from benchmarks.families import counter_overflow, mutex_broken
from relkstar.store import tableau

TABLES = ("clause", "link", "claim", "step", "lemma", "core", "refuted", "evident")


def rows(text, search):
    result = relkstar.decide(text, search=search, max_clauses=400)
    return [result.database.execute(f"SELECT * FROM {table}").fetchall() for table in TABLES]


@pytest.mark.parametrize("search", ["paper", "learning"])
@pytest.mark.parametrize("text", [counter_overflow(4)[0], mutex_broken(2)[0]], ids=["unsat", "sat"])
def test_neither_forgetting_nor_equal_hashes_change_a_row(text, search, monkeypatch):
    expected = rows(text, search)
    monkeypatch.setattr("relkstar.driver._SECONDS_BETWEEN_SAVES", -1)
    monkeypatch.setattr(tableau, "_RECENT_CLAUSES", 0)
    monkeypatch.setattr(tableau, "hash", lambda members: sum(members) % 200, raising=False)
    assert rows(text, search) == expected
