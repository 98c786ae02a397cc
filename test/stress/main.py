"""Kills a primary and its standby at random moments, under writers, VACUUM, re-binning and queries.

It fails on any answer that differs from a sequential scan's in the same snapshot, any failed
binbitmap_check(), and any error or crash that it did not cause.
"""

import argparse
import queue
import shutil
import sys
from pathlib import Path
from random import Random

import load
from cluster import Cluster
from installation import ROOT, Installation, give_to_server, scratch_directory
from server import Server

LOGS = ROOT / "build/results/stress"

SETTINGS = {
    # A killed process loses nothing that it has handed to the kernel.
    "fsync": "off",
    "restart_after_crash": "off",
    # Few buffers and frequent checkpoints leave pages of every age on disk.
    "shared_buffers": "8MB",
    "checkpoint_completion_target": "0",
    "max_wal_size": "48MB",
    "min_wal_size": "32MB",
    "max_connections": "30",
    "maintenance_work_mem": "1MB",
    "autovacuum_naptime": "1s",
    "autovacuum_vacuum_scale_factor": "0",
    "autovacuum_vacuum_cost_delay": "0",
    "log_autovacuum_min_duration": "0",
    "deadlock_timeout": "200ms",
    "min_parallel_index_scan_size": "0",
    "min_parallel_table_scan_size": "0",
    "parallel_setup_cost": "0",
    "jit": "off",
    "wal_retrieve_retry_interval": "50ms",
    "wal_receiver_status_interval": "1s",
    "max_standby_streaming_delay": "100ms",
    "binbitmap.projection_cache_size": "256kB",
    "binbitmap.pause_chance": "0.02",
}


def parse_arguments():
    parser = argparse.ArgumentParser(prog="test/stress/run", description=__doc__)
    parser.add_argument("--crashes", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--longest", type=float, default=3, metavar="SECONDS", help="the most time between crashes")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a setting for both servers")
    parser.add_argument("--bindir", type=Path, help="a server that has a PAUSE_POINTS=1 build, instead of building")
    return parser.parse_args()


def crash_repeatedly(primary, standby, failures, options):
    random = Random(options.seed)
    for server, steps in [
        (primary, [load.write, load.write, load.maintain, load.compare, load.check]),
        (standby, [load.compare, load.check]),
    ]:
        for step in steps:
            server.client_start(step, Random(random.random()))
        server.open()

    for crash in range(1, options.crashes + 1):
        try:
            raise RuntimeError(failures.get(timeout=random.uniform(0.1, 1) * options.longest))
        except queue.Empty:
            pass
        server = standby if crash % 4 == 0 else primary
        standby.cluster.settings["hot_standby_feedback"] = "on" if crash % 8 == 4 else "off"
        server.crash(random)
        server.check()
        server.log_inspect()
        server.open()
        if crash % 10 == 0:
            print(f"{crash} crashes")

    for server in primary, standby:
        server.finish()
        server.check()
        server.log_inspect()
        print(f"{server.name}:", ", ".join(f"{count} {name}" for name, count in sorted(server.tally.items()) if count))
        if server.tally["comparisons"] == 0:
            failures.put(f"no comparison ran on the {server.name}")
    if not failures.empty():
        raise RuntimeError(failures.get())


def stress(bindir, directory, options):
    settings = SETTINGS | dict(setting.split("=", 1) for setting in options.set)
    failures = queue.Queue()
    with Cluster(bindir, directory / "primary", settings) as primary:
        primary.psql(load.SCHEMA)
        standby = Cluster(bindir, directory / "standby", settings)
        standby.home.mkdir(mode=0o700)
        give_to_server(standby.home)
        primary.run("pg_basebackup", "-D", standby.data, "-R", "-C", "-S", "standby", "-c", "fast", "--no-sync")
        with standby:
            servers = Server("primary", primary, failures), Server("standby", standby, failures)
            crash_repeatedly(*servers, failures, options)


def main():
    options = parse_arguments()
    with scratch_directory() as directory:
        bindir = options.bindir or Installation(directory / "server").install("PAUSE_POINTS=1").bindir
        try:
            stress(bindir, directory, options)
        except RuntimeError as failure:
            LOGS.mkdir(parents=True, exist_ok=True)
            for log in directory.glob("*/server.log"):
                shutil.copy(log, LOGS / f"{log.parent.name}.log")
            sys.exit(f"{failure}\nThe servers' logs are in {LOGS}")
    print(f"{options.crashes} crashes, no wrong answer and no failed check")


if __name__ == "__main__":
    main()
