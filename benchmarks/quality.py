"""Compare the default fit with bin-then-learn pipelines: python -m benchmarks.quality."""

from __future__ import annotations

import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold
from sklearn.naive_bayes import CategoricalNB

from benchmarks import peers, tables
from benchmarks.measures import Cutpoints, Learned, dependence_kept, encode, skeleton_f1
from benchmarks.networks import Generated, generate, random_network, read_network
from benchmarks.report import geometric_mean, parse_options, print_table, spread
from skbayesdisc import BayesianMultivariateDiscretizer, FixedStructure

N_ROWS = 2000
NETWORKS = {
    "boxed": ("child", "insurance", "alarm"),
    "blurred": ("child", "insurance", "alarm"),
    "gaussian": ("ecoli70", "magic-niab"),
}
Row = Sequence[object]


def ours(table: pd.DataFrame) -> Learned:
    """Fit with the defaults."""
    model = BayesianMultivariateDiscretizer().fit(table)
    return Learned(model.cutpoints_, model.dag_.edges)


def generated(options: Namespace, kind: str) -> Iterator[tuple[str, list[Generated]]]:
    """Yield each network's name with a table for each seed."""
    seeds = range(options.seeds)
    networks = {"random": [random_network(25, s, gaussian=kind == "gaussian") for s in seeds]}
    for name in NETWORKS[kind] if options.data else ():
        networks[name] = [read_network(options.data, name)] * options.seeds
    for name, by_seed in networks.items():
        yield name, [generate(network, kind, N_ROWS, s) for s, network in enumerate(by_seed)]


def _f1_scores(table: pd.DataFrame, edges: list[tuple[str, str]]) -> list[float]:
    rivals = {k: skeleton_f1(v.edges, edges) for k, v in peers.hindsight_pipelines(table).items()}
    cuts = peers.quantile_cutpoints(table, 5)
    learners = (peers.pyagrum_edges, peers.pgmpy_edges)
    others = [skeleton_f1(learn(table, cuts), edges) for learn in learners]
    return [
        skeleton_f1(ours(table).edges, edges),
        max(rivals.values()),
        rivals[peers.USUAL],
        *others,
    ]


def structure(options: Namespace) -> None:
    """Skeleton F1 against the true arcs."""

    def rows() -> Iterator[Row]:
        for kind in NETWORKS:
            means = []
            for name, cases in generated(options, kind):
                scores = np.array([_f1_scores(case.table, case.edges) for case in cases])
                means.append(scores)
                yield [f"{kind} {name}", *map(spread, scores.T)]
            yield [f"**{kind}, mean**", *(f"**{m:.3f}**" for m in np.mean(means, axis=(0, 1)))]
        if options.data:
            sachs = tables.read_table(options.data, "sachs")
            edges = list(tables.read_table(options.data, "sachs_edges_17").itertuples(index=False))
            scores = [_f1_scores(tables.shuffled(sachs, s), edges) for s in range(options.seeds)]
            yield ["Sachs, 17 arcs", *map(spread, np.transpose(scores))]

    header = ["Case", "Ours", "Hindsight", "Usual (PyBNesian)", "pyAgrum", "pgmpy"]
    print_table("Skeleton F1", header, rows())


def independence(options: Namespace) -> None:
    """Count false arcs between independent columns."""

    def numbers(rng: np.random.Generator, n_rows: int, column: int) -> np.ndarray:
        return (rng.normal, rng.uniform, rng.exponential)[column % 3](size=n_rows)

    def categories(rng: np.random.Generator, n_rows: int, column: int) -> pd.Categorical:
        return pd.Categorical(rng.integers((2, 7, 12, 30)[column % 4], size=n_rows))

    def row(n_rows: int, n_columns: int, draw: Callable[..., object]) -> Row:
        counts = []
        for seed in range(4 * options.seeds):
            rng = np.random.default_rng(seed)
            table = pd.DataFrame({f"x{j}": draw(rng, n_rows, j) for j in range(n_columns)})
            usual = peers.pybnesian_edges(table, peers.quantile_cutpoints(table, 5))
            counts.append([len(ours(table).edges), len(usual)])
        rates = 20 * np.transpose(counts) / n_columns
        return [f"{n_rows} x {n_columns} {draw.__name__}", *map(spread, rates)]

    cases = [(*shape, numbers) for shape in ((300, 3), (200, 10), (500, 30), (2000, 30))]
    cases.append((2000, 12, categories))
    print_table("False arcs per 20 columns", ["Table", "Ours", "Usual"], (row(*c) for c in cases))


