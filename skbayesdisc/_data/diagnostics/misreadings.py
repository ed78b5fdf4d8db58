"""Signs that a file was read wrongly, which would otherwise give a silently wrong model."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from skbayesdisc._base.names import listing
from skbayesdisc._base.notices import warn
from skbayesdisc._data.column import MISSING_SIGNS, Column, Level, level_text

# Up to this many levels, text made of digits may well be labels.
FEW_LEVELS = 20
INSPECTED_LEVELS = 2_000
_SEPARATORS = ";\t|"
# Terminal colour codes, control characters that are no spaces, and characters of no width.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\ufeff]")


def check_layout(X: Any, columns: Sequence[Column]) -> None:
    """Notice a wrong separator, a title above the header, a saved index, and rows of no data."""
    names = [column.name for column in columns]
    fields = _first_fields(X, columns[0]) if len(columns) == 1 else []
    # Decimal commas split the lines, and pandas makes an index of all parts but the last.
    index = [str(value) for field in fields[:-1] for value in field[:9]]
    for separator in _SEPARATORS:
        if separator in names[0] and any(separator in text for text in index):
            raise _unsplit(names[0], separator)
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


def check_separator(columns: Sequence[Column]) -> None:
    """Refuse a table whose lines were not split; a name such as "genre|tags" alone is no sign."""
    first, header = columns[0], "".join(column.name for column in columns)
    for separator in (sign for sign in _SEPARATORS if sign in first.name):
        # Commas in the header or in numbers may have split the lines at the wrong places.
        last = next((c for c in reversed(columns) if not c.is_missing().all()), first)
        expected = (first.name.count(separator), header.count(separator))
        matches = [str(v).count(separator) in expected for v in first.levels[:INSPECTED_LEVELS]]
        if separator in last.name and 2 * sum(matches) > len(matches):
            raise _unsplit(first.name, separator)


def _unsplit(name: str, separator: str) -> ValueError:
    return ValueError(
        f"Column {name!r} looks like several columns with the separator {separator!r}. Read the "
        f"file with sep={separator!r}, and with decimal=',' if it has decimal commas. If it is one "
        "column, rename it or list it in discrete_features."
    )


def _first_fields(X: Any, column: Column) -> list[list[Any]]:
    """Return the top of each field that pandas made an index, and of the one column left.

    It does so when a file's first line has fewer fields than the others.
    """
    index = getattr(X, "index", None)
    if not hasattr(index, "nlevels") or index is None or any(index.names):
        return []
    top = slice(INSPECTED_LEVELS)
    last = column.data[top].tolist()
    if column.kind == "category":
        last = [column.levels[code] if code >= 0 else None for code in last]
    return [*(index.get_level_values(n)[top].tolist() for n in range(index.nlevels)), last]


def _start_with_a_header(fields: Sequence[list[Any]]) -> bool:
    """Tell whether each field starts with a word of its own, above numbers or categories."""
    if not fields or any(parses(f[0]) or f[0] in map(str, f[1:]) for f in fields):
        return False
    below = [field[1:] for field in fields]
    has_numbers = any(len(values) > 2 and all(map(parses, values)) for values in below)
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
        if is_total and values[-1] not in values[:-1] and len(np.unique(values)) > FEW_LEVELS:
            warn(
                f"The last value of column {column.name!r} is the sum of those above it. If that "
                "row holds totals, read the file with skipfooter=1."
            )
            return


def space_advice(column: Column) -> str:
    """Return a sentence for a column of a file with a space after each comma, else nothing."""
    texts = [level for level in column.levels if isinstance(level, str)]
    if not texts or not all(text.startswith(" ") for text in texts):
        return ""
    return "Its values start with a space, so first read the file with skipinitialspace=True. "


def parses(level: Any) -> bool:
    """Tell whether a value is a number, or text that Python reads as one."""
    try:
        float(level)
    except ValueError:
        return False
    except TypeError:  # no text at all
        pass
    return True


def check_spelling(column: Column) -> None:
    """Point out levels that probably mean the same."""
    spellings = defaultdict(list)
    for level in column.levels:
        if isinstance(level, str):
            spellings[_as_seen(level)].append(level)
    twins = [level for alike in spellings.values() if len(alike) > 1 for level in alike]
    if twins:
        warn(
            f"Column {column.name!r} has categories that differ only in case, spaces, Unicode "
            f"form, invisible characters or a final dot: {listing(twins)}. They are kept apart; "
            "clean them if they mean the same."
        )
    _check_types(column)


def check_placeholders(column: Column, n_special: int) -> None:
    """Point out levels that probably mean "missing"; the last ``n_special`` are known to."""
    ordinary = column.levels[: len(column.levels) - n_special]
    blanks = [v for v in ordinary if isinstance(v, str) and _as_seen(v) in MISSING_SIGNS]
    if blanks:
        warn(
            f"Column {column.name!r} has {listing(blanks)}, kept as a category. "
            f"{space_advice(column)}If it stands for a missing value, read the file with it in "
            "na_values, or list it in special_values."
        )


def _as_seen(text: str) -> str:
    """Leave out of a text what a reader would overlook."""
    visible = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))
    plain = " ".join(visible.split()).casefold()
    return plain if plain in MISSING_SIGNS else plain.removesuffix(".")


def _check_types(column: Column) -> None:
    """Point out a value that occurs both as itself and as text, as 1 and "1"."""
    plain = {level_text(v).lower(): v for v in column.levels if not isinstance(v, str)}
    twins: list[Level] = []
    for level in column.levels if plain else ():
        if isinstance(level, str):
            text = level.strip().lower()
            text = level_text(float(text)) if text not in plain and parses(text) else text
            twins += [plain[text], level] if text in plain else []
    if twins:
        warn(
            f"Column {column.name!r} has the same values both as text and not: {listing(twins)}. "
            "They are kept apart. Convert the column with astype(str), or read the file with "
            "dtype=str for it."
        )
