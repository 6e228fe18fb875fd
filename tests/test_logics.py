"""Frame classes, converse, nominals and $all, against oracles that reduce nothing."""

import re

import modal_oracle
import pytest
from generators import seeds
from modal_problems import CUBE, problem
from running import ROOT

import relkstar
from relkstar.logic.logics import parse_logic
from relkstar.questions.question import Question
from relkstar.questions.reduction import reduce

MIXTURES = [
    ("plain",),
    ("frames",),
    ("frames", "programs", "stars"),
    ("converse", "programs", "stars"),
    ("frames", "converse"),
    ("universal", "programs", "stars"),
    ("nominals",),
    ("nominals", "programs", "frames", "converse"),
    ("nominals", "stars"),
    None,
]

AXIOMS = {
    "d": "[]p -> <>p",
    "t": "[]p -> p",
    "b": "p -> []<>p",
    "4": "[]p -> [][]p",
    "5": "<>p -> []<>p",
}
THEOREMS = {
    "k": "", "kd": "d", "kt": "dt", "kb": "b", "k4": "4", "k5": "5", "kdb": "db", "ktb": "dtb",
    "kd4": "d4", "kd5": "d5", "k45": "45", "kd45": "d45", "kb4": "b45", "s4": "dt4", "s5": "dtb45",
}  # fmt: skip


def check(case, thoroughly=True, **options):
    result = relkstar.decide(case.text, assume=case.assume, logic=case.logic, timeout=60, **options)
    assert result.verdict == ("sat" if case.has_model else "unsat"), case[:3]
    if thoroughly:
        verification = relkstar.verify(result)
        assert verification, (case[:3], verification.message)
        if case.has_model:
            assert modal_oracle.is_model(result.model().to_dict(), *case.terms), case[:3]
        else:
            assert not modal_oracle.has_small_model(*case.terms), case[:3]


@pytest.mark.parametrize("features", MIXTURES, ids=lambda some: "+".join(some or ["any"]))
def test_verdicts_and_models_agree_with_the_oracles(features):
    cases = [problem(seed, features) for seed in seeds(24)]
    assert {case.has_model for case in cases} == {True, False}
    for number, case in enumerate(cases):
        check(case, search="learning" if number % 3 else "auto")


@pytest.mark.parametrize("logic", ["kt", "ktb", "s4"])
def test_no_two_clauses_of_a_small_reflexive_tableau_read_alike(logic):
    result = relkstar.decide("[][]p & <><>~p & <>q", logic=logic)
    texts = [row["formulas"] for row in relkstar.sql(result, "SELECT * FROM readable_clause")]
    assert len(set(texts)) == len(texts) > 1


def test_the_other_evaluator_agrees():
    for seed in seeds(4):
        check(problem(seed), thoroughly=False, search="learning", engine="pydatalog")


def test_the_enumeration_finds_most_of_the_models():
    cases = [case for seed in seeds(30) if (case := problem(seed)).has_model]
    assert sum(modal_oracle.has_small_model(*case.terms) for case in cases) > len(cases) / 2


@pytest.mark.parametrize("logic", CUBE)
def test_the_five_axioms(logic):
    for name, axiom in AXIOMS.items():
        result = relkstar.decide(axiom, valid=True, logic=logic, verify=True)
        assert result.verdict == ("valid" if name in THEOREMS[logic] else "invalid"), name
        if result.verdict == "invalid":
            negated = modal_oracle.oracle.read(f"~({axiom})")
            assert modal_oracle.is_model(
                result.model().to_dict(), negated, [], {"": CUBE[logic]}, []
            )


def test_the_manual_has_that_table():
    page = (ROOT / "docs" / "logics.md").read_text("utf-8")
    header, _, *rows = page[page.index("| | `k` |") :].split("\n\n")[0].splitlines()
    assert re.findall(r"\w+", header) == list(THEOREMS)
    for name, row in zip(AXIOMS, rows, strict=True):
        assert ["✓" in cell for cell in row.split("|")[2:-1]] == [
            name in t for t in THEOREMS.values()
        ]


