"""A rule as one SQL statement."""

from collections.abc import Mapping

from relkstar.datalog.relations import Relations, Table
from relkstar.datalog.rules import ANY, Atom, Rule, Term, Variable

Tables = Relations | Mapping[str, Table]

# No rule can spell these names.
_STAGE, _WITNESS, _NEWS = Variable(":stage"), Variable('"the witness"'), '"the news"'
_NAMED = {_STAGE: _STAGE.name, _WITNESS: _WITNESS.name}


def insert(rule: Rule, relations: Tables, delta: int | None = None) -> str:
    """The statement that adds the rule's consequences to the table of its head.

    With `delta`, that atom of the body reads only the facts after the position `:after`.
    """
    table = relations[rule.head.relation]
    terms = [*rule.head.terms, *_bookkeeping(rule, table, rule.witness)]
    return f"{_into(table)} {select(rule, terms, relations, delta)}"


def insert_repeatedly(rule: Rule, relations: Mapping[str, Table], delta: int) -> str:
    """As `insert`, for an atom of the head's relation, but what it adds is read on at once."""
    table, body = relations[rule.head.relation], list(rule.body)
    body.insert(0, body.pop(delta)._replace(relation=_NEWS))
    onward = rule._replace(body=tuple(body), negated=(*rule.negated, rule.head))
    with_news = {**relations, _NEWS: Table(_NEWS, table.arguments, ())}
    arguments = ", ".join(table.arguments)
    start = ", ".join(f"+{column}" for column in table.arguments)
    kept = (_value(term, _NAMED) for term in _bookkeeping(rule, table, _WITNESS))
    return (
        f"{_into(table)} WITH RECURSIVE {_NEWS} ({arguments}, {_WITNESS.name}) AS ("
        f"SELECT {start}, NULL FROM {table.name} WHERE position > :after "
        f"UNION {select(onward, [*rule.head.terms, rule.witness], with_news)}"
        f") SELECT {', '.join((arguments, *kept))} FROM {_NEWS}"
    )


def _into(table: Table) -> str:
    return f"INSERT OR IGNORE INTO {table.name} ({', '.join(table.arguments + table.bookkeeping)})"


def _bookkeeping(rule: Rule, table: Table, witness: Variable | None) -> list[Term | None]:
    known: dict[str, Term | None] = {"rule": rule.name, "witness": witness, "stage": _STAGE}
    return [known[column] for column in table.bookkeeping]


def select(
    rule: Rule, terms: list[Term | None], relations: Tables, delta: int | None = None
) -> str:
    """The query for the values of `terms` that satisfy the rule's body."""
    values = dict(_NAMED)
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


def _match(atom: Atom, alias: str, relations: Tables, values: dict[Variable, str]) -> list[str]:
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
