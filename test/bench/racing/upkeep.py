"""Measures how an index fares without tending, against a fresh one, and prints Markdown tables.

parts (the default is all):
  updates  each row is updated ten times; only autovacuum runs, between the passes or during them
  loading  the index is created empty, and the table loaded afterwards
  rebins   ten re-bins in a row, of a table with ten times the rows
"""

import argparse
import time

import observations
from cluster import scratch_cluster
from main import SETTINGS, positive
from tables import observation_table
from timing import compare, postgres, print_table, run_class

PASSES = 10
REBINS = 10
CLASSES = ["count1", "count2", "count4"]

# Autovacuum has its defaults, but for looking more often.
AUTOVACUUM = {"autovacuum": "on", "autovacuum_naptime": "1s", "maintenance_work_mem": "64MB"}


def megabytes(cursor, table):
    return table.index_bytes(cursor, "binbitmap") / 2**20


def autovacuum_await(cursor, table, counter):
    """Waits until autovacuum has dealt with all that the session has done."""
    cursor.execute("SELECT pg_stat_force_next_flush()")
    while True:
        time.sleep(1)
        cursor.execute(
            f"SELECT {counter} < %s / 5 AND NOT EXISTS (SELECT FROM pg_stat_activity WHERE query LIKE 'autovacuum:%%')"
            " FROM pg_stat_user_tables WHERE relname = %s",
            [table.rows, table.name],
        )
        if cursor.fetchone()[0]:
            return


def counts_time(cursor, table, options):
    """Takes each class's best of three runs, with the answers."""
    return [min((run_class(postgres(cursor), table, name, options) for _ in range(3)), key=lambda run: run[0])
            for name in CLASSES]


def against_fresh(cursor, table, options):
    """Returns the index's size and times, each as a multiple of a rebuilt index's on the same rows."""
    size = megabytes(cursor, table)
    cursor.execute(f"VACUUM {table.name}")
    worn = counts_time(cursor, table, options)
    cursor.execute(f"REINDEX TABLE {table.name}")
    fresh = counts_time(cursor, table, options)
    for (_, found), (_, expected) in zip(worn, fresh):
        compare("the worn index", found, expected)
    return [size / megabytes(cursor, table)] + [ms / fresh_ms for (ms, _), (fresh_ms, _) in zip(worn, fresh)]


def table_make(cursor, rows):
    table = observation_table(rows)
    cursor.execute(f"DROP TABLE IF EXISTS {table.name}")
    table.prepare(cursor)
    return table


def run_updates(cursor, options):
    results = {}
    for pace, waits in {"autovacuum between passes": True, "passes back to back": False}.items():
        table = table_make(cursor, options.rows)
        table.create_indexes(cursor, "binbitmap")
        first_size = peak = megabytes(cursor, table)
        first_times = counts_time(cursor, table, options)
        for number in range(1, PASSES + 1):
            cursor.execute(f"UPDATE {table.name} SET vx = -vx")
            peak = max(peak, megabytes(cursor, table))
            if waits or number == PASSES:
                autovacuum_await(cursor, table, "n_dead_tup")
        size = megabytes(cursor, table)
        cursor.execute(f"VACUUM {table.name}")
        times = counts_time(cursor, table, options)
        for (_, found), (_, expected) in zip(times, first_times):
            compare("the updated index", found, expected)
        results[pace] = [peak / first_size, size / first_size]
        results[pace] += [ms / first_ms for (ms, _), (first_ms, _) in zip(times, first_times)]
    print_table(f"After {PASSES} updates of each of {options.rows:,} rows, as multiples of the fresh index's",
                ["peak size", "size", *CLASSES], results)


def run_loading(cursor, options):
    table = table_make(cursor, options.rows)
    cursor.execute(f"CREATE TEMPORARY TABLE source AS TABLE {table.name}; TRUNCATE {table.name}")
    table.create_indexes(cursor, "binbitmap")
    cursor.execute(f"INSERT INTO {table.name} TABLE source; DROP TABLE source")
    autovacuum_await(cursor, table, "greatest(n_ins_since_vacuum, n_mod_since_analyze)")
    print_table(f"Created empty and loaded with {options.rows:,} rows, as multiples of an index built afterwards",
                ["size", *CLASSES], {"after autovacuum": against_fresh(cursor, table, options)})


def run_rebins(cursor, options):
    table = table_make(cursor, 10 * options.rows)
    cursor.execute("SET maintenance_work_mem = %s", [SETTINGS["maintenance_work_mem"]])
    table.create_indexes(cursor, "binbitmap")
    index, = table.indexes("binbitmap")
    sizes = [megabytes(cursor, table)]
    for _ in range(REBINS):
        cursor.execute("SELECT optimize_bins(%s, 'equi_depth')", [index])
        sizes.append(megabytes(cursor, table))
    cursor.execute("RESET maintenance_work_mem")
    print_table(f"{REBINS} re-bins of {table.rows:,.0f} rows in {len(observations.COLUMNS)} columns",
                ["fresh, MB", "at most, MB", "growth, %"],
                {"size": [sizes[0], max(sizes), 100 * (max(sizes) / sizes[0] - 1)]})


PARTS = {"updates": run_updates, "loading": run_loading, "rebins": run_rebins}


def main():
    parser = argparse.ArgumentParser("upkeep", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", default=list(PARTS))
    parser.add_argument("--rows", type=positive, default=1_000_000)
    parser.add_argument("--queries", type=positive, default=30, help="of each class")
    parser.add_argument("--seed", default="1")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")

    # A repeated query would find its candidates cached.
    with scratch_cluster(**SETTINGS | AUTOVACUUM | {"binbitmap.projection_cache_size": "0"}) as cluster:
        cursor = cluster.connect()
        cursor.execute("CREATE EXTENSION binbitmap")
        for part in options.parts:
            PARTS[part](cursor, options)


if __name__ == "__main__":
    main()