@pytest.mark.parametrize("search", ["auto", "learning"])
@pytest.mark.parametrize(
    ("text", "logic", "verdict"),
    [
        ("p & [(<a>p)?]false", "kt", "unsat"),
        ("[a][a]false", "kd", "unsat"),
        ("p & <a>[a]~p", "s5", "unsat"),
        ("p & <a>[a]~p", "kt5", "unsat"),
        ("p & <a>[a]~p", "kdb4", "unsat"),
        ("p & <a><a>[a^-]~p", "k4", "unsat"),
        ("<a>true & [a^-]false", "k45", "sat"),
        ("[a^-]false", "kd", "sat"),
        ("p & <a^->[a*]~p", "k", "unsat"),
        ("[a]p & <$all>~p", "s5", "sat"),
        ("[a]p & <b>~p", "s5", "sat"),
        ("@i p & @j ~p", "k", "sat"),
        ("@i {j} & @i p & @j ~p", "k", "unsat"),
        ("[$all]{i} & <a>p & ~p", "k", "unsat"),
        ("[$all]{i} & <a><a^->true", "k", "sat"),
        ("{i} & ~p & <a*>p & [a]{i}", "k", "unsat"),
        ("<$any>true", "k", "unsat"),
        ("[$any*]p & <a;b>~p", "k", "unsat"),
        ("[$any]false & (true | <a>p)", "kd", "unsat"),
        ("[a]p & ~p & [b]q & ~q", "kd45,b=s5", "unsat"),
        ("[a]p & ~p & [b]q", "kd45,b=s5", "sat"),
        ("[]p & ~p", "k,.=kt", "unsat"),
        ('"$1" & "$2" & ~"$$1" & <a>[a]~p & ~p', "kb", "sat"),
    ],
)
def test_traps(text, logic, verdict, search):
    assert relkstar.decide(text, logic=logic, search=search, verify=True).verdict == verdict


@pytest.mark.parametrize(
    ("written", "meant"),
    [("T", "kt"), ("d", "kd"), ("KT4", "s4"), ("k4d", "kd4"), ("b", "ktb"), ("kb5", "kb4"),
     ("kt45", "s5"), ("KD45, Alice = S5, .=t", "kd45,Alice=s5,.=kt"), ("a=s4", "k,a=s4")],
)  # fmt: skip
def test_the_names_of_logics(written, meant):
    assert str(parse_logic(written)) == meant


@pytest.mark.parametrize("logic", ["", "s6", "k44", "gl", "s4,s5", "a=s4,a=s5", "=s4", "ltl,a=s5"])
def test_what_names_no_logic_is_refused(logic):
    with pytest.raises(relkstar.RelkstarError, match="logic"):
        relkstar.decide("p", logic=logic)


@pytest.mark.parametrize(
    ("text", "logic", "assume", "verdict", "taken"),
    [
        ("[a]p & [a](~p | q) & <a>~q", "k", [], "unsat", "merged_boxes"),
        ("[a*]p & [a*][b]q & [a*][b]~q & <a;b>true", "k", [], "unsat", "merged_boxes"),
        ("<a>p & <a><a>~p", "k", [], "sat", "one_sign"),
        ("<a>p", "k", ["~p"], "unsat", None),
        ("<a>p & ~p & [a]<a>~p", "k5", [], "sat", None),
        ("[a][a][a]p & <a>~p", "k5", [], "unsat", "repetitions"),
        ("<a><a><a>p & [a]~p", "k5", [], "sat", "repetitions"),
        ("[a][a]p & <a>~p", "k4", [], "sat", None),
        ("[a][a]p & <a>~p", "k45", [], "unsat", "repetitions"),
    ],
)
def test_simplifications_keep_the_answer(text, logic, assume, verdict, taken):
    result = relkstar.decide(text, logic=logic, assume=assume, search="learning", verify=True)
    assert result.verdict == verdict
    assert taken in [None, *(row["name"] for row in relkstar.sql(result, "SELECT * FROM pass"))]


def test_plain_pdl_takes_no_pass():
    result = relkstar.decide("<(a;b)*>p & [a*]~p")
    assert (
        relkstar.sql(result, "SELECT * FROM pass")
        == relkstar.sql(result, "SELECT * FROM fresh")
        == []
    )


@pytest.mark.parametrize(
    ("logic", "layer"),
    [*((logic, "[a]<a>") for logic in ("kt", "ktb", "k5", "s5")), ("k", "[a+b^-]<b>"),
     ("k", "[$all]<$all>"), ("kt", "[a]@i <a>"), ("k", "[a]<a*>@i ")],
)  # fmt: skip
def test_a_reduction_is_linear_at_any_depth(logic, layer):
    def size(depth):
        universe = reduce(Question("", layer * depth + "p", logic=logic).read()).universe
        return len(universe) + sum(map(len, universe.operands))

    assert size(1100) < 11.5 * size(100)
