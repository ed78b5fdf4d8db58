"""Reference networks, and tables drawn from them with the true cuts and arcs."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

Network = dict[str, dict[str, Any]]
CONTINUOUS_SHARE = 0.7
BLUR = 0.25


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
            slopes = rng.uniform(0.25, 1.0, n_parents) * rng.choice([-1, 1], n_parents)
            node = {"intercept": 0.0, "coefficients": slopes, "variance": 1.0}
        else:
            n_states = rng.integers(2, 5)
            shape = [len(nodes[parent]["states"]) for parent in parents]
            cpt = rng.dirichlet(np.full(n_states, 0.6), size=shape)
            node = {"states": list(range(n_states)), "cpt": cpt}
        nodes[f"v{position}"] = {"parents": parents, **node}
    return nodes


def generate(network: Network, kind: str, n_rows: int, seed: int) -> Generated:
    """Sample a ``"boxed"``, ``"blurred"`` or ``"gaussian"`` table, columns shuffled."""
    rng = np.random.default_rng(seed)
    columns = _ancestral_sample(network, n_rows, rng)
    cutpoints = {}
    if kind != "gaussian":
        names = list(rng.permutation(list(network)))
        n_continuous = round(CONTINUOUS_SHARE * len(names))
        for name in map(str, names[:n_continuous]):
            n_states = len(network[name]["states"])
            columns[name], cutpoints[name] = _observe(columns[name], n_states, kind, rng)
        for name in map(str, names[n_continuous:]):
            columns[name] = pd.Categorical(columns[name]).rename_categories("s{}".format)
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
            mean = sum(c * p for c, p in zip(node["coefficients"], parents, strict=True))
            noise = rng.normal(0, np.sqrt(node["variance"]), n_rows)
            columns[name] = node["intercept"] + mean + noise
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
