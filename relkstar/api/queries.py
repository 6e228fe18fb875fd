"""The calls that query a tableau."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from relkstar.api.result import Source, reading
from relkstar.running.options import check_type


def sql(
    source: Source, query: str, parameters: Sequence[object] | Mapping[str, object] = ()
) -> list[dict[str, Any]]:
    """The rows of a read-only SQL query on a tableau, or on a results file.

    `parameters` has a value for each `?` in turn, or for each `:name`.
    """
    from relkstar.querying.sql import reading_any, run_query

    check_type("query", query, str)
    check_type("parameters", parameters, list, tuple, Mapping)
    if isinstance(source, str | os.PathLike):
        opened = reading_any(os.fsdecode(source))
    else:
        opened = reading(source)
    with run_query(opened, query, parameters) as rows:
        return list(rows.records())


def ask(source: Source, rules: str) -> list[dict[str, Any]]:
    """The answers to a Datalog query over the stored relations."""
    from relkstar.querying.ask import run_rules

    check_type("rules", rules, str)
    with reading(source) as connection:
        return list(run_rules(connection, rules).records())
