"""The two pictures that open the methods page, worked out for an invented van by the product's own mathematics."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.replacement import euac, marginal_cost
from core.resale import default_curve

_PRICE = 40_000
_RATE = 0.05
_YEARS = np.arange(1, 17)
_MAINTENANCE = 600 * _YEARS.astype(np.float64)
_WIDTH, _HEIGHT = 720, 340
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 530, 40, 290
_MOST_COST = 16_000
_COST_STEP = 4_000
_BLUE, _GREY, _RED, _GREEN = "#1f5f99", "#66727f", "#b8402a", "#2e7d5b"


@dataclass(frozen=True)
class _Line:
    label: str
    colour: str
    costs: Floats
    """One for each of `_YEARS`."""


def economic_life() -> str:
    owning = euac(_marginal_cost(0), _RATE)
    total = euac(_marginal_cost(1), _RATE)
    lines = [
        _Line("Both together: EUAC", _BLUE, total),
        _Line("Maintenance", _RED, total - owning),
        _Line("Owning it", _GREY, owning),
    ]
    best = int(total.argmin())
    mark = _mark(_YEARS[best], total[best], f"Cheapest: {_YEARS[best]} years")
    return _chart("Yearly cost against life, for an invented van", "Years kept", lines, mark)


def keep_or_replace() -> str:
    new_one = np.full(len(_YEARS), euac(_marginal_cost(1), _RATE).min())
    troublesome = _marginal_cost(1.6)
    lines = [
        _Line("A troublesome van", _RED, troublesome),
        _Line("An ordinary van", _BLUE, _marginal_cost(1)),
        _Line("A new one's EUAC", _GREEN, new_one),
    ]
    last_cheap = int(np.flatnonzero(troublesome <= new_one).max())
    mark = _mark(_YEARS[last_cheap + 1], troublesome[last_cheap + 1], "Replace it here")
    return _chart("Keeping a van for one more year, against replacing it", "Year of service", lines, mark)


def _marginal_cost(maintenance_factor: float) -> Floats:
    value = _PRICE * np.append(1, default_curve().share(_YEARS, _YEARS))
    return marginal_cost(value, maintenance_factor * _MAINTENANCE, _RATE)


def _x(year: float) -> float:
    return round(float(np.interp(year, _YEARS[[0, -1]], (_LEFT, _RIGHT))), 1)


def _y(cost: float) -> float:
    return round(_BOTTOM - (_BOTTOM - _TOP) * float(cost) / _MOST_COST, 1)


def _text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#1c2733") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def _mark(year: float, cost: float, words: str) -> str:
    return f'<circle cx="{_x(year)}" cy="{_y(cost)}" r="5"/>' + _text(_x(year), _y(cost) - 14, words, "end")


def _drawn(line: _Line) -> str:
    points = " ".join(f"{_x(year)},{_y(cost)}" for year, cost in zip(_YEARS.tolist(), line.costs, strict=True))
    path = f'<polyline points="{points}" fill="none" stroke="{line.colour}" stroke-width="2.5" clip-path="url(#plot)"/>'
    return path + _text(_RIGHT + 8, _y(min(line.costs[-1], _MOST_COST)) + 4, line.label, "start", line.colour)


def _chart(title: str, x_title: str, lines: list[_Line], mark: str) -> str:
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="sans-serif" '
        'font-size="14">',
        f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="white"/>',
        f'<clipPath id="plot"><rect y="{_TOP}" width="{_WIDTH}" height="{_HEIGHT}"/></clipPath>',
        _text(_LEFT, _TOP - 18, f"{title} (dollars a year)", "start"),
        _text((_LEFT + _RIGHT) / 2, _HEIGHT - 8, x_title),
    ]
    for cost in range(0, _MOST_COST + 1, _COST_STEP):
        parts.append(f'<path d="M{_LEFT} {_y(cost)}H{_RIGHT}" stroke="#e3e8ed"/>')
        parts.append(_text(_LEFT - 8, _y(cost) + 4, f"{cost:,}", "end"))
    parts += [_text(_x(year), _BOTTOM + 20, str(year)) for year in _YEARS.tolist()]
    return "\n".join([*parts, *map(_drawn, lines), mark, "</svg>\n"])
