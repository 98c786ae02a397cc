"""Times queries, and prints tables of the results."""

import sys
import time
from statistics import geometric_mean

WARM_UP_QUERIES = 3


def timed(action, *arguments):
    """Returns how many milliseconds a call took."""
    start = time.perf_counter()
    action(*arguments)
    return 1000 * (time.perf_counter() - start)


def postgres(cursor):
    """Makes a contestant: a function from a query to its time and its rows."""
    return lambda query: (timed(cursor.execute, query), cursor.fetchall())


def run_class(contestant, table, name, options):
    """Times each query on its first run, after a warm-up with others, so that no cache of answers can help.

    Returns the geometric mean in milliseconds, and the answers.
    """
    for query in table.queries(name, f"warm-up {options.seed}", WARM_UP_QUERIES):
        contestant(query)
    results = {query: contestant(query) for query in table.queries(name, options.seed, options.queries)}
    answers = {query: sorted(tuple(map(str, row)) for row in rows) for query, (_, rows) in results.items()}
    return geometric_mean(milliseconds for milliseconds, _ in results.values()), answers


def compare(contestant, found, expected):
    for query, rows in found.items():
        if rows != expected[query]:
            sys.exit(f"{contestant} answered {rows} instead of {expected[query]} for {query}")
