"""Why a clause is refuted, evident or open. docs/why.md shows what the answers look like."""

from relkstar.inspection.why.explainer import Explainer, explain
from relkstar.inspection.why.explanation import Explanation

__all__ = ["Explainer", "Explanation", "explain"]
