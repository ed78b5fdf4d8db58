"""Reference networks, and tables drawn from them with the true cuts and arcs."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import zscore

Network = dict[str, dict[str, Any]]
CONTINUOUS_SHARE = 0.7
BLUR = 0.25
CURVES = (np.tanh, np.square, np.abs, np.sin, np.positive)


@dataclass
class Generated:
    """A table with the arcs and, for a discrete network, the cuts behind it."""

    table: pd.DataFrame
    edges: list[tuple[str, str]]
    cutpoints: dict[str, np.ndarray]


def read_network(folder: Path, name: str) -> Network:
    """Read ``folder/networks/name.json``, whose nodes are in topological order."""
    return json.loads((folder / "networks" / f"{name}.json").read_text())["nodes"]


def random_network(n_nodes: int, seed: int, *, gaussian: bool = False) -> Network:
    """Draw a sparse network with up to three parents a node."""
    rng = np.random.default_rng(seed)
    nodes: Network = {}
    for position in range(n_nodes):
        n_parents = min(position, rng.choice(4, p=[0.15, 0.45, 0.3, 0.1]))
        parents = [f"v{p}" for p in rng.choice(position, n_parents, replace=False)]
        if gaussian:
            node = _gaussian_node(n_parents, rng)
        else:
            n_states = rng.integers(2, 5)
            shape = [len(nodes[parent]["states"]) for parent in parents]
            cpt = rng.dirichlet(np.full(n_states, 0.6), size=shape)
            node = {"states": list(range(n_states)), "cpt": cpt}
        nodes[f"v{position}"] = {"parents": parents, **node}
    return nodes


def with_gaussian_nodes(network: Network, seed: int) -> Network:
    """Keep a network's graph, and draw linear Gaussian nodes for it."""
    rng = np.random.default_rng(seed)
    return {
        name: {"parents": node["parents"], **_gaussian_node(len(node["parents"]), rng)}
        for name, node in network.items()
    }


def _gaussian_node(n_parents: int, rng: np.random.Generator) -> dict[str, Any]:
    slopes = rng.uniform(0.25, 1.0, n_parents) * rng.choice([-1, 1], n_parents)
    return {"intercept": 0.0, "coefficients": slopes, "variance": 1.0}


def generate(network: Network, kind: str, n_rows: int, seed: int) -> Generated:
    """Sample a table, with its columns shuffled.

    ``"boxed"`` and ``"blurred"`` make most nodes of a discrete network continuous.
    ``"gaussian"`` and ``"mixed"`` draw a Gaussian or conditional Gaussian network as it is.
    ``"curved"`` uses only the graph.
    """
    rng = np.random.default_rng(seed)
    columns = (_curved_sample if kind == "curved" else _ancestral_sample)(network, n_rows, rng)
    cutpoints = {}
    if kind in ("boxed", "blurred"):
        names = list(rng.permutation(list(network)))
        n_continuous = round(CONTINUOUS_SHARE * len(names))
        for name in map(str, names[:n_continuous]):
            n_states = len(network[name]["states"])
            columns[name], cutpoints[name] = _observe(columns[name], n_states, kind, rng)
    for name, values in columns.items():
        if values.dtype.kind == "i":
            columns[name] = pd.Categorical(values).rename_categories("s{}".format)
    order = [str(name) for name in rng.permutation(list(network))]
    edges = [(p, name) for name, node in network.items() for p in node["parents"]]
    return Generated(pd.DataFrame(columns)[order], edges, cutpoints)


def _ancestral_sample(network: Network, n_rows: int, rng: np.random.Generator) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for name, node in network.items():
        parents = tuple(columns[parent] for parent in node["parents"])
        if "cpt" in node:
            cumulative = np.cumsum(np.asarray(node["cpt"])[parents], axis=-1)[..., :-1]
            columns[name] = (rng.random((n_rows, 1)) > cumulative).sum(axis=1)
        else:
            columns[name] = _gaussian_sample(node, columns, n_rows, rng)
    return columns


def _gaussian_sample(
    node: dict[str, Any], columns: dict[str, Any], n_rows: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw a linear Gaussian node, whose discrete parents, if any, choose its parameters."""
    states = tuple(columns[parent] for parent in node.get("discrete_parents", ()))
    intercept, slopes, variance = (
        np.asarray(node[key])[states] for key in ("intercept", "coefficients", "variance")
    )
    continuous = node.get("continuous_parents", node["parents"])
    mean = sum(slopes[..., j] * columns[parent] for j, parent in enumerate(continuous))
    return intercept + mean + rng.normal(0, np.sqrt(variance), n_rows)


def _curved_sample(network: Network, n_rows: int, rng: np.random.Generator) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for name, node in network.items():
        values = rng.normal(size=n_rows)
        for parent in node["parents"]:
            curve = CURVES[rng.integers(len(CURVES))]
            values += rng.choice([-1, 1]) * rng.uniform(0.4, 1) * zscore(curve(columns[parent]))
        columns[name] = zscore(values)
    return columns


def _observe(
    states: np.ndarray, n_states: int, kind: str, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Turn states into continuous values; also return the cuts between states."""
    seen = np.unique(states)
    if kind == "blurred":
        return states + rng.normal(0, BLUR, len(states)), (seen[:-1] + seen[1:]) / 2
    edges = np.append(0, np.cumsum(rng.uniform(0.5, 2, n_states)))
    return rng.uniform(edges[states], edges[states + 1]), edges[seen[:-1] + 1]
