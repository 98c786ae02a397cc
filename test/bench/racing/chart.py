"""Draws the race's times as an SVG of bars on a logarithmic scale."""

import math
from html import escape

from results import figure

LABELS_WIDTH = 200
BARS_WIDTH = 500
ROW_HEIGHT = 17
OURS, OTHERS, TEXT, GRID = "#1f6feb", "#afb8c1", "#1f2328", "#e4e8ec"


def text(x, y, words, anchor="start", weight="normal"):
    return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}" font-weight="{weight}">{escape(words)}</text>'


def draw(title, groups):
    """`groups` maps each heading to a mapping from contestants to milliseconds."""
    times = [milliseconds for group in groups.values() for milliseconds in group.values()]
    low, high = math.floor(math.log10(min(times))), math.ceil(math.log10(max(times)))

    def place(milliseconds):
        return LABELS_WIDTH + BARS_WIDTH * (math.log10(milliseconds) - low) / (high - low)

    shapes = [text(12, 24, title, weight="bold")]
    y = 36
    for heading, group in groups.items():
        y += ROW_HEIGHT + 6
        shapes.append(text(12, y, heading, weight="bold"))
        for contestant, milliseconds in sorted(group.items(), key=lambda item: item[1]):
            y += ROW_HEIGHT
            end = place(milliseconds)
            colour = OURS if contestant == "binbitmap" else OTHERS
            shapes += [
                text(LABELS_WIDTH - 8, y, contestant, "end"),
                f'<rect x="{LABELS_WIDTH}" y="{y - 11}" width="{end - LABELS_WIDTH:.0f}" height="13" fill="{colour}"/>',
                text(end + 6, y, f"{figure(milliseconds)} ms"),
            ]

    axis = []
    for power in range(low, high + 1):
        x = place(10 ** power)
        axis.append(f'<line x1="{x:.0f}" x2="{x:.0f}" y1="44" y2="{y + 8}" stroke="{GRID}"/>')
        axis.append(text(x, y + 24, f"{10 ** power:,g} ms", "middle"))
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LABELS_WIDTH + BARS_WIDTH + 60}" height="{y + 38}"'
        f' font-family="sans-serif" font-size="12" fill="{TEXT}">',
        '<rect width="100%" height="100%" fill="white"/>', *axis, *shapes, "</svg>\n",
    ])
