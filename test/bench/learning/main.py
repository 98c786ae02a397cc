"""Measures learned bins, and prints Markdown tables.  Times are the server process's own.

parts (the default is all):
  zipf        equi-width, equi-depth and OptBin on Zipf data
  clustered   OptBin on a clustered column of Tycho-2
  columns     queries on one to four columns
  allocation  equal against allocated bins
  unseen      plain and hedged bins on later queries
  speed       how long the methods take
  default     optimize_bins() with all defaults, on ten times the rows
  recorder    what recording adds to a query
"""

import argparse
from pathlib import Path

import hedging
import papers
from cluster import scratch_cluster

PARTS = {
    "zipf": papers.run_zipf, "clustered": papers.run_clustered, "columns": papers.run_columns,
    "allocation": papers.run_allocation, "unseen": hedging.run_unseen, "speed": hedging.run_speed,
    "default": hedging.run_default, "recorder": hedging.run_recorder,
}

# The papers have no cache of projections, and one process.
SETTINGS = {
    "shared_buffers": "1GB", "max_wal_size": "4GB", "autovacuum": "off", "jit": "off", "timezone": "UTC",
    "enable_seqscan": "off", "enable_bitmapscan": "off",
    "max_parallel_workers_per_gather": "0", "max_parallel_maintenance_workers": "0",
    "binbitmap.projection_cache_size": "0", "binbitmap.record_workload": "off",
}


def main():
    parser = argparse.ArgumentParser("learn", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", default=list(PARTS))
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--seed", default="1")
    parser.add_argument("--skyserver", type=Path, metavar="FILE",
                        help="right ascensions of SkyServer queries, one to a line, for the part \"unseen\"")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if options.rows < 1:
        parser.error("--rows must be positive")
    if options.skyserver and not options.skyserver.is_file():
        parser.error(f"no such file: {options.skyserver}")

    with scratch_cluster(**SETTINGS) as cluster:
        cursor = cluster.connect()
        cursor.execute("CREATE EXTENSION binbitmap")
        for part in dict.fromkeys(options.parts):
            PARTS[part](cursor, options)


if __name__ == "__main__":
    main()
