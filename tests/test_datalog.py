"""The rules files: that they are pyDatalog, that they give the verdict, and how they compile."""

import re

import pytest
from generators import problems
from pyDatalog import Logic, pyDatalog

import relkstar
from relkstar.datalog import compiler, reference, seminaive
from relkstar.datalog.relations import Relations
from relkstar.datalog.rules import parse, parse_strata
from relkstar.errors import RelkstarError
from relkstar.logic.tree import never_stop
from relkstar.rules import pruning
from relkstar.rules.pruning import ABSTRACT, CAUTIOUS, EAGER
from relkstar.running.options import ENGINES
from relkstar.store import database

PRUNINGS = (CAUTIOUS, EAGER, ABSTRACT)
FIGURE_3 = "<>+p & []*~p & <>q"


def rules_text(name):
    return database.package_text("rules", f"{name}.dl")


def rules_of(name):
    return [rule for stratum in pruning.strata(name).values() for rule in stratum]


@pytest.fixture
def edit_rules(monkeypatch):
    def edit(name, old, new):
        assert rules_text(name).count(old) == 1
        strata = {other: pruning.strata(other) for other in PRUNINGS}
        strata[name] = parse_strata(rules_text(name).replace(old, new))
        monkeypatch.setattr(pruning, "strata", strata.get)

    return edit


@pytest.mark.parametrize("name", PRUNINGS)
def test_a_rules_file_loads_unchanged_in_pydatalog(name):
    Logic()
    pyDatalog.load(rules_text(name))
    loaded = [clause for found in Logic(True).Db.values() for clause in found.db.values()]
    heads = sorted(clause.head.pred.name for clause in loaded if clause.body)
    Logic()
    assert heads == sorted(rule.head.relation for rule in rules_of(name) if rule.body)


@pytest.mark.parametrize(("name", "conditions"), [(CAUTIOUS, 4), (EAGER, 5), (ABSTRACT, 2)])
def test_each_condition_of_the_paper_has_a_rule_of_its_name(name, conditions):
    names = [rule.name for rule in rules_of(name)]
    assert all(names) and len(set(names)) == len(names)
    assert {f"{name}-{number}" for number in range(1, conditions + 1)} <= set(names)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("search", ["paper", "complete", "learning"])
def test_a_wrong_rule_refutes_a_satisfiable_formula(search, engine, edit_rules):
    edit_rules(CAUTIOUS, "<= clashed(Clause)", "<= alpha_clause(Clause)")
    result = relkstar.decide("p & <>q", search=search, engine=engine)
    assert result.verdict == "unsat"
    assert not relkstar.verify(result)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_wrong_rule_of_abstract_pruning_changes_its_verdict(engine, edit_rules):
    edit_rules(ABSTRACT, "& ~supported(Demand)", "& supported(Demand)")
    result = relkstar.decide("p | q", search="abstract", engine=engine)
    assert result.verdict == "unsat"
    assert not relkstar.verify(result)


@pytest.mark.parametrize("engine", ENGINES)
def test_without_the_rules_for_eventualities_a_bad_loop_is_evident(engine, edit_rules):
    edit_rules(CAUTIOUS, "& ~plan(Claim)", "& clashed(Clause)")
    edit_rules(EAGER, "& ~run(Claim)", "& clashed(Clause)")
    result = relkstar.decide(FIGURE_3, search="paper", engine=engine)
    assert result.verdict == "sat"
    assert not relkstar.verify(result)


@pytest.mark.parametrize(
    ("family", "search"), [("programs", "paper"), ("pdl", "learning"), ("system", "learning")]
)
def test_both_evaluators_lead_a_search_to_the_same_proof(family, search):
    for problem in problems(family, 4):
        compiled, plain = (
            relkstar.decide(problem.text, search=search, engine=engine, max_clauses=60)
            for engine in ENGINES
        )
        assert compiled.verdict == plain.verdict, problem
        assert relkstar.verify(plain) or plain.verdict == "unknown", problem
        for relation in ("refuted", "evident", "marked", "plan", "run", "accepted"):
            query = f"SELECT * FROM {relation}"
            facts = [{row[0] for row in one.database.execute(query)} for one in (compiled, plain)]
            assert facts[0] == facts[1], (problem, relation)


