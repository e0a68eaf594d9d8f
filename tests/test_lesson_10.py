"""Numbers in the prose of lesson 10 that no cell shows."""

import numpy as np
from pytest import approx
from scipy.special import digamma, zeta

from course_lib import BirthDeath


def test_cases_needed_for_one_per_cent():
    outbreak = BirthDeath(lambda n: 3 * n, lambda n: 2 * n)
    assert [f"{outbreak.extinction_probability(x):.4f}" for x in (11, 12)] == ["0.0116", "0.0077"]


def test_extinction_by_time_t():
    for birth, expected in ((2.0, 1 / 2), (3.0, 2 * (1 - np.exp(-0.5)) / (3 - 2 * np.exp(-0.5)))):
        chain = BirthDeath(lambda n, birth=birth: birth * n, lambda n: 2 * n).truncate(80)
        law = chain.distribution(0.5, start=1)
        assert (law[0], law.mean()) == approx((expected, np.exp((birth - 2) / 2)))


def test_imports_that_infect_nobody():
    assert BirthDeath(3, lambda n: 2 * n).stationary().mean() == approx(3 / 2)


def test_times_to_a_million():
    times = digamma(1e6) - digamma(1), zeta(1.05) - zeta(1.05, 1e6), zeta(1.05)
    assert [f"{t:.2f}" for t in times] == ["14.39", "10.56", "20.58"]


def test_visits_of_the_runaway_chain():
    chain = BirthDeath(lambda n: 2 * 4**n, lambda n: 4**n).truncate(50)
    times = chain.fundamental_matrix(50)
    assert [float(times[0, n] * chain.holding_rates[n]) for n in range(4)] == approx([2, 3, 3, 3])
