"""One quick figure of the lifetime benchmark, so that a change which spoils the advice does not pass unseen."""

import pytest

from tests.benchmarks.lifetimes.scoring import score
from tests.benchmarks.lifetimes.worlds import WORLDS


@pytest.mark.slow
def test_the_advice_beats_the_best_rule_and_comes_near_the_true_curves():
    found = score(WORLDS[1], vehicles=300, seed=1, years=6)
    assert found.product < found.best_rule
    assert found.over_true_curves < 0.006  # A tenth of a point above what it measures.
    assert found.early_sales == 0
