"""Import optional dependencies on use."""

from __future__ import annotations

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import ``module``, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"This feature needs {package}. Run `pip install {package}`, or install "
            f'skbayesdisc with its "{extra}" extra: `pip install ".[{extra}]"` in its checkout.'
        ) from error
