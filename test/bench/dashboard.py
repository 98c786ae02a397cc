"""Times a dashboard's histograms and sums on three million flights.

Each filter runs once by each plan, and the answers must agree.  The built-in
time is, for each query, the better of the planner's choice with a B-tree on
every column and a parallel sequential scan.  Times are geometric means.
"""

import argparse
import sys
import time
from pathlib import Path
from statistics import geometric_mean

import flights
from cluster import scratch_cluster

SETTINGS = {
    "shared_buffers": "1GB", "work_mem": "256MB", "maintenance_work_mem": "512MB",
    "random_page_cost": "1.1", "autovacuum": "off", "jit": "off",
}
COLUMNS = ["distance", "arr_delay", "dep_time"]
HISTOGRAM = "SELECT width_bucket({}, 25), count(*) FROM flights WHERE {{}} GROUP BY 1 ORDER BY 1"
QUERIES = {
    "histogram of distance": HISTOGRAM.format("distance, 0, 5000"),
    "histogram of arr_delay": HISTOGRAM.format("arr_delay, -60, 140"),
    "histogram of dep_time": HISTOGRAM.format("dep_time, 0, 24"),
    "sum of distance": "SELECT sum(distance) FROM flights WHERE {}",
}


def offer(cursor, method):
    """Shows the planner only the indexes of one access method."""
    cursor.execute(
        "UPDATE pg_index SET indisvalid = amname = %s FROM pg_class, pg_am"
        " WHERE indrelid = 'flights'::regclass AND pg_class.oid = indexrelid AND pg_am.oid = relam",
        [method],
    )


def run(cursor, method, queries):
    """Returns the times in ms and the answers of all but the first query, which warms up."""
    offer(cursor, method)
    times, answers = [], []
    for query in queries:
        start = time.perf_counter()
        cursor.execute(query)
        times.append(1000 * (time.perf_counter() - start))
        answers.append(cursor.fetchall())
    return times[1:], answers[1:]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("filters", type=Path, help=f"a file with a condition on {', '.join(COLUMNS)} on each line")
    parser.add_argument("--sample", type=int, default=30, help="how many of them to run, evenly spaced")
    options = parser.parse_args()
    try:
        lines = [line for line in options.filters.read_text().splitlines() if line.strip()]
    except OSError as error:
        parser.error(str(error))
    if not 0 < options.sample < len(lines):
        parser.error(f"--sample must be at least 1, and less than the file's {len(lines)} filters")
    filters = [lines[i * len(lines) // (options.sample + 1)] for i in range(options.sample + 1)]

    with scratch_cluster(**SETTINGS) as cluster:
        cursor = cluster.connect()
        cursor.execute("CREATE EXTENSION binbitmap; CREATE EXTENSION pg_prewarm")
        flights.load(cursor)
        for column in COLUMNS:
            cursor.execute(f"CREATE INDEX ON flights ({column})")
        cursor.execute(f"CREATE INDEX ON flights USING binbitmap ({', '.join(COLUMNS)}) INCLUDE (distance)")
        cursor.execute("SELECT pg_prewarm(oid) FROM pg_class WHERE relname LIKE 'flights%'")

        print(f"{'':24}{'built-in ms':>12}{'binbitmap ms':>14}{'ratio':>8}")
        for name, template in QUERIES.items():
            queries = [template.format(condition) for condition in filters]
            scan, expected = run(cursor, "none", queries)
            btree, _ = run(cursor, "btree", queries)
            ours, found = run(cursor, "binbitmap", queries)
            for query, right, answer in zip(queries[1:], expected, found):
                if answer != right:
                    sys.exit(f"wrong answer: {answer} instead of {right} for {query}")
            built_in, binbitmap = geometric_mean(map(min, scan, btree)), geometric_mean(ours)
            print(f"{name:24}{built_in:12.1f}{binbitmap:14.2f}{built_in / binbitmap:8.0f}")


if __name__ == "__main__":
    main()
