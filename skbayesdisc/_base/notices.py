"""The warnings of ``fit``, which the model also keeps for its report."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# ``warnings.catch_warnings`` would mix up the fits of different threads.
_MESSAGES: ContextVar[list[str]] = ContextVar("messages")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Give a warning, and record it if a fit is under way."""
    _MESSAGES.get([]).append(message)
    # Point at the first caller outside the package, as skip_file_prefixes does from Python 3.12.
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("skbayesdisc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def recorded() -> Iterator[list[str]]:
    """Collect the messages of ``warn``, whatever the filters do with them."""
    token = _MESSAGES.set(messages := list[str]())
    try:
        yield messages
    finally:
        _MESSAGES.reset(token)
