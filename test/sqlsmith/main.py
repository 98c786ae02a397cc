"""Sends SQLsmith's random queries to a scratch database full of our indexes.

Fails if the server crashes, if our code raises an internal or corruption
error, or if no query used the aggregate node.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from cluster import scratch_cluster
from installation import ROOT

SETTINGS = {
    "fsync": "off", "jit": "off", "enable_seqscan": "off", "log_error_verbosity": "verbose",
    "session_preload_libraries": "auto_explain", "auto_explain.log_min_duration": "0",
}
CRASH = re.compile(r"^.*(TRAP:|PANIC:|terminated by signal).*$", re.MULTILINE)
INTERNAL_ERROR = re.compile(r"ERROR:  (XX\d{3}: .*)\n(?:.*\n)*?.*LOCATION:  .*, (\w+\.c):\d+")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--queries", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    with scratch_cluster(**SETTINGS) as cluster:
        cluster.psql(Path(__file__).with_name("schema.sql").read_text())
        # SQLsmith calls any function that it finds, so it is no superuser.
        subprocess.run(
            ["sqlsmith", "--target=dbname=postgres user=smith", "--exclude-catalog",
             f"--seed={options.seed}", f"--max-queries={options.queries}"],
            env=cluster.environment(), stderr=subprocess.DEVNULL, check=True,
        )
        log = cluster.log.read_text(errors="replace")

    # SQLsmith draws internal errors from PostgreSQL too.  Those of the planner could be our doing.
    suspects = {path.name for path in ROOT.glob("src/**/*.c")} | {"createplan.c", "setrefs.c", "subselect.c"}
    faults = [match[0] for match in CRASH.finditer(log)]
    faults += [f"{file}: {message}" for message, file in INTERNAL_ERROR.findall(log) if file in suspects]
    nodes = log.count("(BinBitmapAggregate)")
    print(f"{options.queries} queries: {nodes} aggregate nodes, {log.count('Bitmap Index Scan')} bitmap scans")
    if faults or nodes == 0:
        sys.exit("\n".join(sorted(set(faults))) or "no query used the aggregate node")


if __name__ == "__main__":
    main()
