"""The calls that query a tableau."""

from typing import Any

from relkstar.api.result import Source, reading
from relkstar.running.options import check_type


def sql(source: Source, query: str) -> list[dict[str, Any]]:
    """The rows of a read-only SQL query."""
    from relkstar.querying.sql import run_query

    check_type("query", query, str)
    with reading(source) as connection:
        return run_query(connection, query).records()


def ask(source: Source, rules: str) -> list[dict[str, Any]]:
    """The answers to a Datalog query over the stored relations."""
    from relkstar.querying.ask import run_rules

    check_type("rules", rules, str)
    with reading(source) as connection:
        return run_rules(connection, rules).records()
