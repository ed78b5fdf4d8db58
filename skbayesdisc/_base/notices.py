"""The warnings of ``fit``, which the model also keeps for its report."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# ``warnings.catch_warnings`` would mix up the fits of different threads.
_MESSAGES: ContextVar[list[str]] = ContextVar("messages")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Give a warning, and record it if a fit is under way."""
    _MESSAGES.get([]).append(message)
    warnings.warn(message, category, stacklevel=2)


@contextmanager
def recorded() -> Iterator[list[str]]:
    """Collect the messages of ``warn``, whatever the filters do with them."""
    token = _MESSAGES.set(messages := list[str]())
    try:
        yield messages
    finally:
        _MESSAGES.reset(token)
