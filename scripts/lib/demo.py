"""Counts stars with a sequential scan, B-trees and binbitmap, then lets the bins learn."""

import argparse
import json
import random
import re
import statistics
import sys
import time
from pathlib import Path
from typing import Any

from psycopg2.extensions import cursor as Cursor

import tycho
from cluster import scratch_cluster
from installation import ROOT

CONDITIONS = [
    "ra BETWEEN 80 AND 190",
    "ra BETWEEN 10 AND 140 AND mag < 11.5",
    "dec BETWEEN -30 AND 20 AND mag BETWEEN 9 AND 11",
    "ra > 200 AND dec BETWEEN -60 AND 10 AND mag < 12",
]
GENERATED = """
CREATE TABLE stars AS
SELECT id, random() * 360 AS ra, degrees(asin(random() * 2 - 1)) AS dec, (13 + ln(1 - random()))::float4 AS mag
FROM generate_series(1, 2000000) id
"""
# Orion, the Pleiades and the centre of the galaxy.
FIELDS = [(83.8, -5.4), (56.8, 24.1), (266.4, -29.0)]
WORKLOAD_BINS = 256
WORKLOAD_QUERIES = 300

Timing = tuple[int, float]  # a count, and its milliseconds


def rows(cursor: Cursor, query: str) -> list[tuple[Any, ...]]:
    cursor.execute(query)
    return cursor.fetchall()


def stars_load(cursor: Cursor) -> None:
    print("Loading the Tycho-2 star catalogue (88 MB to download the first time)")
    try:
        tycho.load(cursor)
    except tycho.Unavailable as reason:
        print(f"The catalogue is not available: {reason}.  Generating random stars instead.")
        cursor.execute(GENERATED)
        cursor.execute("VACUUM ANALYZE stars")
    print(f"{rows(cursor, 'SELECT count(*) FROM stars')[0][0]:,} stars\n")


def indexes_build(cursor: Cursor, title: str, statements: str) -> None:
    started = time.perf_counter()
    cursor.execute(statements)
    seconds = time.perf_counter() - started
    megabytes = rows(cursor, "SELECT pg_indexes_size('stars')")[0][0] / 2**20
    print(f"{title:28}built in {seconds:4.1f} s, {megabytes:6.1f} MB")


def count_time(cursor: Cursor, condition: str) -> Timing:
    times = []
    for _ in range(5):
        started = time.perf_counter()
        count = rows(cursor, f"SELECT count(*) FROM stars WHERE {condition}")[0][0]
        times.append(1000 * (time.perf_counter() - started))
    return count, statistics.median(times)


def counts_race(cursor: Cursor) -> None:
    scan = [count_time(cursor, condition) for condition in CONDITIONS]
    indexes_build(cursor, "A B-tree on each column:", "".join(
        f"CREATE INDEX stars_{column} ON stars ({column});" for column in ("ra", "dec", "mag")
    ))
    cursor.execute("SET enable_seqscan = off")
    btree = [count_time(cursor, condition) for condition in CONDITIONS]
    cursor.execute("RESET enable_seqscan; DROP INDEX stars_ra, stars_dec, stars_mag")
    indexes_build(cursor, "One binbitmap index:", "CREATE INDEX stars_bb ON stars USING binbitmap (ra, dec, mag)")
    ours = [count_time(cursor, condition) for condition in CONDITIONS]

    print(f"\n{'SELECT count(*) FROM stars WHERE':49}{'count':>9}{'seq scan':>11}{'B-trees':>11}{'binbitmap':>11}")
    for condition, timings in zip(CONDITIONS, zip(scan, btree, ours)):
        if len({count for count, _ in timings}) > 1:
            sys.exit(f"The plans disagree on {condition}: {timings}")
        print(f"{condition:49}{timings[0][0]:9,}" + "".join(f"{ms:8.2f} ms" for _, ms in timings))
    print("Every plan gave the same counts.\n")


def workload_make(seed: int) -> list[str]:
    rng = random.Random(seed)
    queries = []
    for ra, dec in rng.choices(FIELDS, k=WORKLOAD_QUERIES):
        ra, dec = rng.gauss(ra, 0.5), rng.gauss(dec, 0.5)
        queries.append(
            f"SELECT count(*) FROM stars WHERE ra BETWEEN {ra - 5:.2f} AND {ra + 5:.2f}"
            f" AND dec BETWEEN {dec - 5:.2f} AND {dec + 5:.2f} AND mag < {rng.choice([9, 10, 11])}"
        )
    return queries


def workload_measure(cursor: Cursor, queries: list[str]) -> tuple[list[int], float]:
    """The answers and the mean candidates, of queries that the index does not record."""
    cursor.execute("SET binbitmap.record_workload = off")
    answers = [rows(cursor, query)[0][0] for query in queries]
    plans = json.dumps([rows(cursor, f"EXPLAIN (ANALYZE, FORMAT json) {query}") for query in queries])
    cursor.execute("RESET binbitmap.record_workload")
    return answers, sum(map(int, re.findall(r'"Candidates Checked": (\d+)', plans))) / len(queries)


def bins_learn(cursor: Cursor, report: Path) -> None:
    print("Rows in a bin that a range only partly covers are candidates, and cost a check each.")
    indexes_build(cursor, f"The index with {WORKLOAD_BINS} bins:", (
        f"ALTER INDEX stars_bb SET (bins = {WORKLOAD_BINS}); REINDEX INDEX stars_bb;"
    ))
    cursor.execute("SELECT binbitmap_reset_workload('stars_bb')")
    print(f"Running {WORKLOAD_QUERIES} queries around three popular parts of the sky")
    for query in workload_make(seed=1):
        cursor.execute(query)
    unseen = workload_make(seed=2)
    answers, before = workload_measure(cursor, unseen)
    report.parent.mkdir(parents=True, exist_ok=True)
    report.write_text(rows(cursor, "SELECT binbitmap_report('stars_bb')")[0][0], encoding="utf-8")

    print("\nSELECT * FROM optimize_bins('stars_bb');")
    print(f"{'column':8}{'bins before':>12}{'bins after':>12}{'candidates before':>19}{'candidates after':>18}")
    for row in rows(cursor, "SELECT * FROM optimize_bins('stars_bb')"):
        print("{:8}{:12}{:12}{:19.1f}{:18.1f}".format(*row))
    answers_after, after = workload_measure(cursor, unseen)
    if answers_after != answers:
        sys.exit("Re-binning changed the answers.")
    print(f"\nOn {len(unseen)} new queries, candidates went from {before:,.0f} to {after:,.0f} a query.")
    print(f"The counts stayed the same.  A picture of the old and new bins is in {report}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("--report", type=Path, default=ROOT / "build/report.html", help="where to write the picture")
    options = parser.parse_args()

    print("Building the extension and starting a scratch cluster")
    with scratch_cluster(shared_buffers="512MB", maintenance_work_mem="256MB", work_mem="64MB") as cluster:
        cursor = cluster.connect()
        cursor.execute("CREATE EXTENSION binbitmap")
        stars_load(cursor)
        counts_race(cursor)
        bins_learn(cursor, options.report)


if __name__ == "__main__":
    main()
