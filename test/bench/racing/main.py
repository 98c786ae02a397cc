"""Races binbitmap against PostgreSQL's own indexes and DuckDB, and prints Markdown tables.

parts:
  peers      a sequential scan, B-trees, BRIN, GiST and DuckDB, on three tables (the default)
  settings   each set of kernels, 128MB of shared_buffers, and a cold cache
  clients    throughput with 1 to 16 clients
  bandwidth  a count against merely reading the pages that it touches
  scale      ten times the rows, and a second core

It wants 12 GB of memory and 10 GB of disk, and "scale" 20 GB more of disk.
"""

import argparse
import os
from pathlib import Path

import conditions
import peers
import scale
from cluster import Cluster
from installation import Installation, scratch_directory

PARTS = {
    "peers": peers.run, "settings": conditions.run_settings, "clients": conditions.run_clients,
    "bandwidth": conditions.run_bandwidth, "scale": scale.run,
}
SETTINGS = {
    "shared_buffers": "6GB", "work_mem": "256MB", "maintenance_work_mem": "1GB", "max_wal_size": "4GB",
    "random_page_cost": "1.1", "autovacuum": "off", "jit": "off", "timezone": "UTC",
}


def positive(text):
    if int(text) < 1:
        raise ValueError
    return int(text)


def parse_options():
    parser = argparse.ArgumentParser("race", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", default=["peers"])
    parser.add_argument("--rows", type=positive, default=10_000_000, help="of the table of observations")
    parser.add_argument("--queries", type=positive, default=10, help="of each class")
    parser.add_argument("--seed", default="1")
    parser.add_argument("--threads", type=positive, default=os.cpu_count(), help="that any one query may use")
    parser.add_argument("--shared-buffers", default=SETTINGS["shared_buffers"], metavar="SIZE",
                        help='16GB holds the larger table of "scale" too')
    parser.add_argument("--without", nargs="+", default=[], choices=["btree", "brin", "gist", "duckdb"],
                        help="peers to leave out; GiST takes longest to build")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the peers' times as SVG")
    parser.add_argument("--keep", type=Path, metavar="DIRECTORY", help="keep tables and peers' indexes for next time")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    return options


def main():
    options = parse_options()
    settings = SETTINGS | {
        "shared_buffers": options.shared_buffers, "max_parallel_workers_per_gather": str(options.threads - 1),
    }
    with scratch_directory() as directory:
        installation = Installation(directory / "server").install(jobs=os.cpu_count())
        home = options.keep.resolve() if options.keep else directory / "cluster"
        with Cluster(installation.bindir, home, settings) as cluster:
            cluster.psql("""
                CREATE EXTENSION IF NOT EXISTS btree_gist;
                CREATE EXTENSION IF NOT EXISTS pg_prewarm;
                DROP EXTENSION IF EXISTS binbitmap CASCADE;
                CREATE EXTENSION binbitmap;
            """)
            for part in options.parts:
                PARTS[part](cluster, options)


if __name__ == "__main__":
    main()
