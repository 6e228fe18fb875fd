"""A rule as one SQL statement."""

from relkstar.datalog.relations import Relations
from relkstar.datalog.rules import ANY, Atom, Rule, Term, Variable

_STAGE = Variable(":stage")


def insert(rule: Rule, relations: Relations, delta: int | None = None) -> str:
    """The statement that adds the rule's consequences to the table of its head.

    With `delta`, that atom of the body reads only the facts after the position `:after`.
    """
    table = relations[rule.head.relation]
    known: dict[str, Term | None] = {"rule": rule.name, "witness": rule.witness, "stage": _STAGE}
    terms = [*rule.head.terms, *(known[column] for column in table.bookkeeping)]
    columns = ", ".join(table.arguments + table.bookkeeping)
    return f"INSERT OR IGNORE INTO {table.name} ({columns}) {select(rule, terms, relations, delta)}"


def select(
    rule: Rule, terms: list[Term | None], relations: Relations, delta: int | None = None
) -> str:
    """The query for the values of `terms` that satisfy the rule's body."""
    values = {_STAGE: _STAGE.name}
    sources, conditions = [], []
    for index in _join_order(rule.body, delta or 0):
        alias = f"t{index}"
        sources.append(f"{relations[rule.body[index].relation].name} AS {alias}")
        conditions += _match(rule.body[index], alias, relations, values)
    if delta is not None:
        conditions.append(f"t{delta}.position > :after")
    for operator, (left, right) in rule.comparisons:
        conditions.append(f"{_value(left, values)} {operator} {_value(right, values)}")
    for atom in rule.negated:
        matches = " AND ".join(_match(atom, "n", relations, values)) or "1"
        table = relations[atom.relation].name
        conditions.append(f"NOT EXISTS (SELECT 1 FROM {table} AS n WHERE {matches})")

    query = "SELECT " + ", ".join(_value(term, values) for term in terms)
    if sources:
        # CROSS JOIN fixes the order: SQLite has no way to know that a delta is small.
        query += " FROM " + " CROSS JOIN ".join(sources)
    return f"{query} WHERE {' AND '.join(conditions)}" if conditions else query


def _join_order(body: tuple[Atom, ...], first: int) -> list[int]:
    """Start at `first`, and go on with the earliest atom that shares a variable with the rest."""
    order: list[int] = []
    bound: set[Variable] = set()
    waiting = sorted(range(len(body)), key=lambda index: index != first)
    while waiting:
        joined = (index for index in waiting if bound.intersection(body[index].variables()))
        order.append(next(joined, waiting[0]))
        waiting.remove(order[-1])
        bound.update(body[order[-1]].variables())
    return order


def _match(atom: Atom, alias: str, relations: Relations, values: dict[Variable, str]) -> list[str]:
    """The conditions under which a row matches the atom. Binds the atom's new variables."""
    conditions = []
    for column, term in zip(relations[atom.relation].arguments, atom.terms, strict=True):
        if not isinstance(term, Variable) or term in values:
            # The plus drops the value's type affinity, which could keep an index from being used.
            conditions.append(f"{alias}.{column} = +{_value(term, values)}")
        elif term != ANY:
            values[term] = f"{alias}.{column}"
    return conditions


def _value(term: Term | None, values: dict[Variable, str]) -> str:
    if isinstance(term, Variable):
        return values[term]
    if isinstance(term, str):
        return "'" + term.replace("'", "''") + "'"
    return "NULL" if term is None else str(term)
