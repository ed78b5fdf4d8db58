"""The steps of ``edit_bins``: give some columns other bins, and count the rows again."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from skbayesdisc._base import notices
from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.names import listing, position_of
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import read_weights, target_and_name
from skbayesdisc._data.options import Role, attach_options
from skbayesdisc._data.roles import chosen_columns
from skbayesdisc._fit.assembly import fit_tables, point_of
from skbayesdisc._fit.description import Bins, describe
from skbayesdisc._fit.given_roles import kept_role, recut_role, regrouped_role
from skbayesdisc._fit.problem import build_objective
from skbayesdisc._fit.publish.one_column import SearchResult
from skbayesdisc._fit.publish.publisher import predictor_nodes, publish
from skbayesdisc._fit.publish.trend import Outcome, Trend
from skbayesdisc._fit.searching import other_kinds
from skbayesdisc._fit.target_tally import tally_target
from skbayesdisc._model.network import FittedModel, Network, Table
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Policy
from skbayesdisc._score.variables import BinnedVariable, Variable
from skbayesdisc._settings import ColumnSettings, OutputSettings, ScoreSettings, SearchSettings


class Edits:
    """The cuts and the groups that are asked for, each by column."""

    def __init__(self, model: FittedModel, cutpoints: Any, groups: Any) -> None:
        self._model, self._names = model, [node.name for node in model.network.nodes]
        for name, value in ("cutpoints", cutpoints), ("groups", groups):
            if not (value is None or isinstance(value, Mapping)):
                raise ValueError(f"{name} must be None or a dict by column; got {value!r:.200}.")
        self._cutpoints, self._groups = dict(cutpoints or {}), dict(groups or {})
        self.positions = self._at(self._cutpoints, "cutpoints") | self._at(self._groups, "groups")

    def parameters(self, settings: ColumnSettings) -> dict[str, Any]:
        """Return the parameters that must change for a later fit to keep the edits."""
        labels = self._model.headers or self._names[: self._model.n_features]
        changed = {}
        if self._cutpoints:
            changed["fixed_cutpoints"] = settings.fixed_cutpoints or {}, self._cutpoints
        if self._groups:
            chosen = chosen_columns(settings.abstract_features, "abstract_features", labels)
            changed["abstract_features"] = chosen, self._groups
        return {
            name: self._entries(earlier, name, are_edited=False) | deepcopy(edits)
            for name, (earlier, edits) in changed.items()
        }

    def roles(self, columns: Sequence[Column], settings: ColumnSettings) -> list[Role]:
        """Fix every column's bins: the edited ones as given, and the others as they are."""
        pairs = list(zip(self._model.network.nodes, columns, strict=False))
        roles = [kept_role(*pair) for pair in pairs]
        for name, entries, edited_role in (
            ("cutpoints", self._cutpoints, recut_role),
            ("groups", self._groups, regrouped_role),
        ):
            for key, entry in entries.items():
                position = position_of(key, self._names, name)
                roles[position] = edited_role(*pairs[position], entry, f"{name}[{key!r}]")
        roles[-1].is_target = self._model.has_target
        if isinstance(bounds := settings.bounds, Mapping):  # other columns keep their densities
            bounds = self._entries(bounds, "bounds", are_edited=True)
        # The roles already have their special values, groups and cuts.
        rest = replace(settings, special_values=None, abstract_features=None, fixed_cutpoints={})
        attach_options(roles, replace(rest, bounds=bounds))
        return roles

    def _at(self, entries: Mapping[Any, Any], parameter: str) -> set[int]:
        return {position_of(key, self._names, parameter) for key in entries}

    def _entries(self, entries: Mapping[Any, Any], name: str, *, are_edited: bool) -> Any:
        return {
            key: entry
            for key, entry in entries.items()
            if (position_of(key, self._names, name) in self.positions) == are_edited
        }


