"""How the build, the size and the counts grow with ten times the rows, and what a second core gives."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tables import observation_table
from results import print_table
from timing import compare, postgres, run_class, timed

CLASSES = ["count1", "count2", "count4"]


def private_memory(pid):
    """A process's resident memory that is not shared, in MB."""
    return int(re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def query_memory(cluster, table):
    """The most that a new connection's memory grows during some counts."""
    cursor = cluster.connect()
    cursor.execute("SET max_parallel_workers_per_gather = 0; SET work_mem = '4MB'")
    pid = cursor.connection.get_backend_pid()
    before = most = private_memory(pid)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(cursor.execute, "; ".join(table.queries("count6", "memory", 10)))
        while not running.done():
            most = max(most, private_memory(pid))
        running.result()
    return most - before


def measure(cluster, rows, options):
    table = observation_table(rows)
    cursor = cluster.connect()
    table.prepare(cursor)
    cursor.execute(f"DROP INDEX IF EXISTS {table.name}_binbitmap")
    build = timed(table.create_indexes, cursor, "binbitmap") / 1000
    table.offer(cursor, "binbitmap")
    cursor.execute("CHECKPOINT")
    for query in table.queries("count6", "touch", 10):
        cursor.execute(query)

    cells = [build, table.index_bytes(cursor, "binbitmap") / 1e6]
    for name in CLASSES:
        cursor.execute("SET max_parallel_workers_per_gather = 0")
        alone, expected = run_class(postgres(cursor), table, name, options)
        cells.append(alone)
    cursor.execute("SET max_parallel_workers_per_gather = 1")
    helped, answers = run_class(postgres(cursor), table, CLASSES[-1], options)
    compare("a parallel count", answers, expected)
    return [*cells, helped, query_memory(cluster, table)]


def run(cluster, options):
    small, large = (measure(cluster, rows, options) for rows in (options.rows, 10 * options.rows))
    print_table(
        "Observations: growth",
        ["build s", "index MB", *(f"{name} ms" for name in CLASSES), f"{CLASSES[-1]} ms, two cores", "query MB"],
        {
            f"{options.rows:,} rows": small,
            f"{10 * options.rows:,} rows": large,
            "ratio": [after / before for before, after in zip(small, large)],
        },
    )
