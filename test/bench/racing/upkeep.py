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
from results import print_table
from tables import observation_table
from timing import compare, postgres, run_class

PASSES = 10
REBINS = 10
TURNS = 5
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
            " FROM pg_stat_user_tables WHERE relid = %s::regclass",
            [table.rows, table.name],
        )
        if cursor.fetchone()[0]:
            return


def fresh_make(cursor, rows):
    """Makes the table and index that the others are compared with, in a schema of their own."""
    cursor.execute("CREATE SCHEMA IF NOT EXISTS fresh; SET search_path = fresh, public")
    table = observation_table(rows)
    table.prepare(cursor)
    table.create_indexes(cursor, "binbitmap")
    size = megabytes(cursor, table)
    cursor.execute("RESET search_path")
    return table, size


def slowdown(cursor, table, name, options):
    """The two tables take turns, so that a busy machine slows both."""
    times = {"public": [], "fresh": []}
    answers = {}
    for schema in TURNS * list(times):
        cursor.execute(f"SET search_path = {schema}")
        milliseconds, answers[schema] = run_class(postgres(cursor), table, name, options)
        times[schema].append(milliseconds)
    cursor.execute("RESET search_path")
    compare("the worn index", answers["public"], answers["fresh"])
    return min(times["public"]) / min(times["fresh"])


def wear(cursor, table, fresh_size, options):
    """The size and segments that autovacuum has left, and the times after a VACUUM."""
    size = megabytes(cursor, table) / fresh_size
    cursor.execute("SELECT segments::text FROM binbitmap_index_stats(%s)", list(table.indexes("binbitmap")))
    segments, = cursor.fetchone()
    cursor.execute(f"VACUUM {table.name}")
    return [size, *(slowdown(cursor, table, name, options) for name in CLASSES), segments]


def run_updates(cursor, options):
    table, fresh_size = fresh_make(cursor, options.rows)
    results = {}
    for pace, waits in {"autovacuum between passes": True, "passes back to back": False}.items():
        cursor.execute(f"CREATE TABLE {table.name} AS TABLE fresh.{table.name}")
        table.create_indexes(cursor, "binbitmap")
        peak = 0
        for number in range(1, PASSES + 1):
            cursor.execute(f"UPDATE {table.name} SET vx = -vx")
            peak = max(peak, megabytes(cursor, table))
            if waits or number == PASSES:
                autovacuum_await(cursor, table, "n_dead_tup")
        results[pace] = [peak / fresh_size, *wear(cursor, table, fresh_size, options)]
        cursor.execute(f"DROP TABLE {table.name}")
    print_table(f"After {PASSES} updates of each of {options.rows:,} rows, as multiples of a fresh table's",
                ["peak size", "size", *CLASSES, "segments"], results)


def run_loading(cursor, options):
    table, fresh_size = fresh_make(cursor, options.rows)
    cursor.execute(f"CREATE TABLE {table.name} (LIKE fresh.{table.name})")
    table.create_indexes(cursor, "binbitmap")
    cursor.execute(f"INSERT INTO {table.name} TABLE fresh.{table.name}")
    autovacuum_await(cursor, table, "n_ins_since_vacuum")
    print_table(f"Created empty and loaded with {options.rows:,} rows, as multiples of an index built afterwards",
                ["size", *CLASSES, "segments"], {"after autovacuum": wear(cursor, table, fresh_size, options)})
    cursor.execute(f"DROP TABLE {table.name}")


def run_rebins(cursor, options):
    table = observation_table(10 * options.rows)
    table.prepare(cursor)
    cursor.execute("SET maintenance_work_mem = %s", [SETTINGS["maintenance_work_mem"]])
    table.create_indexes(cursor, "binbitmap")
    index, = table.indexes("binbitmap")
    sizes = [megabytes(cursor, table)]
    for _ in range(REBINS):
        cursor.execute("SELECT optimize_bins(%s, 'equi_depth')", [index])
        sizes.append(megabytes(cursor, table))
    cursor.execute(f"RESET maintenance_work_mem; DROP TABLE {table.name}")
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
    settings = SETTINGS | AUTOVACUUM | {"binbitmap.projection_cache_size": "0", "max_parallel_workers_per_gather": "0"}
    with scratch_cluster(**settings) as cluster:
        cursor = cluster.connect()
        cursor.execute("CREATE EXTENSION binbitmap")
        for part in options.parts:
            PARTS[part](cursor, options)


if __name__ == "__main__":
    main()
