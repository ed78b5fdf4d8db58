"""Print Khiops's cuts of a CSV table whose last column holds classes.

Khiops pins scikit-learn, so this script runs in an environment of its own.
"""

import json
import sys

import pandas as pd
from khiops.sklearn import KhiopsEncoder

if __name__ == "__main__":
    table = pd.read_csv(sys.stdin)
    classes = table.pop(table.columns[-1]).astype(str)
    encoder = KhiopsEncoder(n_trees=0).fit(table.astype(float), classes)
    cuts = {name: [] for name in table}
    for variable in encoder.model_report_.preparation_report.variables_statistics:
        if variable.data_grid:
            parts = variable.data_grid.dimensions[0].partition
            cuts[variable.name] = [part.upper_bound for part in parts if not part.is_missing][:-1]
    print(json.dumps(list(cuts.values())))
