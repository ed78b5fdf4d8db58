"""Compare the default fit with its release and its peers: python -m benchmarks.quality."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from benchmarks.harness import bins, graphs
from benchmarks.harness.headline import headline
from benchmarks.harness.methods import TITLES
from benchmarks.harness.report import option_parser
from benchmarks.harness.runner import Runner

PARTS = {
    part.__name__: part
    for part in (
        bins.skill,
        bins.stability,
        bins.score,
        bins.blanket,
        bins.classification,
        bins.dependence,
        graphs.structure,
        graphs.true_cuts,
        graphs.independence,
        graphs.optimum,
        graphs.exhaustive,
        headline,
    )
}
# Other figures are stated relative to these.
YARDSTICKS = ("ours", "trees", "hindsight", "truth")


def main() -> None:
    """Print the chosen parts. Parts that need the same fit share it."""
    parser = option_parser(__doc__, PARTS, n_seeds=5)
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the peers' results")
    parser.add_argument(
        "--without",
        nargs="+",
        choices=[method for method in TITLES if method not in YARDSTICKS],
        default=[],
        help="methods to leave out",
    )
    parser.add_argument(
        "--kinds", nargs="+", choices=graphs.KINDS, default=graphs.KINDS, help="data for the graphs"
    )
    options = parser.parse_args()
    if not options.data and set(options.kinds) <= {"mixed", "sachs"}:
        parser.error("the kinds mixed and sachs need --data")
    if "KHIOPS_PYTHON" not in os.environ:
        print("Khiops is left out. To add it, set KHIOPS_PYTHON to a Python that has it.")
        options.without.append("khiops")
    warnings.simplefilter("ignore")
    runner = Runner(options.jobs, options.cache, options.without)
    for name in options.only:
        PARTS[name](runner, options)


if __name__ == "__main__":
    main()
