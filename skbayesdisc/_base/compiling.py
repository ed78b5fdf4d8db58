"""The decorators that compile kernels."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

# Checks for a division by zero, an entry for callers in C, and a runtime for allocating
# arrays would only take time to compile, as would rewriting expressions of whole arrays.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "no_rewrites": True,
    "fastmath": {"contract"},  # a product and a sum may be one instruction
}

_KERNELS: set[Any] = set()

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile ``function`` to run without the GIL, cached on disk where possible.

    A kernel fills arrays that it is given, makes none, and returns none: numba runs Python code to
    return an array, and a Ctrl-C that lands there can come out as a SystemError.
    """
    try:
        compiled = numba.njit(function, nogil=True, cache=True, **_OPTIONS)
        if hasattr(compiled, "stats"):  # absent under NUMBA_DISABLE_JIT
            _check_writable(compiled.stats.cache_path)
    except (RuntimeError, OSError, ValueError):  # no writable cache folder
        compiled = numba.njit(function, nogil=True, **_OPTIONS)
    _KERNELS.add(compiled)
    return cast(Function, compiled)


class _CollectorPause(event.Listener):
    """Pause the garbage collector while one of our kernels compiles.

    The compiler makes so many objects that collecting would take a tenth of its time.
    numba compiles under a lock, and no kernel calls another, so pauses never overlap.
    """

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] in _KERNELS:
            self._was_enabled = gc.isenabled()
            gc.disable()

    def on_end(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] in _KERNELS and self._was_enabled:
            gc.enable()


event.register("numba:compile", _CollectorPause())  # type: ignore[no-untyped-call]


def _check_writable(folder: str) -> None:
    """Fail now: for a package in a zip, numba tries its folder only at the first call."""
    os.makedirs(folder, exist_ok=True)
    TemporaryFile(dir=folder).close()


def kernel_step(function: Function) -> Function:
    """Mark a step of a kernel. Python cannot call the compiled form, which saves compiling."""
    return register_jitable(**_OPTIONS)(function)


def summing_step(function: Function) -> Function:
    """Mark a step whose sum may be taken in any order, and so several terms at a time."""
    options = _OPTIONS | {"fastmath": {"contract", "reassoc"}}
    return register_jitable(forceinline=True, **options)(function)  # a call outlasts a short sum
