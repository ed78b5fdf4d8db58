"""Signs that a file was read wrongly, which would otherwise give a silently wrong model."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain, product
from typing import Any

import numpy as np

from skbayesdisc._base.names import listing
from skbayesdisc._data import date_text
from skbayesdisc._data.column import Column, Level, level_text
from skbayesdisc._data.placeholders import GAP_SIGNS, GAP_WORDS

# Up to this many levels, text made of digits may well be labels.
FEW_LEVELS = 20
_INSPECTED_LEVELS = 2_000
_STRAY_SHARE = 0.02
_DIGITS = r"[(+\-\u2212]?[$€£¥]?\s?[+-]?[.,]?\d[\d.,'\u2019\s]*(e[+-]?\d+)?\s?[%$€£¥)-]?"
_NUMBER = re.compile(_DIGITS + r"|[+-]?inf")
_QUANTITY = re.compile(rf"['<>=≤≥~\s]*{_DIGITS}\s?[a-zµ°/²³*]{{0,5}}")
_TIME = re.compile(
    r"(?!\d\.\d+\.\d$)"  # a version
    r"(\d{1,4}[-/. ](\d{1,2}|[a-z]{3,9})[-/. ]\d{1,4}|[a-z]{3,9} \d{1,2},? \d{4}|\d{1,2}:\d\d)"
    r"[\d:.,t z+apm-]*"
)
# Such as 100A, V27.1 or 1.2.3, but not 1.200.000.
_CODE = re.compile(r"\d+[A-Z]|[A-Z]{1,3}\d[\d.]*|(?!\d{1,3}(\.\d{3})+$)\d+(\.\d+){2,}")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
# Terminal colour codes, control characters that are no spaces, and characters of no width.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\ufeff]")
_NOT_UNIT = "0123456789.,'+-<>=~$€£¥( "
_OR_DISCRETE = "If the values are labels, list the column in discrete_features."


def warn(message: str) -> None:
    """Warn about the training table."""
    warnings.warn(message, UserWarning, stacklevel=2)


def check_layout(X: Any, columns: Sequence[Column]) -> None:
    """Notice a wrong separator, a title above the header, a saved index, and rows of no data."""
    names = [column.name for column in columns]
    fields = _first_fields(X, columns[0]) if len(columns) == 1 else []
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


def _first_fields(X: Any, column: Column) -> list[list[Any]]:
    """Return the top of each field that pandas made an index, and of the one column left.

    It does so when a file's first line has fewer fields than the others.
    """
    index = getattr(X, "index", None)
    if not hasattr(index, "nlevels") or index is None or any(index.names):
        return []
    top = slice(_INSPECTED_LEVELS)
    last = column.data[top].tolist()
    if column.kind == "category":
        last = [column.levels[code] if code >= 0 else None for code in last]
    return [*(index.get_level_values(n)[top].tolist() for n in range(index.nlevels)), last]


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
        if is_total and values[-1] not in values[:-1] and len(np.unique(values)) > FEW_LEVELS:
            warn(
                f"The last value of column {column.name!r} is the sum of those above it. If that "
                "row holds totals, read the file with skipfooter=1."
            )
            return


def check_text(column: Column, n_rows: float) -> None:
    """Refuse numbers that were read as text, and dates that have no certain reading."""
    step = len(column.levels) // _INSPECTED_LEVELS + 1
    levels = [*column.levels[::step], *(column.levels[-FEW_LEVELS:] if step > 1 else ())]
    texts = {level: str(level).strip().lower() for level in levels}
    gaps = [v for v, text in texts.items() if text in GAP_SIGNS | GAP_WORDS or text[:1] == "#"]
    filled = {level: text for level, text in texts.items() if level not in gaps}
    if _are_most(sum(bool(_TIME.fullmatch(text)) for text in filled.values()), len(filled)):
        raise ValueError(
            f"Column {column.name!r} holds dates or times as text, and has no certain reading at "
            f"{listing(date_text.unreadable(column))}. Convert it with pandas.to_datetime, giving "
            f"its format, or with read_csv's parse_dates and date_format; leave out what is no "
            f"date with na_values, skiprows or skipfooter. {_OR_DISCRETE}"
        )
    if not _are_labels(filled, gaps):
        _check_numbers(column, filled, gaps, n_rows)


def _are_most(count: int, total: int) -> bool:
    return count > max(FEW_LEVELS, 0.8 * total)


def _are_labels(filled: Mapping[Level, str], gaps: Sequence[Level]) -> bool:
    """Tell whether text with digits in it names things, and does not measure them."""
    codes = {level for level in filled if _CODE.fullmatch(str(level).strip())}
    others = [text for level, text in filled.items() if level not in codes]
    if not all(_PLAIN_NUMBER.fullmatch(text) for text in others if _QUANTITY.fullmatch(text)):
        return False
    is_padded = any(re.fullmatch(r"0\d+", text) for text in others)  # as postal codes are
    # A few codes among many numbers are slips, and 5K or 2M is an amount.
    has_codes = len(codes) > max(1, _STRAY_SHARE * len(filled)) and not all(
        filled[code].endswith(("k", "m", "b")) for code in codes
    )
    if has_codes or (is_padded and len(set(map(len, others))) == 1):
        return True
    # Had these been a file's numbers, read_csv would have read them as such.
    is_clean = all(map(_PLAIN_NUMBER.fullmatch, others)) and GAP_WORDS.issuperset(
        str(gap).strip().lower() for gap in gaps
    )
    has_decimals_and_gaps = bool(gaps) and any("." in text for text in others)
    return len(filled) <= FEW_LEVELS and is_clean and not has_decimals_and_gaps


def _check_numbers(
    column: Column, filled: Mapping[Level, str], gaps: list[Level], n_rows: float
) -> None:
    numbers = {level for level, text in filled.items() if _NUMBER.fullmatch(text)}
    quantities = [level for level, text in filled.items() if _QUANTITY.fullmatch(text)]
    units = Counter(filled[level].lstrip(_NOT_UNIT) for level in quantities if level not in numbers)
    if 2 * max(units.values(), default=0) < units.total():  # codes, such as 12a and 12b
        quantities = [level for level in filled if level in numbers]
    odd = [level for level in filled if not _parses(level)]
    unnumeric = [level for level in odd if level not in quantities]
    message = (
        f"Column {column.name!r} holds numbers as text, such as "
        f"{listing((gaps + unnumeric + odd or quantities)[:1])}. Convert it, for example with "
        "read_csv's na_values, decimal, thousands or skiprows, or with pandas.to_numeric. "
        + _OR_DISCRETE
    )
    if len(numbers) == len(filled) > 0 or _are_most(len(quantities), len(filled)):
        raise ValueError(message)
    # Labels recur, and are seldom decimals. A column's own name is a repeated header.
    has_stray_word = len(numbers) == len(filled) - 1 > 2
    are_measured = 2 * len(filled) > n_rows or column.name in filled
    are_whole = all(filled[level].isdigit() for level in quantities)
    if (has_stray_word and are_measured) or (len(quantities) > FEW_LEVELS and not are_whole):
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
            visible = _INVISIBLE.sub("", unicodedata.normalize("NFKC", level))
            text = " ".join(visible.split()).casefold()
            spellings[text if text in GAP_SIGNS else text.removesuffix(".")].append(level)
    twins = [level for alike in spellings.values() if len(alike) > 1 for level in alike]
    if twins:
        warn(
            f"Column {column.name!r} has categories that differ only in case, spaces, Unicode "
            f"form, invisible characters or a final dot: {listing(twins)}. They are kept apart; "
            "clean them if they mean the same."
        )
    _check_types(column)
    gaps = [level for text in sorted(GAP_SIGNS & set(spellings)) for level in spellings[text]]
    if gaps and with_placeholders:
        warn(
            f"Column {column.name!r} has {listing(gaps)}, kept as a category. If it stands for "
            "a missing value, read the file with it in na_values."
        )


def _check_types(column: Column) -> None:
    """Point out a value that occurs both as itself and as text, as 1 and "1"."""
    plain = {level_text(v).lower(): v for v in column.levels if not isinstance(v, str)}
    twins: list[Level] = []
    for level in column.levels if plain else ():
        if isinstance(level, str):
            text = level.strip().lower()
            text = level_text(float(text)) if text not in plain and _parses(text) else text
            twins += [plain[text], level] if text in plain else []
    if twins:
        warn(
            f"Column {column.name!r} has the same values both as text and not: {listing(twins)}. "
            "They are kept apart. Convert the column with astype(str), or read the file with "
            "dtype=str for it."
        )
