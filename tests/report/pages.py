"""Tables to report on, a reader of the page, and the check of its figures."""

import re
import warnings
from functools import cache
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from tests.tables import fit, mixed

HOSTILE = [
    "<script>document.title = 'run'</script>",
    '"><img src="pixel.png">',
    "</style></table></svg><h1>&amp;",
    "{{ 7 * 7 }} $x$ {% raw %}",
]


@cache
def case(name):
    """Return a model, and later rows with their target."""
    X = mixed(700, gaps=True)
    weight = X.pop("weight")
    y = {
        "two classes": (weight + X["noise"] * 4 > 5).map({True: "heavy", False: "light"}),
        "one and two": 1 + (weight + X["noise"] * 4 > 5),
        "number": weight * 100,
        "three classes": pd.cut(weight, 3, labels=["low", "mid", "top"]).astype(str),
        "many classes": "c" + pd.cut(weight, 9, labels=False).astype(str),
        "no target": None,
    }[name]
    later = X[400:].assign(size=X["size"] + 1.5)
    later.loc[:440, "kind"] = "dog"
    if y is None:
        return fit(X[:400], encode="category"), later, None
    return fit(X[:400], y[:400].rename("goal"), encode="category"), later, y[400:].rename("goal")


@cache
def hostile_report():
    group = np.arange(400) % 4
    X = pd.DataFrame({HOSTILE[0]: np.array(HOSTILE)[group], HOSTILE[1]: group + 0.5})
    X["w" * 500] = np.array(["x" * 5000, "", "a\x00\u202eb", "ü"], object)[group]
    y = pd.Series(np.array(HOSTILE[2:])[group // 2], name=HOSTILE[2])
    later = X.assign(**{HOSTILE[0]: np.roll(X[HOSTILE[0]], 1)})
    later.iloc[:90, 0] = "<iframe src='frame.html'>"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the empty text, and of a column that copies y
        model = fit(X, y)
    return model.report(later, y)


@cache
def large_report():
    """500 columns, of which the first has 1,000 categories."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.integers(2, size=(3000, 499)).astype(bool)).add_prefix("flag ")
    X.insert(0, "shop", [f"shop {i % 1000}" for i in range(3000)])
    y = pd.Series(np.arange(3000) % 1000 < 300, name="sold")
    return fit(X, y, tables="free", discrete_features=["shop"]).report()


class Page(HTMLParser):
    """The tags and text of a page, and its tables by section or by column, as rows of texts."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.tables, self.text = set(), {}, ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "section":
            self._name = dict(attributes)["class"]
        elif tag == "table":
            self.tables[self._name] = []
        elif tag == "tr":
            self.tables[self._name].append([])
        elif tag in ("td", "th", "b"):
            self._start = len(self.text)
        elif tag == "br":
            self.text += " "
        self._in_summary = tag == "summary" or getattr(self, "_in_summary", False)

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.tables[self._name][-1].append(self.text[self._start :])
        elif tag == "b" and self._in_summary:
            self._name, self._in_summary = self.text[self._start :], False

    def handle_data(self, data):
        self.text += "" if self.lasttag == "style" else data


def assert_shown(texts, values):
    """Each text is its value, rounded to the digits that the text has."""
    assert len(texts) == len(values) > 0
    for text, value in zip(texts, values, strict=True):
        if text == "\N{EN DASH}":
            assert pd.isna(value)
            continue
        digits = re.sub(r"[,%\s]", "", text.replace("none", "0.0000"))
        error = 0.5001 * 10.0 ** -len(digits.partition(".")[2])
        assert float(digits) == pytest.approx(value * (100 if "%" in text else 1), abs=error)


def assert_figures_are_the_summaries(tables, text, model, X, y):
    """Compare the tables of a page with the summaries of the same rows."""
    tables = {
        name: pd.DataFrame(rows[1:], columns=rows[0]).map(str.strip)
        for name, rows in tables.items()
    }
    overview = tables["columns"].set_index("Column")
    columns = model.column_summary(X, y).set_index("column")
    assert sorted(overview.index) == sorted(columns.index)
    columns = columns.loc[overview.index]
    headings = {"Bins": "n_bins", "Missing": "missing_share"}
    headings |= {"Importance, nats": "importance", "Information value": "iv"}
    for heading, name in headings.items():
        if name in columns and columns[name].notna().any():
            assert_shown(overview[heading], columns[name])
    if "importance" in columns:
        assert columns["importance"].fillna(0).is_monotonic_decreasing

    summary, of_fit = model.summary(X, y), model.summary()
    for name in columns.index:
        _assert_bins(tables[name], summary[summary["column"] == name])
    for cut in model.cut_summary().itertuples():
        reason = (
            "to reach the least number of bins" if cut.reason == "min_bins" else f"for {cut.reason}"
        )
        found = re.findall(rf" {cut.cut:g} {reason}(?: \((\S+) nats)?", " ".join(text.split()))
        gains = [float(gain.replace(",", "") or 0) for gain in found]
        assert pytest.approx(cut.gain, rel=0.005, abs=0.05) in gains

    arcs, links = model.arc_summary()[:10], tables["graph"]
    assert_shown(links["Strength, nats"], arcs["gain"])
    arrows = arcs["is_directed"].map({True: " → ", False: " — "})
    assert links["Strongest links"].tolist() == (arcs["parent"] + arrows + arcs["child"]).tolist()
    if X is None:
        assert not {"drift", "misfits"} & set(tables)
        return

    psi = columns["psi"].sort_values(ascending=False)
    assert tables["drift"]["Column"].tolist() == psi.index.tolist()
    assert_shown(tables["drift"]["Drift"], psi)
    before = of_fit.query("column == 'kind'")["share"]
    assert_shown(tables["kind"]["Share in the fit"], [*before, 0])
    pairs = model.pair_summary(X, y).query("misfit > 0")[:10]
    for heading, name in [("Misfit, nats", "misfit"), ("Rows found", "observed")]:
        assert_shown(tables["misfits"][heading], pairs[name])
    assert_shown(tables["misfits"]["Rows expected"], pairs["expected"])


def _assert_bins(shown, bins):
    assert shown["Bin"].tolist() == bins["label"].tolist()
    expected = {"Rows": bins["count"], "Share": bins["share"]}
    if "event" in bins:
        expected[f"Rate of {bins['event'].iloc[0]}"] = bins["events"] / bins["count"]
        expected["WoE"] = bins["woe"]
    elif "target_mean" in bins:
        expected["Mean goal"] = bins["target_mean"]
    if "effect" in bins and bins["effect"].notna().any():
        expected["Effect"] = bins["effect"]
    shares = bins.filter(like="share_").rename(columns=lambda name: name.removeprefix("share_"))
    if shares.shape[1] > 6:
        filled = (bins["count"] > 0).to_numpy()
        firsts = shown["Commonest classes"][filled].str.split(r"[(),\s]+", expand=True)
        assert firsts[0].tolist() == shares[filled].idxmax(axis=1).tolist()
        assert_shown(firsts[1], shares[filled].max(axis=1))
    else:
        expected |= dict(shares.items())
    for heading, values in expected.items():
        assert_shown(shown[heading], values)
