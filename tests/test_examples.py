"""Each file of examples/, run by the command in its header."""

import json
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from relkstar.cli import cli

PROJECT = Path(__file__).parent.parent
EXAMPLES = sorted(path.name for path in (PROJECT / "examples").glob("*.pdl"))


@pytest.fixture(autouse=True)
def in_the_project(monkeypatch):
    monkeypatch.chdir(PROJECT)


def header(example, field):
    text = (PROJECT / "examples" / example).read_text("utf-8")
    return re.search(f"^# {field}: (.*)", text, re.MULTILINE)[1]


def run(example, *options):
    program, *arguments = shlex.split(header(example, "Run"))
    assert program == "relkstar" and f"examples/{example}" in arguments
    outcome = CliRunner().invoke(cli, [*arguments, *options])
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout.splitlines()


def shortest_path(example, goal):
    """The relations and atoms on the way to the atoms `goal`, in the example's last model."""
    model = json.loads(run(example, "--json")[-1])["model"]
    atoms = {state["id"]: set(state["true"]) for state in model["states"]}
    paths = {model["root"]: [(None, atoms[model["root"]])]}
    reached = [model["root"]]
    for state in reached:
        if goal <= atoms[state]:
            return paths[state]
        for edge in model["edges"]:
            if edge["from"] == state and edge["to"] not in paths:
                paths[edge["to"]] = [*paths[state], (edge["relation"], atoms[edge["to"]])]
                reached.append(edge["to"])
    pytest.fail(f"no state of the model has {goal}")


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_gets_the_answer_in_its_header(example):
    verdicts = re.findall(r"^[A-Z]+\b", "\n".join(run(example)), re.MULTILINE)
    assert verdicts == header(example, "Answer").split()


def test_the_countermodel_spells_a_word_that_only_one_expression_has():
    word = "".join(letter for letter, _ in shortest_path("regular_expressions.pdl", {"end"})[1:])
    assert re.fullmatch("a[ab]*b", word) and not word.endswith("ab")


def test_the_countermodel_is_a_schedule_in_which_both_wait_before_either_enters():
    start, *steps = shortest_path("mutex_bug.pdl", {"critical1", "critical2"})
    assert start == (None, set())
    places = {"1": "idle", "2": "idle"}
    for relation, atoms in steps:
        process, other = {"one": "12", "two": "21"}[relation]
        assert (places[process], places[other]) != ("idle", "critical")
        places[process] = {"idle": "ready", "ready": "critical"}.get(places[process], "idle")
        assert atoms == {place + number for number, place in places.items() if place != "idle"}
    assert steps[-3][1] == {"ready1", "ready2"}


def test_the_model_solves_the_river_crossing():
    everyone = {"farmer", "wolf", "goat", "cabbage"}
    (_, far), *crossings = shortest_path("river_crossing.pdl", everyone)
    assert far == set()
    for relation, atoms in crossings:
        boat = {"farmer", relation.removeprefix("with_")} - {"alone"}
        assert boat <= far or boat.isdisjoint(far)
        far = far ^ boat
        assert atoms == far
        unguarded = everyone - far if "farmer" in far else far
        assert not {"wolf", "goat"} <= unguarded and not {"goat", "cabbage"} <= unguarded
