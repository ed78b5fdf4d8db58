"""What a fitted model keeps about the target, for each code of each input column."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._data.column import Level


@dataclass
class TargetProfile:
    """Each list of arrays has one for every input column, or is empty if it does not apply.

    An array's last axis is the code. Rows without a target are left out.
    """

    classes: list[Level] = field(default_factory=list)  # if there are more than two
    class_counts: list[Floats] = field(default_factory=list)  # the weight of each of those
    # For a target of numbers, three rows: the weight, the mean and the standard deviation.
    moments: list[Floats] = field(default_factory=list)
    # The additive model's mean effect: on the later class's log odds, or on the normal score.
    effects: list[Floats] = field(default_factory=list)
    importances: Floats = field(default_factory=lambda: np.empty(0))  # each effect's nats
