"""A prover for K* and PDL whose tableaux are SQLite relations, pruned by Datalog rules.

The names below are the public interface. Every module beneath this package is private.
"""

from relkstar.api.batches import batch
from relkstar.api.deciding import decide, decide_file, resume
from relkstar.api.pictures import draw
from relkstar.api.queries import ask, sql
from relkstar.api.result import Result, model, verify, why
from relkstar.errors import ParseError, RelkstarError
from relkstar.version import __version__ as __version__

__all__ = [
    "ParseError",
    "RelkstarError",
    "Result",
    "ask",
    "batch",
    "decide",
    "decide_file",
    "draw",
    "model",
    "resume",
    "sql",
    "verify",
    "why",
]
