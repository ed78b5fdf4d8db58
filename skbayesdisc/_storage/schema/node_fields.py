"""The stored form of a fitted column."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import CODE, Array
from skbayesdisc._data import times
from skbayesdisc._data.column import NULLABLE
from skbayesdisc._model.grid import Grid
from skbayesdisc._model.nodes import Common, ContinuousNode, DiscreteNode, Node
from skbayesdisc._model.piecewise import PiecewiseDensity
from skbayesdisc._storage.schema.fields import array, levels, levels_data, require, texts, typed

_DTYPES = {"", "date", "category", *NULLABLE} | {np.dtype(code).name for code in "?bBhHiIqQefdg"}


def node_data(node: Node) -> dict[str, Any]:
    """Write a column."""
    common = {
        "name": node.name,
        "states": list(node.states),
        "counts": node.counts.tolist(),
        "has_missing": bool(node.has_missing),
        "dtype": node.dtype,
        "at_max_bins": bool(node.at_max_bins),
    }
    if isinstance(node, DiscreteNode):
        return {"type": "discrete"} | common | _discrete_data(node)
    if isinstance(node, ContinuousNode):
        return {"type": "continuous"} | common | _continuous_data(node)
    return {"type": "ignored"} | common


def read_node(data: Any) -> Node:
    """Undo ``node_data``."""
    states, has_missing = texts(data, "states"), typed(data, "has_missing", bool)
    require(0 < len(set(states)) == len(states) <= np.iinfo(CODE).max, "states")
    require(data["dtype"] in _DTYPES, "dtype")
    common = (
        typed(data, "name", str),
        states,
        array(data, "counts", len(states), least=0),
        has_missing,
        data["dtype"],
        typed(data, "at_max_bins", bool),
    )
    if data["type"] == "ignored":
        return Node(*common)
    read = {"discrete": _read_discrete, "continuous": _read_continuous}[data["type"]]
    return read(data, common, len(states) - has_missing)


def _discrete_data(node: DiscreteNode) -> dict[str, Any]:
    return {
        "values": levels_data(node.values),
        "value_codes": node.value_codes.tolist(),
        "value_shares": node.value_shares.tolist(),
        "ordered": bool(node.ordered),
        "abstracted": bool(node.abstracted),
        "n_special": int(node.n_special),
        "fine_codes": node.fine_codes.tolist(),
        "unseen_values": levels_data(list(node.unseen_levels)),
        "unseen_codes": list(node.unseen_levels.values()),
    }


def _read_discrete(data: Any, common: Common, n_codes: int) -> DiscreteNode:
    values, unseen = levels(data, "values"), levels(data, "unseen_values")
    codes, unseen_codes = array(data, "value_codes", len(values)), array(data, "unseen_codes", -1)
    require(set(codes) == set(range(n_codes)), "value_codes")
    require(set(unseen_codes) <= set(codes), "unseen_codes")
    require(data["n_special"] in range(n_codes + 1), "n_special")
    return DiscreteNode(
        *common,
        values=values,
        value_codes=codes.astype(np.int64),
        value_shares=array(data, "value_shares", len(values), least=math.ulp(0)),
        ordered=typed(data, "ordered", bool),
        abstracted=typed(data, "abstracted", bool),
        n_special=int(data["n_special"]),
        fine_codes=array(data, "fine_codes", -1, least=0).astype(np.int64),
        unseen_levels=dict(zip(unseen, map(int, unseen_codes), strict=True)),
    )


def _continuous_data(node: ContinuousNode) -> dict[str, Any]:
    return {
        "kind": node.kind,
        "time_zone": node.time_zone,
        "step": float(node.step),
        "grid": list(node.grid or ()),
        "cutpoints": node.cutpoints.tolist(),
        "fine_cutpoints": node.fine_cutpoints.tolist(),
        "cut_reasons": list(node.cut_reasons),
        "cut_gains": node.cut_gains.tolist(),
        "plain_states": list(node.plain_states),
        "representatives": node.representatives.tolist(),
        "means": node.means.tolist(),
        "is_point": node.is_point.tolist(),
        "extremes": node.extremes.tolist(),
        "spikes": node.spikes.tolist(),
        "density": node.density and _density_data(node.density),
        "special_values": node.special_values.tolist(),
    }


def _read_continuous(data: Any, common: Common, n_codes: int) -> Node:
    require(data["kind"] in ("number", "datetime", "duration"), "kind")
    if data["time_zone"] is not None:
        times.zone_from_name(typed(data, "time_zone", str))
    special_values = array(data, "special_values", -1)
    n_bins = n_codes - len(special_values)
    require(n_bins >= 0, "special_values")
    cutpoints = array(data, "cutpoints", max(n_bins - 1, 0))
    require(all(low < high for low, high in pairwise(cutpoints)), "cutpoints")
    reasons, plain_states = texts(data, "cut_reasons"), texts(data, "plain_states")
    require(len(reasons) in (0, len(cutpoints)), "cut_reasons")
    require(len(set(plain_states)) == len(plain_states) == len(data["states"]), "plain_states")
    return ContinuousNode(
        *common,
        kind=data["kind"],
        time_zone=data["time_zone"],
        step=typed(data, "step", float),
        cutpoints=cutpoints,
        representatives=array(data, "representatives", n_bins),
        means=array(data, "means", n_bins),
        is_point=array(data, "is_point", n_bins).astype(bool),
        extremes=array(data, "extremes", 2 if n_bins else 0),
        spikes=array(data, "spikes", 3, -1),
        density=_read_density(data["density"], cutpoints) if n_bins else None,
        special_values=special_values,
        plain_states=plain_states,
        fine_cutpoints=array(data, "fine_cutpoints", -1),
        cut_reasons=reasons,
        cut_gains=array(data, "cut_gains", len(reasons)),
        grid=_read_grid(data),
    )


def _read_grid(data: Any) -> Grid | None:
    fields = array(data, "grid", -1).tolist()
    require(not fields or (len(fields) == 3 and min(fields[1:]) >= 1), "grid")
    return Grid(*fields) if fields else None


def _density_data(density: PiecewiseDensity) -> dict[str, Any]:
    return {
        "name": density.name,
        "knots": density.knots.tolist(),
        "masses": density.masses.tolist(),
        "shapes": density.shapes.tolist(),
        "tail_masses": density.tail_masses.tolist(),
        "infinities": density.infinities.tolist(),
    }


def _read_density(data: Any, cutpoints: Array) -> PiecewiseDensity:
    masses = array(data, "masses", -1, least=math.ulp(0))
    knots = array(data, "knots", len(masses) + 1)
    require(
        len(masses) and (knots[1:] >= knots[:-1]).all() and np.isin(cutpoints, knots).all(), "knots"
    )
    return PiecewiseDensity(
        typed(data, "name", str),
        knots,
        masses,
        array(data, "shapes", len(masses), 2),
        array(data, "tail_masses", 2, least=math.ulp(0)),
        array(data, "infinities", 2),
    )
