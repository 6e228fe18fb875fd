"""A user's own Datalog rules and query over the stored relations."""

import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from textwrap import dedent

from relkstar.datalog.compiler import select
from relkstar.datalog.relations import Relations
from relkstar.datalog.rules import Atom, Program, Rule, Variable, parse
from relkstar.datalog.seminaive import evaluate
from relkstar.datalog.strata import stratify
from relkstar.errors import RelkstarError
from relkstar.logic.tree import never_stop
from relkstar.querying.sql import Rows, interruptible, stored_relations, suggestion
from relkstar.store.format1 import LATER_TABLES


def run_rules(connection: sqlite3.Connection, rules: str) -> Rows:
    """The answers to the query, in order. Without a query: all facts of the last rule's head."""
    program = parse(_without_keyword(dedent(rules)))
    query, columns = _query(program)
    relations = Relations(connection)
    _check_relations(program, relations)
    strata = stratify(program.rules)

    # SQLite ignores case in names, and the prunings may have left temporary tables of their own.
    heads = {rule.head.relation: rule.head for rule in program.rules}
    tables = {relation: f"asked {number}" for number, relation in enumerate(heads)}
    try:
        with _undone(connection), interruptible(connection):
            for relation, head in heads.items():
                relations.declare_indexed(tables[relation], len(head.terms))
            for stratum in strata:
                evaluate([_renamed(rule, tables) for rule in stratum], relations, 0, never_stop)
            answers = select(_renamed(query, tables), list(query.head.terms), relations)
            order = ", ".join(str(number + 1) for number in range(len(columns)))
            distinct = answers.replace("SELECT", "SELECT DISTINCT", 1)
            return Rows(columns, connection.execute(f"{distinct} ORDER BY {order}").fetchall())
    except (sqlite3.Error, MemoryError) as error:
        raise RelkstarError(f"cannot run the rules: {str(error) or 'out of memory'}") from None


def _without_keyword(rules: str) -> str:
    """Python's parser would refuse the relation `pass`. Spelt with a long s, it is that name."""
    text_or_keyword = r"""('[^'\n]*'|"[^"\n]*")|\bpass\b"""
    return re.sub(text_or_keyword, lambda found: found[1] or "paſs", rules)


def _query(program: Program) -> tuple[Rule, list[str]]:
    """The rule whose head lists what is asked for, and a name for each column of the answer."""
    if len(program.queries) > 1:
        raise RelkstarError(f"the rules have {len(program.queries)} queries: ask one at a time")
    if program.queries:
        (query,) = program.queries
        if not query.head.terms:
            return query._replace(head=Atom("", (1,))), ["holds"]
        return query, _columns(query.head)
    if not program.rules:
        raise RelkstarError("there is no rule and no query: try `refuted(Clause)`")
    last = program.rules[-1].head
    whole = last._replace(terms=tuple(Variable(f"X{place}") for place in range(len(last.terms))))
    return Rule(whole, (whole,)), _columns(last)


def _columns(head: Atom) -> list[str]:
    return [
        term.name if isinstance(term, Variable) else f"column{place}"
        for place, term in enumerate(head.terms, 1)
    ]


def _check_relations(program: Program, relations: Relations) -> None:
    """Each relation is either stored or defined, and always has the same number of arguments."""
    stored = stored_relations(relations.connection)
    defined: dict[str, list[str]] = {}
    for rule in program.rules:
        # Rules that were written for format 1 may have used the names of the later tables.
        if rule.head.relation in stored and rule.head.relation not in LATER_TABLES:
            raise RelkstarError(
                f"{rule.head.relation} is a stored relation, and rules cannot add to it: "
                "give yours another name"
            )
        defined.setdefault(rule.head.relation, _columns(rule.head))

    atoms = [rule.head for rule in program.rules]
    for rule in (*program.rules, *program.queries):
        atoms += (*rule.body, *rule.negated)
    for name, terms in atoms:
        if name in defined:
            columns = defined[name]
        elif name in stored:
            columns = [column.strip('"') for column in relations[name].arguments]
        else:
            raise RelkstarError(f"unknown relation {name}; {suggestion(name, [*stored, *defined])}")
        if len(terms) != len(columns):
            arguments = "1 argument" if len(columns) == 1 else f"{len(columns)} arguments"
            raise RelkstarError(f"{name}({', '.join(columns)}) takes {arguments}, not {len(terms)}")


def _renamed(rule: Rule, tables: Mapping[str, str]) -> Rule:
    def rename(atom: Atom) -> Atom:
        return atom._replace(relation=tables.get(atom.relation, atom.relation))

    return rule._replace(
        head=rename(rule.head),
        body=tuple(map(rename, rule.body)),
        negated=tuple(map(rename, rule.negated)),
    )


@contextmanager
def _undone(connection: sqlite3.Connection) -> Iterator[None]:
    """Take back the temporary tables, however the block ends."""
    connection.execute("SAVEPOINT ask")
    try:
        yield
    finally:
        if connection.in_transaction:  # if not, SQLite has rolled back an interrupted statement
            connection.execute("ROLLBACK TO ask")
            connection.execute("RELEASE ask")
