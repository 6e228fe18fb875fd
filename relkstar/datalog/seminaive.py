"""The default evaluator: semi-naive iteration inside SQLite."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from relkstar.datalog.compiler import insert, insert_repeatedly
from relkstar.datalog.relations import Relations, Table
from relkstar.datalog.rules import Rule
from relkstar.logic.tree import Check

# After this many rounds, a derivation is taken to be a long path.
_MANY_ROUNDS = 12


class _Variant(NamedTuple):
    """A recursive rule, with one of its recursive atoms reading only the new facts."""

    source: str
    head: str
    given: tuple[str, ...]  # the relations of its body that the stratum does not derive
    once: str
    repeatedly: str | None  # for a rule that feeds itself through just this atom


def evaluate(stratum: Sequence[Rule], relations: Relations, stage: int, check: Check) -> int:
    """Run a stratum to its fixpoint, and return the number of new facts.

    A derived table only grows, so its new facts are those after some position. Each variant
    remembers how far it has read.
    """
    names = {atom.relation for rule in stratum for atom in (rule.head, *rule.body, *rule.negated)}
    plain, recursive = _compiled(tuple(stratum), frozenset((one, relations[one]) for one in names))
    execute = relations.connection.cursor().execute
    parameters = {"stage": stage}
    added = sum(execute(statement, parameters).rowcount for statement in plain)

    # Deep recursion runs each variant very often, so it pays to drop those that cannot fire.
    empty = set(filter(relations.is_empty, {name for one in recursive for name in one.given}))
    variants = [variant for variant in recursive if empty.isdisjoint(variant.given)]
    last = {source: relations.last_position(source) for source in {one.source for one in variants}}
    read = [0] * len(variants)
    everything = range(len(variants))
    due: Sequence[int] = everything
    for round in count():
        check()
        fired = []
        for index in due:
            source, head, _, statement, repeatedly = variants[index]
            if read[index] < last[source]:
                # A variant that fires alone on a long path is left to SQLite to repeat.
                if repeatedly and len(due) == 1 and round >= _MANY_ROUNDS:
                    statement = repeatedly
                parameters["after"], read[index] = read[index], last[source]
                if new := execute(statement, parameters).rowcount:
                    last[head] = last.get(head, 0) + new
                    added += new
                    fired.append(index)
                if statement is repeatedly:
                    read[index] = last[source]
        if not fired and due is everything:
            break
        # On a long path, the variants that are idle can read its facts later, all at once.
        due = fired if fired and round >= _MANY_ROUNDS else everything
    return added


@lru_cache(maxsize=32)
def _compiled(
    stratum: tuple[Rule, ...], layout: frozenset[tuple[str, Table]]
) -> tuple[list[str], list[_Variant]]:
    """The statements of the rules that are not recursive, and the variants of the others."""
    tables, derived = dict(layout), {rule.head.relation for rule in stratum}
    plain, variants = [], []
    for rule in stratum:
        head, body = rule.head.relation, [atom.relation for atom in rule.body]
        given = tuple(relation for relation in body if relation not in derived)
        if len(given) == len(body):
            plain.append(insert(rule, tables))
        for index, source in enumerate(body):
            if source in derived:
                is_linear = source == head and body.count(head) == 1
                repeatedly = insert_repeatedly(rule, tables, index) if is_linear else None
                once = insert(rule, tables, index)
                variants.append(_Variant(source, head, given, once, repeatedly))
    return plain, variants
