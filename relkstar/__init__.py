"""A prover for K* and PDL whose tableaux are SQLite relations, pruned by Datalog rules.

The names below are the public interface. Every module beneath this package is private.
"""

from relkstar.api import ask, batch, decide, decide_file, draw, model, resume, sql, verify, why
from relkstar.api.result import Result
from relkstar.errors import ParseError, RelkstarError

__version__ = "0.1.0"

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
