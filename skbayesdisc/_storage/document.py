"""The JSON document: a header, the parameters, the model, and a checksum."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from skbayesdisc._model.network import FittedModel
from skbayesdisc._storage import model_data, parameters

_FORMAT = "skbayesdisc"
_MAX_DEPTH = 32
_READ_THE_FILE = "For a file, pass Path(name).read_text()."
_RESTORE = "Restore it from a copy, or store the model again with to_json."


def write(values: Mapping[str, Any], model: FittedModel) -> str:
    """Return the text for an estimator's parameter ``values`` and its model."""
    content = {
        "format": _FORMAT,
        "format_version": model_data.FORMAT_VERSION,
        "parameters": {name: parameters.encode(value, name) for name, value in values.items()},
        "model": model_data.to_data(model),
    }
    return _laid_out(content | {"sha256": _checksum(content)}) + "\n"


def read(text: Any, defaults: Mapping[str, Any]) -> tuple[dict[str, Any], FittedModel]:
    """Return the parameters and the model in ``text``."""
    content = _parse(text)
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise ValueError("This JSON is not a skbayesdisc model. Pass the text that to_json gave.")
    model_data.check_version(content.get("format_version"))
    if content.pop("sha256", None) != _checksum(content):
        raise ValueError(f"The stored model was altered: its checksum is wrong. {_RESTORE}")
    try:
        values = {name: parameters.decode(data) for name, data in content["parameters"].items()}
        if unknown := values.keys() - defaults.keys():
            raise KeyError(*unknown)
    except (*model_data.DAMAGE, AttributeError) as error:
        raise ValueError(
            f"The stored parameters are damaged ({error!r:.200}). {_RESTORE}"
        ) from None
    return values, model_data.from_data(content["format_version"], content.get("model"))


def _parse(text: Any) -> Any:
    if not isinstance(text, str | bytes):
        raise TypeError(f"from_json takes JSON text, not a {type(text).__name__}. {_READ_THE_FILE}")
    if isinstance(text, str) and text.endswith(".json"):
        raise ValueError(f"from_json takes JSON text, not a file's name. {_READ_THE_FILE}")
    try:
        if isinstance(text, bytes):
            text = text.decode(json.detect_encoding(text))
        if _depth(text) <= _MAX_DEPTH:
            return json.loads(text.removeprefix("\ufeff"))
    except ValueError as error:
        raise ValueError(
            f"The stored model is truncated or is not JSON ({error}). {_RESTORE}"
        ) from None
    raise ValueError(f"This JSON is nested too deeply to be a stored model. {_RESTORE}")


def _depth(text: str) -> int:
    """Measure the nesting before the parser recurses into it."""
    outside_strings = "".join(re.sub(r"\\.", "", text).split('"')[::2])
    characters = np.frombuffer(outside_strings.encode(errors="replace"), np.uint8)
    steps = np.isin(characters, list(b"[{")).astype(np.int8) - np.isin(characters, list(b"]}"))
    return int(steps[steps != 0].cumsum().max(initial=0))


def _checksum(content: Any) -> str:
    """Hash the content, not its layout, so that reformatting the file does no harm."""
    canonical = json.dumps(_with_plain_wholes(content), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _with_plain_wholes(data: Any) -> Any:
    # Many JSON tools write 2.0 as 2.
    if isinstance(data, dict):
        return {key: _with_plain_wholes(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_with_plain_wholes(item) for item in data]
    return int(data) if isinstance(data, float) and data.is_integer() else data


def _laid_out(data: Any, indent: str = "") -> str:
    """Indent objects, but keep each list of numbers on one line."""
    inner = indent + "  "
    if isinstance(data, dict) and len(data) > 1:
        entries = [f"{inner}{json.dumps(key)}: {_laid_out(v, inner)}" for key, v in data.items()]
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    if isinstance(data, list) and data and all(isinstance(item, dict) for item in data):
        return "[\n" + ",\n".join(inner + _laid_out(item, inner) for item in data) + f"\n{indent}]"
    return json.dumps(data, allow_nan=False)
