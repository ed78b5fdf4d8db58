"""What a class's constructor takes, found without calling it."""

from __future__ import annotations

from inspect import Parameter, signature
from typing import Any


def constructor_parameters(cls: type) -> dict[str, Any]:
    """Return each named parameter with its default, or with None if it has none."""
    return {
        name: None if parameter.default is Parameter.empty else parameter.default
        for name, parameter in signature(cls).parameters.items()
        if parameter.kind not in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
    }
