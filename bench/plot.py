"""Draws error against bytes as an SVG, on logarithmic axes, with a panel for each table.

It has no background, and its colours show on white and on dark pages alike.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape

TITLE = "95th-percentile q-error against size (1 is exact; log axes)"

PANELS_PER_ROW = 4
PANEL_WIDTH, PANEL_HEIGHT = 176, 170
LEFT, TOP, GAP, BELOW = 36, 58, 24, 56
MIN_WIDTH = 640
LEGEND_ENTRY = 125
SIZE_MARGIN = 1.3  # the factor between the outermost points and a panel's sides

INK = "#747d88"
FONT = 'font-family="Helvetica, Arial, sans-serif" font-size="12"'

Point = tuple[int, float]  # bytes and q-error


@dataclass(frozen=True)
class Panel:
    ours: Sequence[Point]
    sample: Sequence[Point]

    @property
    def points(self) -> list[Point]:
        return [*self.ours, *self.sample]


@dataclass(frozen=True)
class Style:
    label: str
    colour: str
    dashes: str


OURS = Style("entropydb", "#2f81f7", "none")
SAMPLE = Style("uniform sample", "#d9730d", "5 4")


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    start: float
    end: float

    def place(self, value: float) -> float:
        share = math.log(value / self.low) / math.log(self.high / self.low)
        return self.start + share * (self.end - self.start)


def error_ticks(largest: float) -> list[int]:
    """1, 2, 5, 10 and so on, up to the first that is above `largest`."""
    ticks = [1]
    factors = itertools.cycle((2, 2.5, 2))
    while ticks[-1] <= largest:
        ticks.append(round(ticks[-1] * next(factors)))
    return ticks


def size_ticks(axis: Axis) -> list[int]:
    powers = range(math.ceil(math.log(axis.low, 4)), math.floor(math.log(axis.high, 4)) + 1)
    return [4**power for power in powers]


def size_label(size: int) -> str:
    for unit, power in (("MB", 20), ("kB", 10)):
        if size >> power:
            return f"{size >> power} {unit}"
    return f"{size} B"


def text(x: float, y: float, words: str, anchor: str, weight: str = "normal") -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" font-weight="{weight}">'
        f"{escape(words)}</text>"
    )


def grid_line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{INK}" opacity="0.25"/>'


def curve(places: Sequence[tuple[float, float]], style: Style) -> Iterator[str]:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in places)
    yield (
        f'<polyline points="{points}" fill="none" stroke="{style.colour}" stroke-width="2"'
        f' stroke-dasharray="{style.dashes}"/>'
    )
    for x, y in places:
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{style.colour}"/>'


def draw_panel(number: int, name: str, panel: Panel, ticks: list[int]) -> Iterator[str]:
    row, column = divmod(number, PANELS_PER_ROW)
    left, top = LEFT + column * (PANEL_WIDTH + GAP), TOP + row * (PANEL_HEIGHT + BELOW)
    right, bottom = left + PANEL_WIDTH, top + PANEL_HEIGHT
    sizes = [size for size, _ in panel.points]
    across = Axis(min(sizes) / SIZE_MARGIN, max(sizes) * SIZE_MARGIN, left, right)
    up = Axis(1, ticks[-1], bottom, top)

    yield text((left + right) / 2, top - 10, name, "middle", "bold")
    for error in ticks:
        yield grid_line(left, up.place(error), right, up.place(error))
        if column == 0:
            yield text(left - 6, up.place(error) + 4, str(error), "end")
    for size in size_ticks(across):
        yield grid_line(across.place(size), top, across.place(size), bottom + 4)
        yield text(across.place(size), bottom + 18, size_label(size), "middle")
    for points, style in ((panel.sample, SAMPLE), (panel.ours, OURS)):
        yield from curve([(across.place(size), up.place(error)) for size, error in points], style)


def draw_heading(width: int) -> Iterator[str]:
    yield text(8, 18, TITLE, "start")
    for place, style in ((2, OURS), (1, SAMPLE)):
        left = width - 10 - place * LEGEND_ENTRY
        yield from curve([(left, 14), (left + 28, 14)], style)
        yield text(left + 36, 18, style.label, "start")


def error_by_bytes(panels: Mapping[str, Panel]) -> str:
    columns, rows = min(len(panels), PANELS_PER_ROW), math.ceil(len(panels) / PANELS_PER_ROW)
    width = max(LEFT + columns * (PANEL_WIDTH + GAP), MIN_WIDTH)
    height = TOP + rows * (PANEL_HEIGHT + BELOW) - BELOW // 2
    ticks = error_ticks(max(error for panel in panels.values() for _, error in panel.points))
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        f' viewBox="0 0 {width} {height}" role="img" fill="{INK}" {FONT}>',
        f"<title>{TITLE}</title>",
        *draw_heading(width),
    ]
    for number, (name, panel) in enumerate(panels.items()):
        lines += draw_panel(number, name, panel, ticks)
    return "\n".join([*lines, "</svg>\n"])
