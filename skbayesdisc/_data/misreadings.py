"""Signs that a file was read wrongly, which would otherwise give a silently wrong model."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, product
from typing import Any

import numpy as np

from skbayesdisc._data.column import Column
from skbayesdisc._names import listing

# Up to this many levels, text made of digits may well be labels.
_FEW_LEVELS = 20
_INSPECTED_LEVELS = 2_000
_PLACEHOLDERS = frozenset(
    [
        "",
        "?",
        "??",
        ".",
        "..",
        "-",
        "--",
        "\u2013",
        "\u2014",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "null",
        "\\n",
    ]
)
_PLACEHOLDERS_AMONG_NUMBERS = _PLACEHOLDERS | {"none", "missing", "unknown", "*"}
_DIGITS = r"[(+\-\u2212]?[$€£¥]?\s?[+-]?[.,]?\d[\d.,'\u2019\s]*(e[+-]?\d+)?\s?[%$€£¥)-]?"
_NUMBER = re.compile(_DIGITS + r"|[+-]?inf")
_QUANTITY = re.compile(rf"['<>=≤≥~\s]*{_DIGITS}\s?[a-zµ°/²³*]{{0,5}}")
_TIME = re.compile(
    r"(\d{1,4}[-/. ](\d{1,2}|[a-z]{3,9})[-/. ]\d{1,4}|[a-z]{3,9} \d{1,2},? \d{4}|\d{1,2}:\d\d)"
    r"[\d:.,t z+apm-]*"
)
_NOT_UNIT = "0123456789.,'+-<>=~$€£¥( "
_OR_DISCRETE = "If the values are labels, list the column in discrete_features."


def warn(message: str) -> None:
    """Warn about the training table."""
    warnings.warn(message, UserWarning, stacklevel=2)


def check_layout(X: Any, columns: Sequence[Column]) -> None:
    """Notice a wrong separator, a title above the header, a saved index, and rows of no data."""
    names = [column.name for column in columns]
    fields = _first_fields(X) if len(columns) == 1 else []
    for column, separator in product(columns, ";\t|"):
        texts = chain(column.levels[:9], *fields)
        if separator in column.name and any(separator in str(text) for text in texts):
            raise ValueError(
                f"Column {column.name!r} looks like several columns with the separator "
                f"{separator!r}. Read the file with sep={separator!r}, and with decimal=',' if "
                "it has decimal commas; or rename the column."
            )
    unnamed = [name for name in names if re.fullmatch(r"Unnamed: \d+", name)]
    has_title = len(names) > 1 and unnamed == names[1:] and all(c.levels for c in columns)
    if has_title or _start_with_a_header(fields):
        raise ValueError(
            f"Column {names[0]!r} looks like a title above the real header. Read the file "
            "with skiprows set to the number of lines before the header."
        )
    if "Unnamed: 0" in unnamed:
        warn("Column 'Unnamed: 0' looks like a saved index. Read the file with index_col=0.")
    _check_empty_rows(columns)
    _check_total_row(columns)


def _first_fields(X: Any) -> list[list[Any]]:
    """Return the top of each field that pandas made an index, and of the one column left.

    It does so when a file's first line has fewer fields than the others.
    """
    index = getattr(X, "index", None)
    if not hasattr(index, "nlevels") or index is None or any(index.names):
        return []
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    return [field[:_INSPECTED_LEVELS].tolist() for field in (*levels, X.iloc[:, 0].to_numpy())]


def _start_with_a_header(fields: Sequence[list[Any]]) -> bool:
    """Tell whether each field starts with a word of its own, above numbers or categories."""
    if not fields or any(_parses(f[0]) or f[0] in map(str, f[1:]) for f in fields):
        return False
    below = [field[1:] for field in fields]
    has_numbers = any(len(values) > 2 and all(map(_parses, values)) for values in below)
    return has_numbers or all(len(set(values)) < len(values) for values in below)


def _check_empty_rows(columns: Sequence[Column]) -> None:
    empty, by_chance = np.ones(len(columns[0].data), bool), 1.0
    for column in columns:
        missing = column.is_missing()
        empty &= missing
        if not empty.any():
            return
        by_chance *= missing.mean()
    if len(columns) > 2 and empty.mean() > 20 * by_chance:
        warn(
            f"{empty.sum()} row(s) are empty in all of {listing(c.name for c in columns)}, "
            f"the first at position {empty.argmax()}. They make the columns look dependent; "
            "if they are blank lines, drop them with X.dropna(how='all')."
        )


def _check_total_row(columns: Sequence[Column]) -> None:
    for column in columns:
        values = column.data
        if column.kind != "number" or not 0 < abs(float(values[-1])) < 1e300:
            continue
        with np.errstate(all="ignore"):
            is_total = np.isclose(
                np.nansum(values[:-1], dtype=float), values[-1], rtol=1e-6, atol=0
            )
        if is_total and values[-1] not in values[:-1] and len(np.unique(values)) > _FEW_LEVELS:
            warn(
                f"The last value of column {column.name!r} is the sum of those above it. If that "
                "row holds totals, read the file with skipfooter=1."
            )
            return


def check_text(column: Column) -> None:
    """Refuse numbers and dates that were read as text."""
    step = len(column.levels) // _INSPECTED_LEVELS + 1
    levels = [*column.levels[::step], *(column.levels[-_FEW_LEVELS:] if step > 1 else ())]
    texts = {level: str(level).strip().lower() for level in levels}
    gaps = [
        v for v, text in texts.items() if text in _PLACEHOLDERS_AMONG_NUMBERS or text[:1] == "#"
    ]
    filled = {level: text for level, text in texts.items() if level not in gaps}
    dates = [level for level, text in filled.items() if _TIME.fullmatch(text)]
    if len(dates) > max(_FEW_LEVELS, 0.8 * len(filled)):
        raise ValueError(
            f"Column {column.name!r} holds dates or times as text, such as {dates[0]!r}. Convert "
            f"it with pandas.to_datetime, or read_csv's parse_dates. {_OR_DISCRETE}"
        )
    numbers = [level for level, text in filled.items() if _NUMBER.fullmatch(text)]
    quantities = [level for level, text in filled.items() if _QUANTITY.fullmatch(text)]
    units = Counter(filled[level].lstrip(_NOT_UNIT) for level in quantities if level not in numbers)
    if 2 * max(units.values(), default=0) < units.total():  # codes, such as 12A and 12B
        quantities = numbers
    odd = [level for level in filled if not _parses(level)]
    is_plain = all(filled[level].lstrip("-").isdigit() for level in numbers)
    all_numbers = len(numbers) == len(filled) > 0 and (bool(gaps) or not is_plain)
    is_likely = len(quantities) > _FEW_LEVELS or len(numbers) == len(filled) - 1 > 2
    if not (all_numbers or is_likely):
        return
    unnumeric = [level for level in odd if level not in quantities]
    message = (
        f"Column {column.name!r} holds numbers as text, such as "
        f"{listing((gaps + unnumeric + odd or quantities)[:1])}. Convert it, for example with "
        "read_csv's na_values, decimal, thousands or skiprows, or with pandas.to_numeric. "
        + _OR_DISCRETE
    )
    if all_numbers or len(quantities) > max(_FEW_LEVELS, 0.8 * len(filled)):
        raise ValueError(message)
    warn(message)


def _parses(level: Any) -> bool:
    try:
        float(level)
    except ValueError:
        return False
    except TypeError:  # no text at all
        pass
    return True


def check_spelling(column: Column, *, with_placeholders: bool) -> None:
    """Point out levels that probably mean the same, or that probably mean "missing"."""
    spellings = defaultdict(list)
    for level in column.levels:
        if isinstance(level, str):
            text = unicodedata.normalize("NFKC", level).strip().casefold()
            spellings[text if text in _PLACEHOLDERS else text.removesuffix(".")].append(level)
    twins = [level for alike in spellings.values() if len(alike) > 1 for level in alike]
    if twins:
        warn(
            f"Column {column.name!r} has categories that differ only in case, outer spaces, "
            f"Unicode form or a final dot: {listing(twins)}. They are kept apart; clean them "
            "if they mean the same."
        )
    gaps = [level for text in sorted(_PLACEHOLDERS & set(spellings)) for level in spellings[text]]
    if gaps and with_placeholders:
        warn(
            f"Column {column.name!r} has {listing(gaps)}, kept as a category. If it stands for "
            "a missing value, read the file with it in na_values."
        )
