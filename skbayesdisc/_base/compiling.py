"""The decorators that compile kernels."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, wraps
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile ``function`` to run without the GIL, cached on disk where possible.

    A kernel fills arrays that it is given, and returns none: numba runs Python code to return
    an array, and a Ctrl-C that lands there can come out as a SystemError.
    """
    compiled = _compiled(function)

    @wraps(compiled, updated=())
    def call(*arguments: Any) -> Any:
        _start_numba()
        return compiled(*arguments)

    @wraps(function)
    def interpret(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # as in compiled code, where hashes overflow on purpose
            return function(*arguments)

    return cast(Function, call if is_jitted(compiled) else interpret)  # see NUMBA_DISABLE_JIT


def kernel_step(function: Function) -> Function:
    """Mark a function that the kernels of its own file may call."""
    return register_jitable(error_model="numpy")(function)


def _compiled(function: Callable[..., Any]) -> Any:
    try:
        compiled = numba.njit(function, nogil=True, error_model="numpy", cache=True)
        if is_jitted(compiled):
            # For a package in a zip, numba would try its folder only at the first call.
            folder = str(compiled.stats.cache_path)
            os.makedirs(folder, exist_ok=True)
            TemporaryFile(dir=folder).close()
    except (RuntimeError, OSError, ValueError):  # no writable cache folder
        compiled = numba.njit(function, nogil=True, error_model="numpy")
    return compiled


@cache
def _start_numba() -> None:
    """Let numba load its registries in a thread, where no Ctrl-C can land.

    It loads them at the first call of any kernel, and never again if that is cut short.
    """
    with ThreadPoolExecutor(1) as pool:
        pool.submit(_compiled(_do_nothing)).result()


def _do_nothing() -> None:
    pass
