"""Files as people save them, read with plain read_csv: the clean result or a message."""

import io
import re

import pandas as pd
import pytest

from tests.tables import assert_same_fit, fit, mixed

TABLE = mixed(80, gaps=True).drop(columns="flag")
CLEAN = TABLE.to_csv(index=False)


def read(text):
    return pd.read_csv(io.StringIO(text))


def with_rows(rows):
    header, body = CLEAN.split("\n", 1)
    return f"{header}\n{rows}{body}"


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff" + CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\n\n"),
        TABLE.to_csv(index=False, na_rep="NA"),
        TABLE.to_csv(index=False, quoting=1),
        re.sub(r",(?=-?\d)", ", ", CLEAN),
    ],
    ids=["BOM", "CRLF", "blank lines", "NA", "quoted", "spaces before numbers"],
)
def test_harmless_forms_give_the_clean_result(text):
    assert_same_fit(fit(read(text)), fit(read(CLEAN)))


REFUSED = {
    "semicolons": (TABLE.to_csv(index=False, sep=";"), "'kind;size;weight;noise'.*sep=';'"),
    "tabs": (TABLE.to_csv(index=False, sep="\t"), "kind.*sep="),
    "semicolons, decimal commas": (
        TABLE.dropna().to_csv(index=False, sep=";", decimal=","),
        "kind;size.*decimal=','",
    ),
    "decimal commas": (TABLE.to_csv(index=False, decimal=","), "'size'.*decimal"),
    "question marks": (TABLE[["size"]].to_csv(index=False, na_rep="?"), r"'size'.*'\?'.*na_values"),
    "dashes among few numbers": ("n\n1\n2\n-\n1\n", "'n'.*'-'"),
    "spaces after commas": (
        TABLE.to_csv(index=False).replace(",", ", "),
        "' size'.*skipinitialspace=True",
    ),
    "percentages": ("share\n5%\n10%\n", "'share'.*%"),
    "padded title": ("Survey,,,\n" + CLEAN, "'Survey'.*title.*skiprows"),
    "bare title": ("Survey\n" + CLEAN, "'Survey'.*title.*skiprows"),
    "bare title, text last": (
        "Survey\n" + TABLE.iloc[:, ::-1].to_csv(index=False),
        "'Survey'.*title",
    ),
    "bare title, two columns": (
        "Survey\n" + TABLE[["weight", "kind"]].to_csv(index=False),
        "'Survey'.*title",
    ),
    "repeated header": (with_rows(CLEAN.split("\n")[0] + "\n"), "'size'.*'size'"),
    "ambiguous dates": (
        pd.DataFrame({"day": pd.date_range("2020", periods=40)}).to_csv(
            index=False, date_format="%d/%m/%Y"
        ),
        "'day'.*parse_dates",
    ),
}
WARNED = {
    "empty rows": (with_rows(",,,\n,,,\n"), r"2 row\(s\) are empty.*dropna"),
    "stray spaces": (CLEAN.replace("bee", "bee ", 3), "'kind'.*'bee', 'bee '"),
    "placeholder among words": (CLEAN.replace("bee", "?", 3), r"'kind' has '\?'.*na_values"),
    "padded placeholder": ("n,job\n1, cook\n2, ?\n", r"'job' has ' \?'.*skipinitialspace=True"),
    "final dot": (CLEAN.replace("bee", "bee.", 1), r"'bee', 'bee\.'"),
    "totals": (CLEAN + f"Total,,{TABLE['weight'].sum():.2f},\n", "'weight' is the sum.*skipfooter"),
    "saved index": (TABLE.to_csv(), "'Unnamed: 0'.*index_col"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_misread_files_are_refused(form):
    text, message = REFUSED[form]
    with pytest.raises(ValueError, match=message):
        fit(read(text))


@pytest.mark.parametrize("form", WARNED)
def test_doubtful_files_get_a_warning(form):
    text, message = WARNED[form]
    with pytest.warns(UserWarning, match=message):
        fit(read(text))


@pytest.mark.parametrize(
    "X",
    [
        TABLE[["size"]].rename(columns={"size": "P(a|b)"}),
        TABLE[["kind"]].set_axis([f"row {i}" for i in range(80)]),
        TABLE[["kind"]].set_axis(["x", "y"] * 40),
        pd.concat({"a": TABLE[["kind"]], "b": TABLE[["kind"]]}),
    ],
)
def test_honest_frames_are_not_refused(X):
    assert fit(X).dag_.nodes == list(X)


def test_the_advice_on_spaces_after_commas_gives_the_clean_result():
    X = pd.read_csv(io.StringIO(REFUSED["spaces after commas"][0]), skipinitialspace=True)
    assert_same_fit(fit(X), fit(read(CLEAN)))