def dependence(options: Namespace) -> None:
    """Held-out dependence kept, as a multiple of hindsight's."""
    groups = {"scikit-learn's tables": tables.shipped_tables()}
    if options.data:
        read = {n: tables.read_table(options.data, n).dropna() for n in tables.DEPENDENCE_TABLES}
        groups["the folder's tables"] = read

    def measure(table: pd.DataFrame, seed: int) -> list[float]:
        train, test = tables.split(table, seed)
        rivals, mine = peers.hindsight_pipelines(train), ours(train)
        kept = {key: dependence_kept(learned, train, test) for key, learned in rivals.items()}
        best = max(kept, key=kept.__getitem__)
        return [
            dependence_kept(mine, train, test),
            kept[best],
            kept[peers.USUAL],
            mine.mean_bins,
            rivals[best].mean_bins,
        ]

    def rows() -> Iterator[Row]:
        for group, named in groups.items():
            summary = []
            for name, table in named.items():
                results = np.array([measure(table, seed) for seed in range(options.seeds)])
                mine, best, usual, *bins = results.mean(axis=0)
                summary.append([mine / best, usual / best, *bins])
                nats = map(spread, results.T[:2])
                yield [
                    name,
                    len(table),
                    *nats,
                    f"{mine / best:.2f}",
                    f"{usual / best:.2f}",
                    *(f"{b:.1f}" for b in bins),
                ]
            columns = np.transpose(summary)
            ratios = [f"**{geometric_mean(column):.3f}**" for column in columns[:2]]
            yield [f"**{group}**", "", "", "", *ratios, *(f"{c.mean():.1f}" for c in columns[2:])]

    header = [
        "Table",
        "Rows",
        "Ours, nats",
        "Hindsight, nats",
        "Ours / hindsight",
        "Usual / hindsight",
        "Our bins",
        "Its bins",
    ]
    print_table("Dependence kept", header, rows())


def classification(options: Namespace) -> None:
    """Accuracy of CategoricalNB after each discretizer, by five-fold cross-validation."""
    named = {n: (t, "target") for n, t in tables.shipped_tables().items() if n != "diabetes"}
    for name, label in tables.CLASS_COLUMNS.items() if options.data else ():
        named[name] = tables.read_table(options.data, name), label

    def cutpoints(X: pd.DataFrame, y: pd.Series) -> list[Cutpoints]:
        naive = FixedStructure([(y.name, column) for column in X])
        return [
            BayesianMultivariateDiscretizer().fit(X, y).cutpoints_,
            BayesianMultivariateDiscretizer(structure_learner=naive).fit(X, y).cutpoints_,
            peers.mdlp_cutpoints(X, y),
            peers.quantile_cutpoints(X, 5),
        ]

    def accuracies(table: pd.DataFrame, label: str, seed: int) -> np.ndarray:
        X, y, scores = table.drop(columns=label), table[label], []
        for train, test in StratifiedKFold(5, shuffle=True, random_state=seed).split(X, y):
            for cuts in cutpoints(X.iloc[train], y.iloc[train]):
                codes = encode(X, cuts).to_numpy()
                model = CategoricalNB(min_categories=codes.max(axis=0) + 1)
                scores.append(
                    model.fit(codes[train], y.iloc[train]).score(codes[test], y.iloc[test])
                )
        return 100 * np.reshape(scores, (5, -1)).mean(axis=0)

    def rows() -> Iterator[Row]:
        results = []
        for name, (table, label) in named.items():
            results.append(
                [accuracies(tables.shuffled(table, s), label, s) for s in range(options.seeds)]
            )
            yield [name, *(spread(column, 1) for column in np.transpose(results[-1]))]
        yield ["**mean**", *(f"**{mean:.2f}**" for mean in np.mean(results, axis=(0, 1)))]

    header = ["Table", "Ours", "Ours, given the naive Bayes DAG", "MDLP", "5 quantile bins"]
    print_table("Accuracy of CategoricalNB, %", header, rows())


class _GivenCuts:
    """A policy searcher that sets the true cuts, which then pay their prior like any others."""

    def __init__(self, cutpoints: Cutpoints) -> None:
        self.cutpoints = cutpoints

    def search_policies(self, state) -> None:
        """Set the cuts, with the density that scores them best."""
        for name, cuts in self.cutpoints.items():
            if len(cuts):
                state.set_cutpoints(name, cuts)
                column = state.nodes.index(name)
                choices = [state.policies[column]._replace(density=d) for d in (0, 1)]
                score = state.problem.variables[column].density_score
                state.set_policy(column, max(choices, key=score))


def optimum(options: Namespace) -> None:
    """How often the search ends at or above the objective of the true cuts and DAG."""

    def row(kind: str) -> Row:
        margins = []
        for case in (case for _, cases in generated(options, kind) for case in cases):
            truth = BayesianMultivariateDiscretizer(
                structure_learner=FixedStructure(case.edges),
                policy_searcher=_GivenCuts(case.cutpoints),
            )
            found = BayesianMultivariateDiscretizer().fit(case.table).log_posterior_
            margins.append(found - truth.fit(case.table).log_posterior_)
        n_reached = sum(margin > -1e-6 for margin in margins)
        return [
            kind,
            f"{n_reached} of {len(margins)}",
            f"{min(margins):.0f}",
            f"{np.median(margins):.0f}",
        ]

    header = ["Data", "At or above the truth", "Least margin, nats", "Median margin"]
    print_table("The search against the truth", header, map(row, ("boxed", "blurred")))


PARTS = {
    part.__name__: part for part in (structure, independence, dependence, classification, optimum)
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chosen = parse_options(__doc__, PARTS, n_seeds=5)
    for part_name in chosen.only:
        PARTS[part_name](chosen)
