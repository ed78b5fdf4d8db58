"""A NumPy ``RandomState`` as plain data: a list for the default bits, and else a dict."""

from __future__ import annotations

from typing import Any

import numpy as np

_OTHER_BITS = ("PCG64", "PCG64DXSM", "Philox", "SFC64")


def to_data(generator: np.random.RandomState) -> Any:
    """Return the generator's state, or None if its bits do not come from NumPy."""
    state: Any = generator.get_state(legacy=False)
    if state["bit_generator"] == "MT19937":
        return list(generator.get_state())
    return _with_lists(state) if state["bit_generator"] in _OTHER_BITS else None


def from_data(state: Any) -> np.random.RandomState | None:
    """Undo ``to_data``."""
    if isinstance(state, dict):
        if state["bit_generator"] not in _OTHER_BITS:
            raise ValueError(f"{state['bit_generator']!r} is no bit generator")
        _check_position(state.get("buffer_pos", 0), state.get("buffer", ()))
        generator = np.random.RandomState(getattr(np.random, state["bit_generator"])())
        generator.set_state(state)
        return generator
    if state[0] == "bit_generator":  # formats 1 and 2 kept only the keys of a dict
        return None
    _check_position(state[2], state[1])
    generator = np.random.RandomState()
    generator.set_state(tuple(state))
    return generator


def _check_position(position: int, words: Any) -> None:
    if not 0 <= position <= len(words):  # NumPy would read out of bounds
        raise ValueError("invalid position in a RandomState")


def _with_lists(data: Any) -> Any:
    # An array of 64-bit words would come back from JSON as floats.
    if isinstance(data, dict):
        return {key: _with_lists(value) for key, value in data.items()}
    return data.tolist() if isinstance(data, np.ndarray) else data
