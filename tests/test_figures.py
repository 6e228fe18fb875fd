"""Figures 2 and 3 of the paper, and what the paper says about them."""

import sqlite3
from contextlib import closing
from itertools import permutations

import pytest
from generators import counter

import relkstar
from relkstar.logic.tree import never_stop
from relkstar.rules.pruning import CAUTIOUS, EAGER, Pruner
from relkstar.running.options import ENGINES

FIGURE_2 = "[]*(<>*p & <>*~p)"
B = "[]+(<>*p & <>*~p)"
CLAUSES_2 = {
    "root": {B, "<>*p", "<>*~p"},
    "L": {B, "p", "<>*~p"},
    "X": {B, "p", "~p"},
    "L2": {B, "p", "<>+~p"},
    "R": {B, "<>+p", "<>*~p"},
    "R1": {B, "<>+p", "~p"},
    "R2": {B, "<>+p", "<>+~p"},
}
# Under the paper's numbers: source, expanded formula, alternative of a β-link, and target.
LINKS_2 = {
    1: ("root", "<>*p", "p", "L"),
    2: ("L", "<>*~p", "~p", "X"),
    3: ("L", "<>*~p", "<>+~p", "L2"),
    4: ("L2", "<>+~p", None, "root"),
    5: ("root", "<>*p", "<>+p", "R"),
    6: ("R", "<>*~p", "~p", "R1"),
    7: ("R1", "<>+p", None, "root"),
    8: ("R", "<>*~p", "<>+~p", "R2"),
    9: ("R2", "<>+p", None, "root"),
    10: ("R2", "<>+~p", None, "root"),
}

FIGURE_3 = ("<>+p", "[]*~p", "<>q")
DEEPER = ("<><><>*p", "[]*~p", "<>q")
CLAUSES_3 = {
    "root": {"<>+p", "~p", "[]+~p", "<>q"},
    "next": {"<>*p", "~p", "[]+~p"},
    "clash": {"p", "~p", "[]+~p"},
    "later": {"<>+p", "~p", "[]+~p"},
}
LINKS_3 = [
    ("root", "<>+p", None, "next"),
    ("next", "<>*p", "p", "clash"),
    ("next", "<>*p", "<>+p", "later"),
    ("later", "<>+p", None, "next"),
]


class Figure:
    """A copy of a stored tableau, whose clauses go by the names of a figure."""

    def __init__(self, result, clauses):
        self.connection = sqlite3.connect(":memory:", isolation_level=None)
        with closing(result.database.conn) as stored:
            stored.backup(self.connection)
        self.execute = self.connection.execute
        self.text = dict(self.execute("SELECT id, text FROM formula"))
        members = {clause: set() for (clause,) in self.execute("SELECT id FROM clause")}
        for clause, formula in self.execute("SELECT clause, formula FROM member"):
            members[clause].add(self.text[formula])
        assert sorted(map(sorted, members.values())) == sorted(map(sorted, clauses.values()))
        names = {frozenset(formulas): name for name, formulas in clauses.items()}
        self.name = {clause: names[frozenset(formulas)] for clause, formulas in members.items()}

    def links(self):
        rows = self.execute("SELECT id, source, formula, alternative, target FROM link")
        return {
            link: (self.name[source], self.text[formula], self.text.get(choice), self.name[target])
            for link, source, formula, choice, target in rows
        }

    def clauses_in(self, relation):
        return {self.name[clause] for (clause,) in self.execute(f"SELECT clause FROM {relation}")}

    def claims_in(self, relation):
        query = f"SELECT clause, eventuality FROM {relation} JOIN claim ON claim.id = claim"
        return {(self.name[clause], self.text[formula]) for clause, formula in self.execute(query)}

    def prune_with_only(self, kept, engine):
        for link, description in self.links().items():
            if description not in kept:
                self.execute("DELETE FROM link WHERE id = ?", (link,))
                self.execute("DELETE FROM step WHERE link = ?", (link,))
                self.execute("UPDATE link SET previous = 0 WHERE previous = ?", (link,))
        self.connection.executescript("DELETE FROM refuted; DELETE FROM evident")
        pruner = Pruner(self.connection, engine)
        pruner.prune(CAUTIOUS, never_stop)
        pruner.prune(EAGER, never_stop)


