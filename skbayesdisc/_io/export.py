"""Hand the fitted network to pgmpy, to pyAgrum, or to any reader of BIF."""

from __future__ import annotations

import json
import re
import unicodedata
import warnings
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from skbayesdisc._base.checks import require
from skbayesdisc._base.names import listing
from skbayesdisc._model.labels import distinct
from skbayesdisc._model.network import Network

_NAME, _STATE = "v", "s"  # what a word starts with if it must be given a first letter
_BIF_KEYWORDS = re.compile(r"network|variable|probability|property|table|default|^type$|^discrete$")


def to_pgmpy(network: Network) -> Any:
    """Build a pgmpy network whose names and states are ours, unchanged."""
    model = require("pgmpy.models", "export").DiscreteBayesianNetwork()
    tabular_cpd = require("pgmpy.factors.discrete", "export").TabularCPD
    model.add_nodes_from([network.nodes[i].name for i in network.in_graph()])
    for child in network.in_graph():
        family = [*network.tables[child].parents, child]
        states = {network.nodes[member].name: network.states(member) for member in family}
        *parents, name = states
        model.add_edges_from([(parent, name) for parent in parents])
        table = network.probability_table(child)
        model.add_cpds(
            tabular_cpd(
                name,
                table.shape[-1],
                table.reshape(-1, table.shape[-1]).T,
                evidence=parents,
                evidence_card=list(table.shape[:-1]),
                state_names=states,
            )
        )
    return model


def to_pyagrum(network: Network) -> Any:
    """Build a pyAgrum network whose names and states are ours, unchanged."""
    pyagrum = require("pyagrum", "export")
    tables = {child: network.probability_table(child) for child in network.in_graph()}
    model, ids = pyagrum.BayesNet(), {}
    for child in tables:
        name, states = network.nodes[child].name, network.states(child)
        _check_encodable(name, states)
        ids[child] = model.add(pyagrum.LabelizedVariable(name, name, states))
    for child, table in tables.items():
        # The first variable of a pyAgrum table varies fastest, and arcs append theirs.
        for parent in reversed(network.tables[child].parents):
            model.addArc(ids[parent], ids[child])
        model.cpt(ids[child]).fillWith(table.ravel().tolist())
    return model


def _check_encodable(name: str, states: Sequence[str]) -> None:
    """Refuse a lone surrogate, on which pyAgrum crashes, and a NUL, at which it cuts a text."""
    for text in (name, *states):
        if re.search(r"[\x00\ud800-\udfff]", text):
            raise ValueError(
                f"Column {name!r} has the text {text!r}, and pyAgrum takes no lone surrogate or "
                "NUL. Read the file in its true encoding and fit again, or use to_bif."
            )


def to_bif(network: Network) -> str:
    """Write BIF, with names reduced to what its readers accept."""
    members = network.in_graph()
    names = dict(
        zip(members, _identifiers([network.nodes[i].name for i in members], _NAME), strict=True)
    )
    states = {i: _identifiers(network.states(i), _STATE) for i in members}
    for own in states.values():
        if len(own) == 1:  # pyAgrum reads no variable with a single state
            own[:] = distinct([*own, "never"])
    lines, renamed = ["network skbayesdisc {", "}"], []
    for i in members:
        node = network.nodes[i]
        pairs = zip([node.name, *network.states(i)], [names[i], *states[i]], strict=False)
        changes = [f"// {new} stands for {_comment_text(old)}" for old, new in pairs if old != new]
        renamed += [node.name] if changes else []
        lines += [*changes, f"variable {names[i]} {{"]
        lines += [f"  type discrete [ {len(states[i])} ] {{ {', '.join(states[i])} }};", "}"]
    for i in members:
        parents = network.tables[i].parents
        given = " | " + ", ".join(names[parent] for parent in parents) if parents else ""
        lines.append(f"probability ( {names[i]}{given} ) {{")
        table = network.probability_table(i)
        padding = [(0, int(size == 1)) for size in table.shape]
        table = np.pad(table, [*padding[:-1], (0, 0)], mode="edge")
        rows = np.pad(table.reshape(-1, table.shape[-1]), [(0, 0), padding[-1]])
        for configuration, row in zip(product(*(states[p] for p in parents)), rows, strict=True):
            heading = f"({', '.join(configuration)})" if parents else "table"
            lines.append(f"  {heading} {', '.join(map(repr, row.tolist()))};")
        lines.append("}")
    if renamed:
        warnings.warn(
            f"BIF allows only plain words, so the names or states of {listing(renamed)} were "
            "changed. Comments in the text give the originals; states keep their order.",
            UserWarning,
            stacklevel=3,
        )
    return "\n".join(lines) + "\n"


def _identifiers(texts: Sequence[str], prefix: str) -> list[str]:
    """Make distinct plain words; a text that is one already keeps its name."""
    words = [_identifier(text, prefix) for text in texts]
    order = sorted(range(len(texts)), key=lambda i: words[i] != texts[i])
    key = str.lower if prefix == _NAME else str  # pgmpy ignores the case of names
    unique = dict(zip(order, distinct([words[i] for i in order], key), strict=True))
    return [unique[i] for i in range(len(texts))]


def _identifier(text: str, prefix: str) -> str:
    if prefix == _STATE and re.fullmatch(r"[0-9]{1,9}", text):
        return text
    if interval := re.fullmatch(r"\((.+), (.+)[\])]", text):
        low, high = interval.groups()
        text = (
            f"upto_{high}"
            if low == "-inf"
            else f"over_{low}"
            if high == "inf"
            else f"from_{low}_to_{high}"
        )
        text = text.replace("_-", "_minus")
    text = text.replace("<=", "le_").replace(">=", "ge_").replace("<", "lt_").replace(">", "gt_")
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    # R's bnlearn reads a name only as far as letters, digits and underscores go.
    word = re.sub(r"[^A-Za-z0-9_]+" if prefix == _NAME else r"[^A-Za-z0-9_.-]+", "_", plain)
    # pgmpy finds blocks by searching for keywords, even inside other words.
    word = _BIF_KEYWORDS.sub(lambda match: match[0].capitalize(), word)
    return word if word[:1].isalpha() else f"{prefix}_{word.strip('_')}"


def _comment_text(text: str) -> str:
    """Quote as JSON, escaping what a reader could take for the end of a comment."""
    return re.sub(r"[/*{}]", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(text))
