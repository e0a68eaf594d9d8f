"""The models that recur through the course, and small aids shared by the library's tests."""

from fractions import Fraction

import numpy as np
import sympy as sp
from scipy import sparse

from course_lib import Chain

lam, mu, mu1, mu2, t = sp.symbols("lambda mu mu_1 mu_2 t", positive=True)

two_state = Chain.from_rates({(1, 2): 1, (2, 1): 2})
three_state = Chain.from_jump_chain([[0, 1, 0], [0, 0, 1], ["1/2", "1/2", 0]], [2, 1, 3], [1, 2, 3])
triangle = Chain([[-2, 1, 1], [2, -3, 1], [4, 2, -6]])
four_state = Chain([[-3, 1, 1, 1], [0, -3, 2, 1], [1, 2, -4, 1], [0, 0, 1, -1]])
tree = Chain.from_rates({(1, 2): 4, (2, 1): 1, (2, 3): "3/2", (3, 2): "1/2", (2, 4): 2, (4, 2): 1})
barbershop = Chain.explore(0, lambda n: {n + 1: 2 * (n < 3), n - 1: 3 * (n > 0)})
shoeshine = Chain.from_rates({(0, 1): lam, (1, 2): mu1, (2, 0): mu2})
nursery = Chain.explore("ABC", lambda left: {left.replace(c, ""): " ABC".index(c) for c in left})


def over(denominator, *numerators):
    return [Fraction(numerator, denominator) for numerator in numerators]


def generator_of(rates):
    """Complete a dense or sparse matrix of off-diagonal rates to a generator."""
    totals = rates.sum(axis=1)
    return rates - (sparse.diags_array(totals) if sparse.issparse(rates) else np.diag(totals))


def line(up, down):
    """A birth-death chain that the library does not know to be one."""
    return Chain(generator_of(sparse.diags_array([up, down], offsets=[1, -1], dtype=float)))


def relative_error(ours, truth, floor=1e-300):
    ours, truth = np.asarray(ours, dtype=float), np.asarray(truth, dtype=float)
    assert ours.shape == truth.shape
    with np.errstate(invalid="ignore"):
        return np.max(np.where(ours == truth, 0, np.abs(ours - truth) / np.maximum(truth, floor)))
