"""The race itself: every contestant runs the same queries, and must give the same answers."""

import chart
import duck
from tables import observation_table, real_tables
from results import print_table
from timing import compare, postgres, run_class

# The sequential scan comes first, since the others' answers are compared with its.
METHODS = {
    "sequential scan": None, "B-tree per column": "btree", "BRIN": "brin", "GiST": "gist", "binbitmap": "binbitmap",
}
CHARTED = {
    "count2": "count(*), 2 ranges", "count4": "count(*), 4 ranges",
    "facet2": "GROUP BY, 2 ranges", "narrow": "count(*), 1 narrow range",
}


def race_table(cursor, table, options):
    """Prints the times, and returns them by class and contestant."""
    times = {name: {} for name in table.classes}
    sizes = {}
    expected = {}

    def race(contestant_name, contestant):
        for name in table.classes:
            times[name][contestant_name], answers = run_class(contestant, table, name, options)
            compare(contestant_name, answers, expected.setdefault(name, answers))

    for contestant_name, method in METHODS.items():
        if method in options.without:
            continue
        if method:
            table.create_indexes(cursor, method)
            sizes[contestant_name] = table.index_bytes(cursor, method) / table.rows
            cursor.execute("SELECT pg_prewarm(i) FROM unnest(%s::regclass[]) i", [list(table.indexes(method))])
        cursor.execute("SELECT pg_prewarm(%s)", [table.name])
        table.offer(cursor, method or "")
        race(contestant_name, postgres(cursor))
    if "duckdb" not in options.without:
        with duck.contestant(cursor, table, options.threads) as contestant:
            race("DuckDB", contestant)

    rows = {
        contestant: [times[name][contestant] for name in table.classes] + [sizes.get(contestant, "")]
        for contestant in times[table.classes[0]]
    }
    print_table(f"{table.title}: milliseconds", [*table.classes, "index bytes per row"], rows)
    return times


def run(cluster, options):
    cursor = cluster.connect()
    observations = observation_table(options.rows)
    for table in [observations, *real_tables()]:
        table.prepare(cursor)
        times = race_table(cursor, table, options)
        if table is observations and options.chart:
            title = f"{table.rows:,.0f} rows, {options.threads} threads for each; shorter is faster (logarithmic)"
            options.chart.write_text(chart.draw(title, {words: times[name] for name, words in CHARTED.items()}))