def rows_to_count(
    model: FittedModel, columns: list[Column], y: Any, sample_weight: Any, output: OutputSettings
) -> tuple[list[Column], Floats]:
    """Return the columns and the weights. A ``y`` that is tallied but is no node comes last."""
    if y is None and (model.has_target or model.class_counts):
        raise ValueError("The model was fitted with a target. Pass the rows' y too.")
    if not (n_rows := len(columns[0].data)):
        raise ValueError("X has no rows. Pass those of fit, or others like them.")
    is_tallied = model.class_counts or (y is not None and output.encode == "woe")
    if is_tallied and not model.has_target:
        columns = [*columns, target_and_name(y, n_rows)[0]]
    return columns, read_weights(sample_weight, n_rows)


def edit_model(
    estimator: object, model: FittedModel, columns: list[Column], weights: Floats, edits: Edits
) -> FittedModel:
    """Return the edited model. ``columns`` end with ``y``, if the model or its encoding uses it."""
    output, scoring = OutputSettings.of(estimator), ScoreSettings.of(estimator)
    if not weights.all():
        columns, weights = [c.take(weights > 0).retyped() for c in columns], weights[weights > 0]
    roles = edits.roles(columns, ColumnSettings.of(estimator))
    search = SearchSettings.of(estimator)
    table = build_objective(roles, weights, scoring, search.n_jobs)
    with notices.recorded() as messages:
        _check_trends(roles, table, weights, output.pos_label, edits.positions)
        nodes, bins = _published(model.network, roles, table, edits.positions, scoring, search)
        pairs = zip(nodes, columns, strict=False)
        nodes = [_recounted(*pair, weights, output.handle_unknown) for pair in pairs]
    network = Network(nodes, _refitted_tables(nodes, model.network, columns, weights, scoring))
    features, target = columns[: model.n_features], next(iter(columns[model.n_features :]), None)
    if target and model.has_target and (unknown := nodes[-1].encode(target)[1]) is not None:
        weights = weights * ~unknown
    class_counts, profile = tally_target(nodes, features, target, weights, bins)
    warnings = list(dict.fromkeys(model.warnings + messages))
    edited = replace(
        model, network=network, class_counts=class_counts, target_profile=profile, warnings=warnings
    )
    _check_classes(model, edited)
    return edited


def _published(
    old: Network,
    roles: Sequence[Role],
    table: Objective,
    edited: Collection[int],
    scoring: ScoreSettings,
    search: SearchSettings,
) -> tuple[list[Node], list[Bins]]:
    """Find the gains and the effects of the fixed bins, and describe the edited columns anew."""
    variables, nodes = [table.variables[node] for node in table.node_of_column], list(old.nodes)
    point = point_of(table, [v.start(1) for v in variables], [own.parents for own in old.tables])
    roles = [replace(role, directions=()) for role in roles]  # the trends are checked already
    predictors = predictor_nodes(table, scoring, search.structure_learner)
    bins = publish(
        roles, SearchResult(table, point, point, scoring, None), predictors, search.n_jobs
    )
    for k in edited:
        counts = table.family(point, table.node_of_column[k], ()).child_counts()
        nodes[k] = describe(
            roles[k], variables[k], bins[k], counts, has_missing=nodes[k].has_missing
        )
    return nodes, list(map(_with_effect_of_each_code, bins, variables, nodes))


def _check_trends(
    roles: Sequence[Role],
    table: Objective,
    weights: Floats,
    pos_label: Any,
    edited: Collection[int],
) -> None:
    """Refuse an edit that breaks its trend, and warn if the rows break that of another column."""
    if not any(role.directions for role in roles):
        return
    outcome = Outcome.of(roles[-1], table, weights, pos_label)
    for position, role in enumerate(roles):
        variable = table.variables[table.node_of_column[position]]
        if not (role.directions and isinstance(variable, BinnedVariable)):
            continue
        trend = Trend(variable.column, outcome, role.directions)
        if trend.is_broken_by(variable.boundaries(variable.start(1))):
            message = (
                f"On these rows, the bins of column {variable.name!r} break its monotonic_cst. "
                "Join the bins at which the target's mean turns, or set its monotonic_cst to 0."
            )
            if position in edited:
                raise ValueError(message)
            notices.warn(message)


