"""The constants that shape the published bins, with their reasons."""

# A log Bayes factor below this is negligible. A bin must gain at least this many nats, and rounding
# a cut may lose at most this many.
NOTICEABLE_NATS = 3.0
# A cut that serves the target needs only this part of min_cut_gain, as users bin to predict it.
TARGET_DISCOUNT = 0.1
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
# The tests for a smooth trend use one significance level, in standard errors and as a p-value.
SURE_ERRORS, SURE_P_VALUE = 3.0, 0.003
