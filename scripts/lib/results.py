"""Prints a benchmark's results as Markdown."""

from collections.abc import Mapping, Sequence


def figure(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def print_table(title: str, headings: Sequence[str], rows: Mapping[str, Sequence[float | str]]) -> None:
    """Prints Markdown.  `rows` maps each row's heading to its cells."""
    print(f"\n{title}\n\n| | {' | '.join(headings)} |\n|---|{'---:|' * len(headings)}")
    for heading, cells in rows.items():
        print(f"| {heading} | {' | '.join(map(figure, cells))} |")
