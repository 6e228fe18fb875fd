"""The formulas of tests/cases, and others that set traps, under every search."""

import pytest
from generators import Problem, cases

import relkstar
from relkstar.errors import RelkstarError

# What the two exhaustive searches are given, and how many cases must fit in that.
MAX_CLAUSES, MAX_LITERALS = 60, 7
FITTING = {"complete": 100, "abstract": 40}

TRAPS = [
    # A disjunction beside its own alternatives.
    Problem("((p <-> q) | (p & q) | (~p & ~q)) & p & ~q", False),
    Problem("(<a+b>p | <a>p | <b>p) & [a]~p & [b]~p", False),
    Problem("(<p?+q?>true | p | q) & ~p & ~q", False),
    # A star whose body can take no step, or none that succeeds.
    Problem("<(false?;a)*>p & ~p", False),
    Problem("[(false?;a)*]p & <a>~p", True),
    Problem("<((a;false?)*;b)*>p & ~p & [b]false", False),
    # A star in a test is no part of the loop around the test.
    Problem("<((<a*>q)?;a)*>p & [a*]~p", False),
    Problem("<((<a*>q)?;a)*>p & ~p & [a*]~q", False),
    Problem("[((<a*>q)?;a)*]p & <a>~p", True),
    # A diamond of a loop, written out beside its star.
    Problem("<a><a*>p & [a*](p -> <a*>p) & [a][a*]~p", False),
    Problem("[a]<a*>p & <a>true & [a*]~p", False),
    # Assumptions hold along every relation, and at the root if there is none.
    Problem("<><a><b>~p", False, assume=("p",)),
    Problem("~p", False, assume=("p",)),
    Problem("true", False, assume=("p -> <a>~p", "p")),
    Problem("p & q", True, assume=("q", "p & q | <a>p")),
    Problem("[]p -> [][]p & p", False, logic="s4", valid=True),
    Problem("<>[]p -> []<>p", True, logic="s4", valid=True),
]


def check(problem, result):
    assert result.verdict == problem.verdict, problem
    verification = relkstar.verify(result)
    assert verification, (problem, verification.message)


@pytest.mark.parametrize("search", ["paper", "learning"])
@pytest.mark.parametrize("name", ["kstar", "pdl"])
def test_every_case_is_decided_and_verified(name, search):
    for case in cases(name):
        check(case, relkstar.decide(case.text, search=search))


@pytest.mark.parametrize("name", ["kstar", "pdl"])
def test_every_case_is_decided_by_default(name):
    for case in cases(name):
        assert relkstar.decide(case.text).verdict == case.verdict, case


@pytest.mark.parametrize("search", FITTING)
@pytest.mark.parametrize("name", ["kstar", "pdl"])
def test_the_exhaustive_searches_decide_the_cases_that_fit(name, search, monkeypatch):
    monkeypatch.setattr("relkstar.search.abstract.MAX_LITERALS", MAX_LITERALS)
    decided = 0
    for case in cases(name):
        try:
            result = relkstar.decide(case.text, search=search, max_clauses=MAX_CLAUSES)
        except RelkstarError as error:
            assert "too large for --search abstract" in str(error)
            continue
        if result.verdict != "unknown":
            assert result.verdict == case.verdict, case
            decided += 1
    assert decided >= FITTING[search]


@pytest.mark.parametrize("trap", TRAPS, ids=lambda trap: trap.text)
def test_traps(trap):
    assert trap.answered() == trap
    for search in ("paper", "complete", "learning"):
        check(trap, relkstar.decide(trap.text, search=search, **trap.options))
