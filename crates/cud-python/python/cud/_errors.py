"""The package's own warning and error, and the import of optional libraries."""

import importlib
import warnings
from collections.abc import Iterable
from typing import Any


class CudWarning(UserWarning):
    """A result or its error bar may not be what it seems."""


class TooLargeError(MemoryError, ValueError):
    """A request would not fit in memory. Nothing was allocated."""


def warn(texts: Iterable[str]) -> None:
    """Raise each text as a warning, at the line that called a public function."""
    for text in texts:
        warnings.warn(text, CudWarning, stacklevel=3)


def require(module: str, needed_for: str) -> Any:
    """Import an optional library, or say which extra installs it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        extra = {"numba": "pymc", "stanli": "stan", "funsor": "numpyro"}.get(package, package)
        message = f"{needed_for} needs {package}; install it, or the extra cud[{extra}]"
        raise ModuleNotFoundError(message, name=package) from None
