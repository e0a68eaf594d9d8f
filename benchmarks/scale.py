"""How time and memory grow with a tandem queue.

Each size is solved in a process of its own. A process inherits its parent's peak memory, so run
this file as a script, and do not call `report` after other work.
"""

import subprocess
import sys
import time

import numpy as np
from scipy import sparse

from course_lib import Chain

ARRIVAL, FIRST, SECOND = 1.0, 1.5, 1.25


def tandem_generator(side: int) -> sparse.csr_array:
    """Two stations, each with room for side - 1."""
    up, same = sparse.eye_array(side, k=1), sparse.eye_array(side)
    rates = ARRIVAL * sparse.kron(up, same) + FIRST * sparse.kron(up.T, up)
    rates = sparse.csr_array(rates + SECOND * sparse.kron(same, up.T))
    return rates - sparse.diags_array(rates.sum(axis=1))


def solve(side: int) -> None:
    import resource

    def moves(state: tuple[int, int]) -> dict[tuple[int, int], float]:
        m, n = state
        return {
            (m + 1, n): ARRIVAL * (m + 1 < side),
            (m - 1, n + 1): FIRST * (m > 0 and n + 1 < side),
            (m, n - 1): SECOND * (n > 0),
        }

    began = time.perf_counter()
    chain = Chain.explore((0, 0), moves)
    built = time.perf_counter()
    pi = chain.stationary()
    solved = time.perf_counter()
    np.testing.assert_allclose(pi[0, 0], (1 - ARRIVAL / FIRST) * (1 - ARRIVAL / SECOND), 1e-7)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    print(f"| {len(pi):,} | {built - began:.2f} s | {solved - built:.2f} s | {peak:.2f} GB |")


def report() -> None:
    print(
        "\n| States | `Chain.explore` | `stationary` | Peak memory |\n|---|---|---|---|", flush=True
    )
    for side in (100, 200, 300, 550, 1000):
        subprocess.check_call([sys.executable, __file__, str(side)])


if __name__ == "__main__":
    if sys.argv[1:]:
        solve(int(sys.argv[1]))
    else:
        report()