def test_both_evaluators_run_abstract_pruning():
    for text, verdict in (("<>*p & []*~p", "unsat"), ("<>*p & ~p", "sat")):
        results = [relkstar.decide(text, search="abstract", engine=engine) for engine in ENGINES]
        query = "SELECT clause FROM refuted ORDER BY clause"
        compiled, plain = (result.database.execute(query).fetchall() for result in results)
        assert compiled == plain
        assert [result.verdict for result in results] == [verdict, verdict]
        assert all(map(relkstar.verify, results))


@pytest.mark.parametrize("name", PRUNINGS)
def test_no_compiled_rule_scans_a_table_in_an_inner_loop(name):
    connection = database.in_memory()
    relations = Relations(connection)
    relations.declare(rules_of(name))
    for stratum in pruning.strata(name).values():
        derived = {rule.head.relation for rule in stratum}
        for rule in stratum:
            deltas = [index for index, atom in enumerate(rule.body) if atom.relation in derived]
            for delta in deltas or [None]:
                statement = "EXPLAIN QUERY PLAN " + compiler.insert(rule, relations, delta)
                plan = [row[3] for row in connection.execute(statement, {"stage": 1, "after": 0})]
                loops = [line for line in plan if line.startswith(("SCAN", "SEARCH"))]
                # A recursive rule runs once a round, so it may scan nothing at all.
                inner = loops[1:] if delta is None else loops
                assert loops and all(line.startswith("SEARCH") for line in inner), (rule.name, plan)
                assert not re.search("AUTOMATIC|MATERIALIZE", str(plan)), (rule.name, plan)


@pytest.mark.parametrize("evaluate", [seminaive.evaluate, reference.evaluate], ids=ENGINES)
def test_a_rule_with_two_recursive_atoms_reaches_its_fixpoint_on_a_cycle(evaluate):
    connection = database.in_memory()
    connection.executescript(
        "CREATE TABLE edge (source, target); CREATE TABLE closed (node);"
        "INSERT INTO edge VALUES (1, 2), (2, 3), (3, 4), (4, 1), (4, 5), (5, 6);"
        "INSERT INTO closed VALUES (5)"
    )
    rules = parse(
        "reaches(X, Y) <= edge(X, Y) & ~closed(X)\nreaches(X, Z) <= reaches(X, Y) & reaches(Y, Z)"
    ).rules
    relations = Relations(connection)
    relations.declare(rules)
    assert evaluate(rules, relations, 1, never_stop) == 20
    pairs = {row[:2] for row in connection.execute("SELECT * FROM reaches")}
    assert pairs == {(source, target) for source in (1, 2, 3, 4) for target in (1, 2, 3, 4, 5)}
    assert evaluate(rules, relations, 2, never_stop) == 0


def test_long_paths_take_few_statements_and_give_the_facts_of_short_ones(monkeypatch):
    """One path ends in a NULL and a cycle, and two rules take turns along another."""
    rules = parse(
        "far(X) <= edge(0, X)\n"
        "far(Y) <= edge(X, Y) & far(X)\n"
        "far(Y) <= near(X) & hop(X, Y)\n"
        "near(Y) <= far(X) & hop(X, Y)"
    ).rules

    def derive():
        connection, statements = database.in_memory(), []
        connection.executescript("CREATE TABLE edge (x, y); CREATE TABLE hop (x, y)")
        edges = [*((node, node + 1) for node in range(500)), (500, 250), (500, None)]
        connection.executemany("INSERT INTO edge VALUES (?, ?)", edges)
        connection.executemany(
            "INSERT INTO hop VALUES (?, ? + 1)", [(n, n) for n in range(500, 540)]
        )
        relations = Relations(connection)
        for relation in ("far", "near"):
            relations.declare_indexed(relation, 1)
        connection.set_trace_callback(statements.append)
        assert seminaive.evaluate(rules, relations, 1, never_stop) == 541
        query = "SELECT 'far', c0 FROM far UNION SELECT 'near', c0 FROM near"
        return len(statements), set(connection.execute(query))

    few, facts = derive()
    monkeypatch.setattr(seminaive, "_MANY_ROUNDS", 10**6)
    many, expected = derive()
    assert facts == expected and few < 200 and many > 1000


@pytest.mark.parametrize("text", ["a(X) <= b(Y)", "a(X) <= b(X) & ~c(Y)", "a(_) <= b(_)"])
def test_an_unsafe_rule_is_refused(text):
    with pytest.raises(RelkstarError, match="unsafe"):
        parse(text)
