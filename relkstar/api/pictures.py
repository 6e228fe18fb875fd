"""The call that draws."""

from types import NoneType

from relkstar.api.arguments import Path, as_path
from relkstar.api.formula import Formula
from relkstar.api.result import Clause, Source, as_clause, reading
from relkstar.running.options import check_positive, check_type


def draw(
    source: Source,
    output: Path,
    *,
    model: bool = False,
    clause: Clause = None,
    max_clauses: int | None = None,
) -> str | None:
    """Draw the tableau or its model as .dot, .svg, .png, .pdf, .tex (TikZ) or .html.

    Returns a note if the picture is cut.
    """
    from relkstar.drawing import draw_to_file

    file = as_path("output", output)
    check_type("model", model, bool)
    check_type("clause", clause, int, str, Formula, NoneType)
    check_positive("max_clauses", max_clauses, int)
    with reading(source) as connection:
        return draw_to_file(connection, file, model, as_clause(clause, connection), max_clauses)
