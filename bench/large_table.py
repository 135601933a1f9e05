"""Writes a table of 12 numbers and 3 categories, whose two classes follow a smooth function of some of them, with noise.

Usage: large_table.py <rows> <train.csv> <test.csv>
The last fifth of the rows are the test rows.
"""

import sys

import numpy as np
import pandas as pd

rows, train, test = int(sys.argv[1]), *sys.argv[2:]
random = np.random.default_rng(0)
x = random.normal(size=(rows, 12))
signal = x[:, 0] + x[:, 1] * x[:, 2] + np.sin(2 * x[:, 3]) + random.normal(0, 0.7, rows)
table = pd.DataFrame(x.round(3)).add_prefix("x")
for index, levels in enumerate([5, 40, 1000]):
    values = random.integers(0, levels, rows)
    signal += random.normal(0, 0.4, levels)[values]
    table[f"cat{index}"] = [f"v{value}" for value in values]
table["label"] = np.where(signal > np.median(signal), "c1", "c0")
table[: rows * 4 // 5].to_csv(train, index=False)
table[rows * 4 // 5 :].to_csv(test, index=False)
