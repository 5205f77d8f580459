import numpy as np
import pytest
from scipy import stats

from hil.campaign.statistics import confidence_interval, explained_share


@pytest.mark.parametrize(("passed", "runs"), [(0, 1), (1, 1), (7, 20), (990, 1000), (1000, 1000)])
def test_the_interval_is_the_exact_binomial_one(passed, runs):
    expected = stats.binomtest(passed, runs).proportion_ci(method="exact")
    assert confidence_interval(passed, runs) == pytest.approx(expected, abs=1e-9)


def test_shares_are_the_sobol_indices_of_ishigamis_function():
    a, b = 7, 0.1
    x = np.random.default_rng(0).uniform(-np.pi, np.pi, (3, 20_000))
    y = np.sin(x[0]) + a * np.sin(x[1]) ** 2 + b * x[2] ** 4 * np.sin(x[0])
    variance = a**2 / 8 + b * np.pi**4 / 5 + b**2 * np.pi**8 / 18 + 1 / 2
    expected = np.array([(1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 0]) / variance
    assert [explained_share(cause, y) for cause in x] == pytest.approx(expected, abs=0.025)
    assert abs(np.corrcoef(x[1], y)[0, 1]) < 0.02  # a correlation would miss the largest


def test_chance_is_not_taken_for_an_effect():
    generator = np.random.default_rng(0)
    assert sum(explained_share(*generator.normal(size=(2, 30))) > 0 for _ in range(500)) <= 2


def test_a_grids_values_are_groups_in_no_order():
    choice = np.tile([0.0, 1, 2], 4)
    assert explained_share(choice, 1.0 * (choice == 1), by_value=True) == pytest.approx(1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("cause", "effect"),
    [([], []), ([1], [2]), ([1, 2], [3, 4]), ([1, 1, 1], [1, 2, 3]), ([1, 2, 3], [0, 0, 0])],
)
def test_too_little_to_go_on_is_no_effect(cause, effect):
    assert explained_share(np.array(cause, float), np.array(effect, float)) == 0
