"""Each class's life by every method, side by side in the page."""

import re

import numpy as np
import pytest

from tests.reports import needs_chromium, opened, section
from warehouse.queries import lives


def test_every_method_is_listed_with_the_life_that_the_warehouse_has(demo):
    view = re.search(r'<details class="lives" data-class="pickup">.*?</table>', section(demo, "classes"), re.DOTALL)[0]
    listed = dict(re.findall(r'data-method="(\w+)" data-colour="[^"]*" data-life="([\d.]*)"', view))
    stored = demo.rows("SELECT method, life_years FROM results.economic_life WHERE vehicle_class = 'pickup'")
    assert {method: float(listed[method]) for method, _ in stored} == dict(stored)
    assert {"continuous", "random", "newest_first"} <= listed.keys()


def test_the_continuous_curve_is_the_papers(demo):
    [(alpha, beta, gamma, phi, price)] = demo.rows(
        """SELECT alpha, beta, gamma, phi, purchase_price + fitting_cost
        FROM results.continuous_life JOIN model.class_terms USING (vehicle_class)
        WHERE vehicle_class = 'pickup' AND estimator = 'regression'"""
    )
    drawn = demo.frame(lives.FOR_SCRIPT["method_curves"]).filter(vehicle_class="pickup", method="continuous")
    age = drawn["years"].to_numpy()
    expected = (price + alpha / beta * np.expm1(beta * age) - gamma * np.exp(-phi * age)) / age
    assert len(age) and drawn["cost"].to_list() == pytest.approx(expected, abs=0.51)


@pytest.mark.slow
@needs_chromium
def test_opening_it_draws_a_curve_for_each_method_that_has_one(demo):
    with opened(demo) as page:
        view = page.locator('details.lives[data-class="pickup"]')
        view.locator("summary").click()
        view.locator("svg").first.wait_for()
        assert view.locator("polyline").count() == view.locator('[data-colour^="#"]').count() == 7
