"""How the build, the size and the counts grow with ten times the rows, and what a second core gives."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from conditions import connect_warm
from tables import observation_table
from results import print_table
from timing import compare, postgres, run_class, timed

CLASSES = ["count1", "count2", "count4"]
SHARED_CLASSES = ["count4", "list2"]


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
    """Returns the table, a warm connection, and the figures of one process's counts."""
    table = observation_table(rows)
    table.twin = observation_table(options.rows).name
    cursor = cluster.connect()
    table.prepare(cursor)
    cursor.execute(f"DROP INDEX IF EXISTS {table.name}_binbitmap")
    cursor.execute("SELECT pg_prewarm(%s)", [table.name])
    build = timed(table.create_indexes, cursor, "binbitmap") / 1000
    table.offer(cursor, "binbitmap")
    cursor.execute("CHECKPOINT")

    cursor = connect_warm(cluster, table)
    cursor.execute("SET max_parallel_workers_per_gather = 0")
    counts = [run_class(postgres(cursor), table, name, options)[0] for name in CLASSES]
    return table, cursor, [build, table.index_bytes(cursor, "binbitmap") / 1e6, *counts, query_memory(cluster, table)]


def race_cores(connect, table, name, options):
    """One process, the planner's choice, and a worker whatever it costs.  `connect` gives each query its cursor."""
    def run_query(query):
        cursor = connect()
        cursor.execute(f"RESET ALL; SET max_parallel_workers_per_gather = 1; SET {setting}")
        return postgres(cursor)(query)

    times, expected = [], None
    for setting in "max_parallel_workers_per_gather = 0", "parallel_setup_cost TO DEFAULT", "parallel_setup_cost = 0":
        milliseconds, answers = run_class(run_query, table, name, options)
        compare("a parallel count", answers, expected := expected or answers)
        times.append(milliseconds)
    return [*times, times[0] / times[1], times[0] / times[2]]


def idle_worker_time(cursor):
    """What the server takes to start and end a worker that has nothing to do."""
    cursor.execute("""
        CREATE TABLE idle WITH (parallel_workers = 1) AS SELECT generate_series(1, 1000);
        SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET max_parallel_workers_per_gather = 1""")
    milliseconds = median(timed(cursor.execute, "SELECT count(*) FROM idle") for _ in range(11))
    cursor.execute("DROP TABLE idle; RESET ALL")
    return milliseconds


def run(cluster, options):
    _, _, small = measure(cluster, options.rows, options)
    table, cursor, large = measure(cluster, 10 * options.rows, options)
    print_table(
        "Observations: growth",
        ["build s", "index MB", *(f"{name} ms" for name in CLASSES), "query MB"],
        {
            f"{options.rows:,} rows": small,
            f"{10 * options.rows:,} rows": large,
            "ratio": [after / before for before, after in zip(small, large)],
        },
    )
    rows = {
        f"{name}, {kind} connection": race_cores(connect, table, name, options)
        for kind, connect in (("warm", lambda: cursor), ("new", cluster.connect)) for name in SHARED_CLASSES
    }
    rows["no index, 1,000 rows"] = ["", "", idle_worker_time(cursor), "", ""]
    print_table(f"{table.title}: milliseconds",
                ["one core", "two, as planned", "two, forced", "gain as planned", "gain forced"], rows)
