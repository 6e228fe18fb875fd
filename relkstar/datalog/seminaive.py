"""The default evaluator: semi-naive iteration inside SQLite."""

from collections.abc import Sequence

from relkstar.datalog.compiler import insert
from relkstar.datalog.relations import Relations
from relkstar.datalog.rules import Rule
from relkstar.logic.tree import Check


def evaluate(stratum: Sequence[Rule], relations: Relations, stage: int, check: Check) -> int:
    """Run a stratum to its fixpoint, and return the number of new facts.

    A derived table only grows, so its new facts are those after some position. A recursive rule
    has one variant for each of its recursive atoms, and each variant remembers how far it has read.
    """
    execute = relations.connection.cursor().execute
    derived = {rule.head.relation for rule in stratum}
    parameters = {"stage": stage}
    added = 0
    variants: list[tuple[str, str, str]] = []
    for rule in stratum:
        recursive = [index for index, atom in enumerate(rule.body) if atom.relation in derived]
        if not recursive:
            added += execute(insert(rule, relations), parameters).rowcount
        # Deep recursion runs each variant very often, so it pays to drop those that cannot fire.
        elif not any(
            relations.is_empty(a.relation) for a in rule.body if a.relation not in derived
        ):
            for index in recursive:
                statement = insert(rule, relations, index)
                variants.append((statement, rule.body[index].relation, rule.head.relation))

    last = {source: relations.last_position(source) for _, source, _ in variants}
    read = [0] * len(variants)
    growing = True
    while growing:
        check()
        growing = False
        for index, (statement, source, head) in enumerate(variants):
            if read[index] < last[source]:
                parameters["after"], read[index] = read[index], last[source]
                if count := execute(statement, parameters).rowcount:
                    last[head] = last.get(head, 0) + count
                    added += count
                    growing = True
    return added
