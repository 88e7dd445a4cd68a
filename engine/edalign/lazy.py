"""Modules that offer the names of others, and import each only when it is first used.

Such a module lists its names once, as plain imports under `if TYPE_CHECKING:`. A type checker reads
them as they stand, and `LazyNames` reads them from the source. The package `lazy_loader` does the
like with a stub, but a stub cannot offer a name under another.
"""

import ast
from importlib import import_module
from typing import Any


class LazyNames:
    """Serves as the `__getattr__` of the module whose `globals()` it is given."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace = namespace
        with open(namespace["__file__"], "rb") as file:  # noqa: PTH123 (pathlib is slow to import.)
            statements = ast.parse(file.read()).body
        listing = next(one for one in statements if isinstance(one, ast.If))
        self.homes = {
            alias.asname or alias.name: (str(line.module), alias.name)
            for line in listing.body
            if isinstance(line, ast.ImportFrom)
            for alias in line.names
        }
        """For each name, the module that defines it and what it is called there."""

    def __call__(self, name: str) -> Any:
        if name not in self.homes:
            raise AttributeError(
                f"module {self._namespace['__name__']!r} has no attribute {name!r}"
            )
        module, original = self.homes[name]
        self._namespace[name] = getattr(import_module(module), original)
        return self._namespace[name]