def _n_bins(node: Node) -> int:
    """Count the codes before those of special and missing values."""
    if isinstance(node, ContinuousNode):
        return len(node.representatives)
    return node.n_states - node.has_missing - (isinstance(node, DiscreteNode) and node.n_special)


def _with_effect_of_each_code(bins: Bins, variable: Variable, node: Node) -> Bins:
    """Match the effects to the node: the rows may lack all values, or differ in missing ones."""
    if not len(bins.effects):
        return bins
    of_bins, extras = np.split(bins.effects, [variable.n_bins(bins.policy)])
    of_bins = of_bins if len(of_bins) == _n_bins(node) else np.zeros(_n_bins(node))
    return bins._replace(effects=np.concatenate([of_bins, extras, [0]])[: node.n_states])


def _recounted(node: Node, column: Column, weights: Floats, handle_unknown: str) -> Node:
    """Count the rows of each code, without the values that have none."""
    codes, unknown = node.encode(column)
    if unknown is not None:
        unseen = column.take(unknown).as_categories().compacted()
        values = [*unseen.levels, *[np.nan] * bool(unseen.is_missing().any())]
        found = f"Column {node.name!r} has {listing(values)}, which fit did not see"
        if unknown.all() or handle_unknown == "error":
            raise ValueError(f"{found}. Fit again on these rows, or pass rows with known values.")
        if handle_unknown == "warn":
            notices.warn(f"{found}. Its counts leave such rows out. Fit again to give them codes.")
        weights = weights * ~unknown
    return replace(node, counts=np.bincount(codes, weights, node.n_states).astype(np.float64))


def _refitted_tables(
    nodes: list[Node], old: Network, columns: list[Column], weights: Floats, scoring: ScoreSettings
) -> list[Table]:
    """Fit the tables to the rows' codes. A value without a state in them is unobserved."""
    roles, omits_missing = [], old.tables[0].omits_missing
    for node, column in zip(nodes, columns, strict=False):
        (codes, unknown), n_bins = node.encode(column), _n_bins(node)
        n_states = max(node.n_states - (omits_missing and node.has_missing), 1)
        is_hidden = (codes >= n_states) | (False if unknown is None else unknown)
        codes = np.where(is_hidden, -1, codes.astype(np.int32))
        is_ordered = not isinstance(node, DiscreteNode) or node.ordered
        coded = Column(node.name, "category", codes, range(n_states), ordered=is_ordered)
        n_bins *= bool(node.counts[:n_bins].any())  # an ordinal table needs rows in its order
        roles.append(Role(coded, n_special_levels=n_states - n_bins))
    table = build_objective(roles, weights, scoring, None)
    table = table.with_kinds(other_kinds(scoring) if scoring.tables == "auto" else [])
    point = point_of(table, [Policy()] * len(nodes), [own.parents for own in old.tables])
    fitted = fit_tables(table, point, omits_missing=True)
    pairs = zip(old.tables, table.node_of_column, strict=True)
    return [replace(own, probabilities=fitted[node]) for own, node in pairs]


def _check_classes(model: FittedModel, edited: FittedModel) -> None:
    """Refuse rows from which the weights of evidence that the model had cannot be made."""
    before, after = model.class_counts, edited.class_counts
    if before and not (
        after
        and set(after.classes) == set(before.classes)
        and all(counts.any(axis=1).all() for counts in after.by_column)
    ):
        raise ValueError(
            f"y must have the two classes of fit, {listing(before.classes)}. Pass rows of both, "
            "with values that the model knows."
        )