@pytest.fixture(params=ENGINES)
def engine(request):
    return request.param


@pytest.fixture
def figure_2(engine):
    return Figure(relkstar.decide(FIGURE_2, search="complete", engine=engine), CLAUSES_2)


def test_figure_2_has_the_papers_clauses_and_links(figure_2):
    assert figure_2.name[1] == "root"
    assert sorted(figure_2.links().values(), key=str) == sorted(LINKS_2.values(), key=str)


def test_eager_pruning_marks_only_the_clashed_clause_of_figure_2(figure_2):
    assert figure_2.clauses_in("marked") == figure_2.clauses_in("refuted") == {"X"}
    assert figure_2.clauses_in("evident") == set(CLAUSES_2) - {"X"}


def test_the_runs_that_the_paper_names_in_figure_2(figure_2):
    assert {("root", "<>*~p"), ("R2", "<>+p")} <= figure_2.claims_in("run")


def test_without_link_5_every_clause_is_marked_but_only_the_clash_is_refuted(figure_2, engine):
    figure_2.prune_with_only([link for number, link in LINKS_2.items() if number != 5], engine)
    assert figure_2.clauses_in("marked") == set(CLAUSES_2)
    assert figure_2.clauses_in("evident") == set()
    assert figure_2.clauses_in("refuted") == {"X"}


@pytest.mark.parametrize("branch", [(1, 2), (1, 3, 4), (5, 6, 7), (5, 8, 9, 10)], ids=str)
def test_no_single_branch_of_figure_2_is_evident(figure_2, engine, branch):
    figure_2.prune_with_only([LINKS_2[number] for number in branch], engine)
    assert figure_2.clauses_in("evident") == set()
    assert "root" not in figure_2.clauses_in("refuted")


def test_two_branches_of_figure_2_are_evident_together(figure_2, engine):
    figure_2.prune_with_only([LINKS_2[number] for number in (1, 3, 4, 5, 6, 7)], engine)
    assert figure_2.clauses_in("evident") == {"root", "L", "L2", "R", "R1"}


@pytest.mark.parametrize("search", ["paper", "auto"])
def test_figure_3_is_refuted_without_a_successor_for_q(search, engine):
    result = relkstar.decide(" & ".join(FIGURE_3), search=search, engine=engine)
    figure = Figure(result, CLAUSES_3)
    assert result.verdict == "unsat"
    assert list(figure.links().values()) == LINKS_3
    assert figure.clauses_in("refuted") == set(CLAUSES_3)
    assert figure.claims_in("plan") == set()
    assert figure.clauses_in("unexpanded") == {"root"}


def test_figure_3_needs_its_last_link(engine):
    figure = Figure(relkstar.decide(" & ".join(FIGURE_3), search="paper"), CLAUSES_3)
    figure.prune_with_only(LINKS_3[:-1], engine)
    assert figure.clauses_in("refuted") == {"clash"}
    assert ("root", "<>+p") in figure.claims_in("plan")


def test_the_counter_counts():
    assert len(relkstar.decide(counter(4)).model().states) >= 2**4


@pytest.mark.parametrize("search", ["paper", "auto", "learning"])
@pytest.mark.parametrize("conjuncts", [*permutations(FIGURE_3)], ids=" & ".join)
def test_figure_3_stays_small_with_a_30_bit_counter_for_q(conjuncts, search):
    text = " & ".join(conjuncts).replace("q", counter(30))
    limit = 2000 if search == "learning" else 20
    assert relkstar.decide(text, search=search, max_clauses=limit).verdict == "unsat"


@pytest.mark.parametrize("search", ["paper", "auto", "learning"])
@pytest.mark.parametrize("conjuncts", [*permutations(DEEPER)], ids=" & ".join)
def test_a_counter_does_not_hide_a_refutation_that_lies_deeper(conjuncts, search):
    text = " & ".join(conjuncts).replace("q", counter(30))
    assert relkstar.decide(text, search=search, max_clauses=2000).verdict == "unsat"
