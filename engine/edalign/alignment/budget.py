"""The refusal that every method gives when it cannot fit."""

from edalign.errors import MemoryBudgetError
from edalign.sizes import format_size


def require_memory(method: str, needed: int, budget: int) -> None:
    if needed > budget:
        remedy = "raise --max-memory" if method == "auto" else "use auto, or raise --max-memory"
        raise MemoryBudgetError(
            f"the {method} method needs about {format_size(needed)} for this pair, and the "
            f"budget is {format_size(budget)}; {remedy}"
        )
