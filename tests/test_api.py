"""The public Python interface, which later releases must keep."""

import doctest
import inspect
import re
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import pytest
from running import ROOT

import relkstar
from relkstar import RelkstarError

PAGE = ROOT / "docs" / "python.md"
LIMITS = "engine='sql', timeout=None, max_clauses=None, max_memory=None"
ASKING = "format='auto', valid=False, assume=(), logic=None, search='auto', verify=False"
OPTIONS = f"{ASKING}, {LIMITS}"
CALLS = {
    "decide": f"(formula, *, {OPTIONS}, db=None, force=False)",
    "decide_file": f"(path, *, index=None, {OPTIONS}, db=None, force=False)",
    "resume": f"(db, *, {LIMITS})",
    "batch": f"(paths, *, jobs=None, results=None, scheduler=None, {OPTIONS})",
    "why": "(source, clause=None, *, depth=None)",
    "model": "(source)",
    "verify": "(source)",
    "sql": "(source, query)",
    "ask": "(source, rules)",
    "draw": "(source, output, *, model=False, clause=None, max_clauses=None)",
}
RESULT = {
    "name", "verdict", "reason", "message", "seconds", "clauses", "links", "statistics",
    "to_dict", "model", "why", "database", "notes",
}  # fmt: skip


@pytest.fixture(autouse=True)
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def parameters(call: Callable[..., Any]) -> set[str]:
    """Each with its default, and with its place if it has one."""
    found = inspect.signature(call).parameters.values()
    return {
        f"{'*' if one.kind == one.KEYWORD_ONLY else place} {one.replace(annotation=one.empty)}"
        for place, one in enumerate(found)
    }


def test_the_public_names_and_their_signatures() -> None:
    assert set(relkstar.__all__) == {*CALLS, "Result", "RelkstarError", "ParseError"}
    for name, signature in CALLS.items():
        assert parameters(getattr(relkstar, name)) == parameters(
            eval(f"lambda {signature[1:-1]}: 0")
        )
    assert {name for name in dir(relkstar.decide("p")) if not name.startswith("_")} == RESULT


def test_every_name_is_documented() -> None:
    parameters = re.findall(r"(\w+)=", "".join(CALLS.values()))
    assert {*relkstar.__all__, *RESULT, *parameters} <= set(re.findall(r"\w+", PAGE.read_text()))


def test_the_documented_examples() -> None:
    failed, attempted = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@pytest.mark.parametrize(
    "wrong",
    [
        {"formula": b"p"}, {"formula": Path("p")}, {"valid": "no"}, {"assume": 3}, {"assume": [3]},
        {"assume": None}, {"search": None}, {"logic": 4}, {"timeout": "5"}, {"timeout": True},
        {"max_clauses": 1.5}, {"max_memory": [1]}, {"db": 3}, {"force": "no"}, {"timeot": 1},
    ],
    ids=str,
)  # fmt: skip
def test_a_wrong_type_names_its_argument(wrong: dict[str, Any]) -> None:
    with pytest.raises(TypeError, match=next(iter(wrong))[:5]):
        relkstar.decide(**{"formula": "p", **wrong})


def test_wrong_types_in_the_other_calls() -> None:
    result = relkstar.decide("p")
    calls: list[tuple[Any, ...]] = [
        (relkstar.decide_file, 0),
        (relkstar.resume, result),
        (relkstar.batch, 3),
        (relkstar.batch, [3]),
        (relkstar.model, None),
        (relkstar.why, result, 1.0),
        (relkstar.sql, result, None),
        (relkstar.ask, result, ["evident(X)"]),
        (relkstar.draw, result, 1),
    ]
    for call, *arguments in calls:
        with pytest.raises(TypeError, match="must be"):
            call(*arguments)


@pytest.mark.parametrize(
    "wrong",
    [
        {"search": "fast"}, {"logic": ""}, {"timeout": 0}, {"timeout": float("nan")},
        {"max_clauses": -1}, {"max_memory": "lots"}, {"max_memory": 0}, {"db": ""}, {"db": "a\0"},
        {"db": "missing/x.db"}, {"db": "missing/"}, {"db": "."}, {"assume": "\udcff"},
    ],
    ids=ascii,
)  # fmt: skip
def test_a_wrong_value(wrong: dict[str, Any]) -> None:
    with pytest.raises(RelkstarError):
        relkstar.decide("p", **wrong)
    assert not list(Path().iterdir())


def test_a_fault_of_a_whole_file_raises_at_once() -> None:
    with pytest.raises(RelkstarError, match="no such file"):
        relkstar.decide_file("missing")


@pytest.mark.parametrize("db", [None, "x.db"])
def test_a_result_gives_its_model_explanation_and_database(db: str | None) -> None:
    result = relkstar.decide("<>*p & ~p", assume=iter(["q"]), db=db)
    assert {"p", "q"} in result.model().states.values()
    assert result.why().status == "evident"
    tableau = result.database
    with closing(tableau.conn):
        assert tableau["clause"].count == result.clauses
