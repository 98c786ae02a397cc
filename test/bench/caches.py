"""Measures the projection caches on a shuffled Tycho-2, and prints a Markdown table.

Each workload runs with the caches off and on, from empty, and the answers are
compared.  Queries are planned and run inside the server, so the times are
without the round trip to a client, which would hide part of any cost.
"""

import argparse
import math
import random
import time
from collections import namedtuple
from pathlib import Path

import tycho
from cluster import scratch_cluster
from results import print_table

Result = namedtuple("Result", "seconds fetches hit_rate answers")  # the first two for each query

LIMITED = "bins = 1000, space_limit = '25%'"

REPLAY = """
CREATE FUNCTION replay(conditions text[]) RETURNS bigint[] LANGUAGE plpgsql AS $$
DECLARE
    condition text;
    found bigint;
    counts bigint[] := '{}';
BEGIN
    FOREACH condition IN ARRAY conditions LOOP
        EXECUTE 'SELECT count(*) FROM stars WHERE ' || condition INTO found;
        counts := counts || found;
    END LOOP;
    RETURN counts;
END
$$"""


def parse_options():
    parser = argparse.ArgumentParser("caches", description=__doc__)
    parser.add_argument("--log", type=Path, metavar="FILE",
                        help="adds a workload from SkyServer's log: right ascensions, one a line")
    parser.add_argument("--queries", type=int, default=4000, help="of each random workload")
    parser.add_argument("--repeats", type=int, default=3, help="of which the fastest counts")
    return parser.parse_args()


def strip(start):
    return f"ra >= {start} AND ra < {start + 0.5}"


def workloads(options):
    """Yields a name, the index's columns and options, the cache's size, and the conditions."""
    draw = random.Random(1).uniform
    strips = [strip(draw(0, 359.5)) for _ in range(options.queries)]
    boxes = [
        f"ra BETWEEN {ra} AND {ra + 60} AND dec BETWEEN {dec} AND {dec + 30} AND mag < {draw(9, 12)}::float4"
        for ra, dec in ((draw(0, 300), draw(-90, 60)) for _ in range(options.queries))
    ]
    if options.log:
        log = [strip(float(line)) for line in options.log.read_text().split()]
        yield "SkyServer log, 1,000 bins, 25%", f"(ra) WITH ({LIMITED})", "5MB", log
    yield "Random strips, 1,000 bins, 25%", f"(ra) WITH ({LIMITED})", "5MB", strips
    yield "Random strips, 1,000 bins, 25%", f"(ra) WITH ({LIMITED})", "256kB", strips
    yield "Random boxes, 1,000 bins, 25%", f"(ra, dec, mag) WITH ({LIMITED})", "5MB", boxes
    yield "Random strips, default bins", "(ra)", "32MB", strips
    yield "Random boxes, default bins", "(ra, dec, mag)", "32MB", boxes


def resize_cache(cursor, size):
    cursor.execute("ALTER SYSTEM SET binbitmap.projection_cache_size = %s", [size])
    cursor.execute("SELECT pg_reload_conf()")
    while True:
        cursor.execute("SHOW binbitmap.projection_cache_size")
        if cursor.fetchone()[0] == size:
            return
        time.sleep(0.01)


def processor_seconds(cursor):
    """Of the server process, so that other work on the machine counts for less."""
    cursor.execute("SELECT pg_backend_pid()")
    return int(Path(f"/proc/{cursor.fetchone()[0]}/schedstat").read_text().split()[0]) / 1e9


def run(cursor, index, size, conditions):
    resize_cache(cursor, size)
    cursor.execute(f"DROP INDEX IF EXISTS stars_bb; CREATE INDEX stars_bb ON stars USING binbitmap {index}")
    start = processor_seconds(cursor)
    cursor.execute("SELECT replay(%s)", [conditions])
    answers = cursor.fetchone()[0]
    seconds = processor_seconds(cursor) - start
    cursor.execute("SELECT heap_fetches, cache_hit_rate, index_bytes + disk_cache_bytes > limit_bytes "
                   "FROM binbitmap_stats")
    fetches, hit_rate, is_over = cursor.fetchone()
    if is_over:
        raise SystemExit("the index and its disk tier are over the limit")
    return Result(seconds / len(conditions), fetches / len(conditions), hit_rate or 0, answers)


def compare(cursor, index, size, conditions, options):
    """Without the caches no query affects another, so an even sample of a long workload will do."""
    step = math.ceil(len(conditions) / options.queries)
    pairs = [(run(cursor, index, "0", conditions[::step]), run(cursor, index, size, conditions))
             for _ in range(options.repeats)]
    if any(off.answers != on.answers[::step] for off, on in pairs):
        raise SystemExit("the caches changed an answer")
    off, on = (min(results) for results in zip(*pairs))
    return [off.fetches, on.fetches, off.seconds * 1e6, on.seconds * 1e6, off.seconds / on.seconds,
            f"{on.hit_rate:.0%}"]


def main():
    options = parse_options()
    with scratch_cluster(shared_buffers="512MB", jit="off", autovacuum="off", maintenance_work_mem="256MB",
                         max_parallel_workers_per_gather="0", enable_seqscan="off", enable_bitmapscan="off") as cluster:
        cursor = cluster.connect()
        cursor.execute("CREATE EXTENSION binbitmap")
        cursor.execute(REPLAY)
        tycho.load(cursor, "stars", shuffle=True)

        rows = {f"{name}, {size} cache": compare(cursor, index, size, conditions, options)
                for name, index, size, conditions in workloads(options)}
    print_table("A query's heap fetches and processor time, with the caches off and on",
                ["Fetches, off", "Fetches, on", "Microseconds, off", "Microseconds, on", "Speed-up", "Hit rate"], rows)


if __name__ == "__main__":
    main()
