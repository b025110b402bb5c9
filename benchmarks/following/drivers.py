"""How d, tau and T differ between drives, each fitted alone by EM."""

import numpy as np

from benchmarks.common import print_table
from benchmarks.following.runs import GROUPS, fitted_model, load_logs, names_in


def run() -> None:
    rows = [["Miyata and Miyagi, table 1", "6.46 ± 7.74", "1.96 ± 0.85", "1.09 ± 0.69", ""]]
    for group in GROUPS:
        models = [fitted_model([load_logs()[name]]) for name in names_in(group)]
        values = np.array([(m.d, m.tau, m.relaxation, m.tau / m.sensitivity) for m in models])
        cells = [f"{column.mean():.2f} ± {column.std(ddof=1):.2f}" for column in values.T]
        rows.append([f"{group}, {len(models)} drives", *cells])
    names = ["", "d, m", "tau, s", "T, s", "tau / sensitivity, s"]
    print_table("Mean and standard deviation over drives", names, rows)
