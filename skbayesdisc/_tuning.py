"""The constants that tune a fit, with their reasons. Those of the merge stand beside it."""

from __future__ import annotations

# -- The priors

# With alpha="auto", each family takes whichever of these has the highest marginal likelihood.
AUTO_ALPHAS = {
    "marginal": (1 / 4, 1.0, 4.0, 16.0, 64.0, 256.0),
    "k2": (1 / 16, 1 / 4, 1.0, 4.0, 16.0),
    "bdeu": (1.0, 4.0, 16.0, 64.0),
}
# Many equally common states, such as months, need these multiples of the largest too. Else
# idle parents would pay: they thin out the counts, which pulls a table towards equal shares.
WIDENING_FACTORS = (4, 64, 4096)
# At strength 1, a cut costs one nat for each tenth of the rows between it and the baseline.
BASELINE_NATS_PER_SHARE = 10.0
# A cut falls on any boundary alike, by the width of gaps, or on an equal share of the rows.
# With these chances, a gap of about a quarter of the range is as likely as the median.
PLACEMENT_MIX = (0.3, 0.5, 0.2)
# The equal shares are halves, then odd quarters, eighths and sixteenths, with these chances.
SHARE_LEVELS = (8 / 15, 4 / 15, 2 / 15, 1 / 15)
# A bin under this share of the rows is hard to explain, so it needs overwhelming evidence.
SLIVER_SHARE, SLIVER_NATS = 0.01, 20.0
# A wide gap is only a far one with this many rows on each side. Fewer are just outliers.
FEWEST_FAR_ROWS = 5
# The charge for not cutting a far gap, which outweighs any usual evidence; and a column's most.
FAR_GAP_NATS, MOST_FAR_GAPS = 1e5, 8
# Round cuts take more digits, or finer units of time, until a column's bulk has this many.
FEWEST_ROUND_CUTS = 8
# With fewer ordered pairs of columns than this, chance arcs would come too cheap.
FEWEST_PAIRS = 30
# A column's histogram describes its shape only, so the user's priors do not apply to it.
HISTOGRAM_EXPECTED_BINS, HISTOGRAM_MAX_BINS, HISTOGRAM_PSEUDO_COUNT = 4, 32, 1.0

# -- Long tables

# More rows than this found no better graphs in the benchmarks, and take time in proportion.
SEARCHED_ROWS = 200_000
# In that sample, each class of the target keeps at least this part of an equal share.
RARE_CLASS_SHARE = 0.02

# -- Ordinal tables

# A small alpha lets the counts overrule the regression, and a large one trusts it.
ORDINAL_ALPHAS = (4.0, 32.0, 256.0, 2048.0)
# A regression on more states of parents than this is too slow to be worth trying.
MOST_EFFECTS = 200
# Least squares starts close to the best probit, unless it leaves hardly any noise.
FIRST_PROBIT_VARIANCE = 0.02
# The ridge counts as this many rows without an effect, which keeps a rare category's finite.
PROBIT_RIDGE_ROWS = 1.0
# The number of further parents, picked by correlations, with which a node tries an ordinal table.
ORDINAL_CANDIDATES = 2
# The correlations use at least this many rows, and at most so many categories or special values
# of a column.
FEWEST_CORRELATED_ROWS, CORRELATED_CATEGORIES = 5000, 8
# A sample of so many cells stands for a longer table, and so many quantile bins for the values.
CORRELATED_CELLS, CORRELATED_LEVELS = 2_000_000, 2048
# The linear proposal: a node's candidate parents, the places among them that are kept for nodes
# not joined to it, and the repeats. Regressions are cheap, so it affords more than reordering.
LINEAR_CANDIDATES, LINEAR_UNJOINED, LINEAR_ROUNDS = 10, 3, 3
# Two bins hide a third of a dependence, and eight equal ones 5%. So a column of under six bins is
# offered eighths.
COARSE_BINS, FINER_BINS = 6, 8
# Further cuts cost a true threshold some likelihood. They are tried if they lose less than the
# first figure, since new arcs may make up for it, and kept if they then lose less than the second.
FINER_TRIED_NATS, FINER_KEPT_NATS = 8.0, 1.0

# -- The search over cuts

