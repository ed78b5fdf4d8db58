"""The constants that shape the published bins, with their reasons."""

# Evidence under so many nats is hardly worth a mention. A bin must add at least as much, and
# rounding a cut may lose as much.
NOTICEABLE_NATS = 3.0
# A cut that serves the target needs only this part of min_cut_gain, as users bin to predict it.
TARGET_DISCOUNT = 0.1
# A heap is a value with so many times the median rows of so many values around it. By the
# median, heaps that lie side by side do not hide each other.
HEAP_FACTOR, HEAP_WINDOW = 2, 7
# It dominates a bin of which it has this share, and a bin with that of the column may be so.
HEAP_SHARE_OF_BIN, LARGE_BIN_SHARE = 1 / 3, 0.25
# Rounding moves a cut over at most this share of a bin's rows, so bins keep their rough sizes.
REACH = 0.2
# A gap is wide if it takes more than this share of the span of the two bins around it.
WIDE_GAP_SHARE = 0.2
# The tests for a smooth trend use one significance level, in standard errors and as a p-value.
SURE_ERRORS, SURE_P_VALUE = 3.0, 0.003
