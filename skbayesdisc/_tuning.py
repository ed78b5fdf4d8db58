"""The constants of the priors and of the search that can change a fit, with their reasons."""

from __future__ import annotations

from typing import NamedTuple

from skbayesdisc._limits import MAX_CANDIDATES

# -- The priors

# With alpha="auto", each family takes whichever of these gives it the most evidence.
AUTO_ALPHAS = {"k2": (1 / 16, 1 / 4, 1.0, 4.0, 16.0), "bdeu": (1.0, 4.0, 16.0, 64.0)}
# Many equally common states, such as months, need these multiples of the largest too. Else
# idle parents would pay: they thin out the counts, which pulls a table towards equal shares.
WIDENING_FACTORS = (4, 64, 4096)
# At strength 1, a cut costs one nat for each tenth of the rows between it and the baseline.
BASELINE_NATS_PER_SHARE = 10.0
# With fewer ordered pairs of columns than this, chance arcs would come too cheap.
FEWEST_PAIRS = 30
# A column's histogram describes its shape only, so the user's priors do not apply to it.
HISTOGRAM_EXPECTED_BINS, HISTOGRAM_MAX_BINS, HISTOGRAM_PSEUDO_COUNT = 4, 32, 1.0

# -- The search over cuts

# The (quantile bins, density) of the first starts. Few bins favour families with several
# parents, and many bins favour strong single arcs.
STARTS = ((3, 1), (6, 0), (8, 1), (2, 1))
# A scan's time grows with the square of its candidates, and refinement makes up for few.
DEFAULT_CANDIDATES = 64
# A cut that was refined before, and is still the best, seldom moves past this many midpoints.
NEARBY_MIDPOINTS = 500
# A large alpha suits equal bins and hides a rare state, so an idle scan is repeated at this.
MODEST_ALPHA = 1.0
# A bin that only min_bins asks for must hold this much of an equal share. A scan of every
# midpoint promises the optimum, so it takes the lower figure, which only rules out slivers.
FAIR_SHARE, LEAST_SHARE = 0.9, 0.25
# Moving single values is slow, so only so many of the best merged groupings get it.
POLISHED_GROUPINGS = 3

# -- The search over arcs

# Between passes over all arcs, a node weighs only so many of its likeliest parents.
LIKELY_PARENTS = 8
# Reordering scores every subset of so many candidate parents, some of them not yet adjacent.
REORDER_CANDIDATES, REORDER_STRANGERS = 8, 2
# It skips tables with more cells for each row than this, which hardly ever win.
REORDER_CELLS_PER_ROW = 2
# It only proposes, so on a long table a sample of this size is enough.
REORDER_ROWS = 60_000
# Annealing is cheap beside the scoring, so it can afford several slow runs.
ANNEALING_RUNS, ANNEALING_SWEEPS = 3, 60
# It starts hot enough to give up a typical arc, and ends where differences stop mattering.
HOTTEST_NATS_PER_ROW, COLDEST_NATS = 0.02, 1.0
# Trying pairs of parents is cubic in the columns, so it ends after so many (row, pair) counts.
MOST_PAIR_COUNTS = 100_000_000

# -- Moves that re-cut both ends of an arc

# So many quantile bins show a dependence that the present cuts hide.
NEUTRAL_BINS = 3
# Each trial scans two columns, so their number follows the table's width. A short table can
# afford more, up to a total of so many rows.
TRIALS_PER_NODE, FEWEST_TRIALS, MOST_CHEAP_TRIALS, AFFORDABLE_ROWS = 0.25, 3, 16, 40_000
# New cuts seldom make up for a larger loss than this.
HOPELESS_NATS = 30.0
# A costly step is tried again once the objective has risen by so many tolerances.
RETRY_TOLERANCES = 50


class Effort(NamedTuple):
    """How hard the steps of a round try."""

    most_candidates: int = MAX_CANDIDATES  # lowers the searcher's own max_candidates
    most_sweeps: int = 50  # over all columns; a bound that only guards against endless creep
    joint_choices: int = 10  # likewise, for the passes of a junction-tree search
    tries_densities: bool = True
    arc_rows: int | None = None  # the size of a sample on which to learn arcs
    reorders: bool = True
    tries_pairs: bool = False
    polishes: bool = True  # refines cuts, escapes local optima, and weighs every arc


FINAL = Effort()
# While starts compete, and in trials, quick steps are enough to tell good from bad.
ROUGH = Effort(most_candidates=32, most_sweeps=1, joint_choices=0, reorders=False, polishes=False)
# A start's first DAG is reordered before the cuts adapt to wrongly turned arcs. Later
# rounds correct it on all rows.
FIRST_ARCS = ROUGH._replace(arc_rows=3000, reorders=True, tries_pairs=True)
# If densities could change at once, all starts would fall into one arm of "auto".
FIRST_CUTS = ROUGH._replace(tries_densities=False)
