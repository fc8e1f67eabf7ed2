"""The optional libraries, which are imported only when they are used."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Imports a module, or says which of the package's extras brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        library = module.partition(".")[0]
        raise ModuleNotFoundError(
            f"this needs {library}, which the extra keyframed[{extra}] brings: pip install {library}", name=library
        ) from error
