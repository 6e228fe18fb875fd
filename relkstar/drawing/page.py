"""One HTML page that needs no other file: the SVG, and what page.js shows about each box."""

import html
import json
from string import Template

from relkstar.drawing.dot import heading, in_symbols
from relkstar.drawing.picture import Box, Picture, shortened
from relkstar.store.database import package_text

_LONGEST_TITLE, _LONGEST_CLAUSE = 300, 20_000


def to_page(picture: Picture, svg: str) -> str:
    data = {
        "noun": picture.noun,
        "boxes": [_details(box) for box in picture.boxes],
        "arrows": [(arrow.source, arrow.target) for arrow in picture.arrows],
    }
    return Template(package_text("drawing", "page.html")).substitute(
        title=html.escape(shortened(" ".join(picture.title.split()), _LONGEST_TITLE)),
        noun=picture.noun,
        note=html.escape((picture.note or "").capitalize()),
        svg=svg,
        # Without a "<", no text can end the script element that holds it.
        data=json.dumps(data).replace("<", "\\u003c"),
        style=package_text("drawing", "page.css"),
        script=package_text("drawing", "page.js"),
    )


def _details(box: Box) -> dict[str, object]:
    formulas = shortened(", ".join(box.formulas), _LONGEST_CLAUSE)
    return {
        "id": box.id,
        "heading": heading(box),
        "status": box.status,
        "typed": formulas,
        "symbols": in_symbols(formulas),
        "explanation": box.explanation,
    }
