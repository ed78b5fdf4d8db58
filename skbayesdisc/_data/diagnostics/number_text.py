"""Notice numbers and dates that arrive as text, and dates that arrive as numbers."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from skbayesdisc._base.names import listing
from skbayesdisc._base.notices import warn
from skbayesdisc._data import date_text
from skbayesdisc._data.column import MISSING_SIGNS, MISSING_WORDS, Column, Level
from skbayesdisc._data.diagnostics.misreadings import (
    FEW_LEVELS,
    INSPECTED_LEVELS,
    parses,
    space_advice,
)

_STRAY_SHARE = 0.02
_OR_DISCRETE = "If the values are labels, list the column in discrete_features."

# These patterns are for text as ``_normalised`` leaves it.
_LETTER = r"[^\W\d_]"
_DIGITS = (
    r"[(+\-\u2212]?([a-z]{0,3}\$)?\s?[+-]?[.,]?\d[\d.,'\u2019\s]*(e[+-]?\d+)?\s?([%$)-]|[.,]-)?"
)
_NUMBER = re.compile(_DIGITS + r"|[+-]?inf")
# As in EUR 1,200 or kr. 9.50. Without cents or thousands it may be a name, as iOS 12.4 is.
_CURRENCY = (
    rf"-?({_LETTER}{{1,3}}\.?\s|{_LETTER}{{2,3}}\.|[a-z]{{3}})"
    r"(?=.*\d([.,]\d\d$|[.,'\u2019\s]\d{3}))"
)
_QUANTITY = re.compile(rf"['<>=≤≥~\s]*({_CURRENCY})?{_DIGITS}\s?(({_LETTER}|[°/*]){{1,5}}\.?)?")
_TIME = re.compile(
    r"(?!\d\.\d+\.\d$)"  # a version
    r"(\d{1,4}[-/. ](\d{1,2}|[a-z]{3,9})[-/. ]\d{1,4}|[a-z]{3,9} \d{1,2},? \d{4}|\d{1,2}:\d\d)"
    r"[\d:.,t z+apm-]*"
    rf"|({'|'.join(date_text.MONTH_WORDS)})[-/ _']?\d\d"  # a year or a day
)
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
# A whole number that is joined to a word, as in store_12, SKU-1234 or 12b, unless it may be a year.
_NUMBERED_NAME = re.compile(rf"\D*[^\d\s.](?!{date_text.YEAR}$)\d+|\d+[a-z]")

# For text as it was written. Such as 100A, V27.1 or 1.2.3, but not EUR9.50 or 1.200.000.
_CODE = re.compile(
    r"\d+[A-Z]|(?![A-Z]{3}\d+\.\d\d$)[A-Z]{1,3}\d[\d.]*|(?!\d{1,3}(\.\d{3})+$)\d+(\.\d+){2,}"
)

_PACKED_DATES = ("%Y%m%d", "%Y%m", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%d%m%Y", "%m%d%Y")
_FEWEST_DATES = 5  # at most 12% of numbers in the right range are dates, so five hardly ever are
_MOST_SENTINELS = 2  # such as 0 and 99991231


def check_packed_dates(column: Column) -> None:
    """Point out whole numbers such as 20210304, between which a cut need not be a date."""
    sample = np.unique(column.data[:: len(column.data) // INSPECTED_LEVELS + 1])
    values = sample[np.isfinite(sample)].tolist()
    for layout in _PACKED_DATES:
        others = (value for value in values if not _is_packed_date(value, layout))
        sentinels = list(islice(others, _MOST_SENTINELS + 1))
        dates = [] if len(sentinels) > _MOST_SENTINELS else sorted({*values} - {*sentinels})
        # Labels that count up, such as 200101 to 200114, run on past the last month.
        if len(dates) >= _FEWEST_DATES and not any(
            dates[0] - 1 <= value <= dates[-1] + 1 for value in sentinels
        ):
            warn(
                f"Column {column.name!r} has whole numbers that look like dates, such as "
                f"{dates[0]:.0f}, but is cut as numbers. Convert it with pandas.to_datetime, "
                f"giving format={layout!r}. {_OR_DISCRETE}"
            )
            return


def _is_packed_date(value: float, layout: str) -> bool:
    text = f"{value:.0f}".zfill(0 if layout.startswith("%Y") else 8)
    if value % 1 or len(text) != len(layout) + 2:  # strptime would take fields of one digit
        return False
    try:
        return 1900 <= dt.datetime.strptime(text, layout).year < 2100
    except ValueError:
        return False


def check(column: Column, n_rows: float, *, is_identifier: bool) -> None:
    """Refuse text that is surely numbers or dates, and warn of text that may be."""
    step = len(column.levels) // INSPECTED_LEVELS + 1
    levels = [*column.levels[::step], *(column.levels[-FEW_LEVELS:] if step > 1 else ())]
    texts = {level: _normalised(level) for level in levels}
    blanks = [level for level, text in texts.items() if _is_placeholder(text)]
    filled = {level: text for level, text in texts.items() if not _is_placeholder(text)}
    if _are_most(sum(bool(_TIME.fullmatch(text)) for text in filled.values()), len(filled)):
        raise ValueError(
            f"Column {column.name!r} holds dates or times as text, and has no certain reading at "
            f"{listing(date_text.unreadable(column))}. Convert it with pandas.to_datetime, giving "
            f"its format, or with read_csv's parse_dates and date_format; leave out what is no "
            f"date with na_values, skiprows or skipfooter. {_OR_DISCRETE}"
        )
    if _are_labels(filled, blanks):
        return
    if doubt := _check_numbers(column, filled, blanks, n_rows):
        warn(doubt)
    elif not is_identifier and _differ_in_digits(list(filled.values())):
        examples = [level for level, text in filled.items() if re.search(r"\d", text)]
        warn(
            f"Column {column.name!r} has {len(column.levels)} categories that differ mostly in "
            f"their digits, such as {listing(examples[:2])}. They look like dates or numbers, but "
            "are kept as unordered categories. Convert the column, for example with "
            f"pandas.to_datetime or pandas.to_numeric. {_OR_DISCRETE}"
        )


def _normalised(level: Level) -> str:
    """Write a level in lower case, with "$" for the sign of any currency."""
    text = str(level).strip().lower()
    if text.isascii():
        return text
    return "".join("$" if unicodedata.category(char) == "Sc" else char for char in text)


def _is_placeholder(text: str) -> bool:
    return text in MISSING_SIGNS or text in MISSING_WORDS or text[:1] == "#"


def _are_most(count: int, total: int) -> bool:
    return count > max(FEW_LEVELS, 0.8 * total)


def _differ_in_digits(texts: Sequence[str]) -> bool:
    """Tell whether there are many texts, and half of them coincide once their digits are gone.

    This needs no list of languages or units. It passes EUR355, which looks just like SKU355.
    """
    forms = {
        text if _NUMBERED_NAME.fullmatch(text) else re.sub(r"\d+", "0", text) for text in texts
    }
    n_distinct = len(set(texts))
    return n_distinct > FEW_LEVELS and 2 * len(forms) <= n_distinct


def _are_labels(filled: Mapping[Level, str], blanks: Sequence[Level]) -> bool:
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
    is_clean = all(map(_PLAIN_NUMBER.fullmatch, others)) and MISSING_WORDS.issuperset(
        map(_normalised, blanks)
    )
    has_decimals_and_blanks = bool(blanks) and any("." in text for text in others)
    return len(filled) <= FEW_LEVELS and is_clean and not has_decimals_and_blanks


def _check_numbers(
    column: Column, filled: Mapping[Level, str], blanks: list[Level], n_rows: float
) -> str | None:
    """Refuse what is surely numbers; return a warning's text for what probably is."""
    numbers = {level for level, text in filled.items() if _NUMBER.fullmatch(text)}
    quantities = [level for level, text in filled.items() if _QUANTITY.fullmatch(text)]
    units = Counter(_unit(filled[level]) for level in quantities if level not in numbers)
    if 2 * max(units.values(), default=0) < units.total():  # codes, such as 12a and 12b
        quantities = [level for level in filled if level in numbers]
    odd = [level for level in filled if not parses(level)]
    unnumeric = [level for level in odd if level not in quantities]
    message = (
        f"Column {column.name!r} holds numbers as text, such as "
        f"{listing((blanks + unnumeric + odd or quantities)[:1])}. {space_advice(column)}"
        "Convert it, for example with read_csv's na_values, decimal, thousands or skiprows, or "
        f"with pandas.to_numeric, after removing any unit or currency. {_OR_DISCRETE}"
    )
    if len(numbers) == len(filled) > 0 or _are_most(len(quantities), len(filled)):
        raise ValueError(message)
    # Labels recur, and are seldom decimals. A column's own name is a repeated header.
    has_stray_word = len(numbers) == len(filled) - 1 > 2
    are_measured = 2 * len(filled) > n_rows or column.name in filled
    are_whole = all(filled[level].isdigit() for level in quantities)
    is_likely = (has_stray_word and are_measured) or (
        len(quantities) > FEW_LEVELS and not are_whole
    )
    return message if is_likely else None


def _unit(quantity: str) -> str:
    return "".join(re.findall(_LETTER, quantity))
