"""The constants that shape the published bins, with their reasons."""

# A log Bayes factor below this is negligible. A bin must gain at least this many nats, and rounding
# a cut may lose at most this many.
NOTICEABLE_NATS = 3.0
# In the joint model of the target, a bin needs only this part of min_cut_gain, since that model's
# gain is shared among all columns and users bin to predict.
TARGET_DISCOUNT = 0.01
# A heap is a value whose count exceeds HEAP_FACTOR times the running median over HEAP_WINDOW
# distinct values. With a median, adjacent heaps do not mask each other.
HEAP_FACTOR, HEAP_WINDOW = 2, 7
# A heap dominates a bin if it holds more than HEAP_SHARE_OF_BIN of its rows. That is allowed in
# bins with at least LARGE_BIN_SHARE of the column's rows.
HEAP_SHARE_OF_BIN, LARGE_BIN_SHARE = 1 / 3, 0.25
# Rounding moves a cut over at most this share of a bin's rows, so bins keep their rough sizes.
REACH = 0.2
# A gap is wide if it takes more than this share of the span of the two bins around it.
WIDE_GAP_SHARE = 0.2
# The tests for a trend use one significance level, in standard errors and as a p-value.
SURE_ERRORS, SURE_P_VALUE = 3.0, 0.003

# -- The places of cuts that serve a target

# Each of so many equal shares of the rows offers one place, and so do two finer ones in each tail.
N_SHARES, TAIL_SHARES = 32, (0.01, 0.02)
# A cut is round enough if its step spans this share of the rows around it.
ROUND_SPAN = 0.2
# For each digit that it falls short, up to so many, it pays the price of so many bins. At a price
# of one, the balance of a trend outweighs the jump in the price of diamonds at one carat.
MOST_DIGITS, BINS_PER_DIGIT = 2, 2
# A fine cut is a threshold only if it alone carries this share of its column's gain.
SHARP_SHARE = 0.05
# Rows clearly belong to the upper side of a step if their effect is this share of the way up.
CLEAR_SHARE = 0.75
# It takes so many nats to move a round value above its cut (two standard errors), and so many to
# split a cell, where every boundary had its chance.
ODD_SIDE_NATS, INNER_JUMP_NATS = 2.0, 12.0

# -- The additive model

# Backfitting hardly moves an effect after so many sweeps, and one column alone needs fewer.
SWEEPS, SWEEPS_ALONE = 10, 5
# The prior variances to start from: of a slope, of the walk per standard deviation, and of a level.
FIRST_VARIANCES = 1.0, 0.05, 0.25
# A step is a jump if its squared z-score exceeds this; by chance, 2% of columns have one.
JUMP_Z_SQUARED = 12.0
MOST_LOG_ODDS_STEP = 2.0  # a longer Newton step overshoots where a class is rare
# The step on all slopes takes one for so many rows, lest it overfit; its cost is quadratic in them.
ROWS_PER_SLOPE, MOST_JOINT_SLOPES = 20, 64
LEAST_NOISE = 1e-3  # as a share of the target's variance; without it, a copy would gain infinitely
MOST_MODELLED_CLASSES = 12  # each takes a model of its own, so more are pooled