# The quantile bins of the first starts. Few bins favour families with several parents, and
# many favour near copies, whose cuts no scan can add to both at once. The first lies between.
STARTS = (8, 3, 16, 5)
# A scan's time grows with the square of its candidates, and refinement makes up for few.
DEFAULT_CANDIDATES = 64
# A cut that was refined before, and is still the best, seldom moves past this many midpoints.
NEARBY_MIDPOINTS = 100
# A large alpha hides a rare state. So a scan that gains nothing at the first of these alphas, or
# above it, is repeated at the second.
LARGE_AND_SMALL_ALPHAS = {"marginal": (256.0, 4.0), "k2": (4.0, 1.0), "bdeu": (4.0, 1.0)}
# A bin that only min_bins asks for must hold this much of an equal share. A scan of every
# midpoint promises the optimum, so it takes the lower figure, which only rules out slivers.
FAIR_SHARE, LEAST_SHARE = 0.9, 0.25
# These bounds on sweeps and on junction-tree passes only guard against endless creep.
MOST_SWEEPS, MOST_JOINT_CHOICES = 50, 10
# Moving single values is slow, so only this many of the best merged groupings get it.
POLISHED_GROUPINGS = 3
# Merging weighs every pair among so many groups. Rarer values come in as groups fall free, so the
# work grows with the values and not with their square.
OPEN_GROUPS = 64

# -- The search over arcs

# Each parent multiplies a free table's size. In the last stage it only adds to an ordinal
# one, and a low limit would turn true arcs round and join their parents by false ones.
AUTO_PARENTS = 4, 9
# That stage makes no table larger than this, since exports write every cell.
MOST_LAST_CELLS = 300_000
# Tables stay small enough to export with this many bins, the default of max_bins.
EXPORTABLE_BINS = 16
# A start's first DAG only proposes, so a long table learns it from a sample of this size.
FIRST_DAG_ROWS = 3000
# Between passes over all arcs, a node weighs only this many of its likeliest parents.
LIKELY_PARENTS = 8
# Reordering: a node's candidate parents, and the most among them that are not joined to it yet.
REORDER_CANDIDATES, REORDER_UNJOINED = 8, 4
# It skips tables with more cells for each row than this, which hardly ever win.
REORDER_CELLS_PER_ROW = 0.5
# It only proposes, so on a long table a sample of this size is enough.
REORDER_ROWS = 60_000
# Annealing is cheap beside the scoring, so it can afford several slow runs.
ANNEALING_RUNS, ANNEALING_SWEEPS = 3, 60
# It starts hot enough to give up a typical arc, and ends where differences stop mattering.
HOTTEST_NATS_PER_ROW, COLDEST_NATS = 0.02, 1.0
# Trying pairs of parents is cubic in the columns, so it ends after this many (row, pair) counts.
MOST_PAIR_COUNTS = 100_000_000

# -- Moves that re-cut both ends of an arc

# A column without arcs is probed with so many quantile bins: for a trend, and for a narrow band.
PROBE_BINS = (3, 16)
# Those hide a rare state, so it is also probed with one cut at this share from either end.
RARE_SHARE = 1 / 32
# So many such columns are probed against all others. The rest keep to their likely arcs.
MOST_WIDELY_PROBED = 50
# Each trial scans two columns, so their number follows the table's width.
TRIALS_PER_NODE, FEWEST_TRIALS = 0.25, 3
# A costly step is tried again once the objective has risen by this many tolerances a node.
RETRY_TOLERANCES = 2

# -- missing="unobserved"

# Structural EM seldom changes an arc after so many rounds, each of so many Gibbs sweeps.
EM_ROUNDS, EM_SWEEPS_PER_ROUND = 4, 3
# An incomplete row is drawn so many times, as far as the total allows, and at least once.
DRAWS_PER_ROW, MOST_DRAWS = 4, 100_000
FIRST_SWEEPS = 3  # before the first refit, so that the draws suit the observed children too
TABLE_SWEEPS, POOLED_SWEEPS = 20, 10  # the tables settle, and then the noise is averaged out

# -- Reading and describing columns

MOST_CLASSES = 20  # a target with at most so many whole numbers is taken as classes
FEWEST_IDENTIFIERS = 50  # a text column with fewer distinct values is never left out
SPIKE_SHARE, SPIKE_WEIGHT = 0.02, 5  # ``sample`` reproduces a value that is this common exactly
HISTOGRAM_QUANTILES = 20_000  # a long column's shape needs no finer places
PREDICTIVE_PIECES = 32  # the quantile cells over which "multinomial" spreads its masses
