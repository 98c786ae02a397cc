"""binbitmap alone, under other conditions: kernels, memory, a cold cache, many clients."""

import os
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean, mean

import psycopg2

from installation import give_to_server, scratch_directory
from tables import observation_table
from results import print_table
from timing import compare, postgres, run_class

CLIENTS = [1, 2, 4, 8, 16]
SECONDS_PER_CLIENT_COUNT = 10
TOUCHING_QUERIES = 100
COLD_QUERIES = 3


def connect_warm(cluster, table):
    """A connection that has touched the table's and the index's buffers, as a pooled one will have."""
    cursor = cluster.connect()
    cursor.execute("SELECT pg_prewarm(%s), pg_prewarm(%s)", [table.name, *table.indexes("binbitmap")])
    cursor.execute(f"SET max_parallel_workers_per_gather = 0; SELECT count(note) FROM {table.name}; RESET ALL")
    for query in table.queries("count6", "touch", TOUCHING_QUERIES):
        cursor.execute(query)
    return cursor


def prepare(cluster, options):
    table = observation_table(options.rows)
    cursor = cluster.connect()
    table.prepare(cursor)
    table.create_indexes(cursor, "binbitmap")
    table.offer(cursor, "binbitmap")
    return table


def restart_cold(cluster):
    cluster.stop()
    for path in (cluster.data / "base").rglob("*"):
        if path.is_file():
            with open(path, "rb") as file:
                os.fsync(file.fileno())
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    cluster.start()


def time_cold(cluster, table, name, options):
    """The first query of a new server, whose files the operating system has dropped from its cache."""
    times = []
    for query in table.queries(name, options.seed, COLD_QUERIES):
        restart_cold(cluster)
        times.append(postgres(cluster.connect())(query)[0])
    return geometric_mean(times)


def usable_kernels(cursor):
    cursor.execute("LOAD 'binbitmap'")
    usable = []
    for kernels in ["avx512", "avx2", "neon", "portable"]:
        with suppress(psycopg2.errors.InvalidParameterValue):
            cursor.execute("SET binbitmap.simd = %s", [kernels])
            usable.append(kernels)
    return usable


def run_settings(cluster, options):
    table = prepare(cluster, options)
    rows = {}
    expected = {}

    def measure(heading, kernels="auto"):
        """Restarts the server, so that the same queries find no cached projections."""
        cluster.stop()
        cluster.start()
        cursor = connect_warm(cluster, table)
        cursor.execute("SET binbitmap.simd = %s", [kernels])
        rows[heading] = []
        for name in table.classes:
            milliseconds, answers = run_class(postgres(cursor), table, name, options)
            compare(heading, answers, expected.setdefault(name, answers))
            rows[heading].append(milliseconds)

    for kernels in usable_kernels(cluster.connect()):
        measure(f"{kernels} kernels", kernels)

    usual = cluster.settings["shared_buffers"]
    cluster.settings["shared_buffers"] = "128MB"
    measure("shared_buffers = 128MB")
    cluster.settings["shared_buffers"] = usual
    rows["cold cache"] = [time_cold(cluster, table, name, options) for name in table.classes]
    print_table(f"{table.title}: milliseconds", table.classes, rows)


def settled_rate(logs):
    """Queries per second in the last third of a run, when new connections have mapped their buffers."""
    ends = sorted(int(seconds) + int(microseconds) / 1e6 for log in logs
                  for *_, seconds, microseconds in map(str.split, log.read_text().splitlines()))
    span = (ends[-1] - ends[0]) / 3
    return sum(end > ends[-1] - span for end in ends) / span


def run_clients(cluster, options):
    table = prepare(cluster, options)
    connect_warm(cluster, table)
    rows = {}
    for name in ["narrow", "count4"]:
        rows[name] = []
        for clients in CLIENTS:
            with scratch_directory() as directory:
                arguments = [f"--client={clients}", f"--time={SECONDS_PER_CLIENT_COUNT}", "--no-vacuum",
                             "--log", f"--log-prefix={directory}/log"]
                for number, query in enumerate(table.queries(name, options.seed, 120)):
                    (directory / f"{number}.sql").write_text(query)
                    arguments.append(f"--file={directory}/{number}.sql")
                give_to_server(directory)
                cluster.run("pgbench", *arguments, "postgres")
                rows[name].append(settled_rate(directory.glob("log.*")))
    print_table(f"{table.title}: queries per second, by clients", [str(clients) for clients in CLIENTS], rows)


def run_bandwidth(cluster, options):
    table = prepare(cluster, options)
    cursor = connect_warm(cluster, table)
    queries = table.queries("count4", options.seed, 10 * options.queries)

    def pages_read():
        cursor.execute("SELECT pg_stat_get_xact_blocks_fetched(%s::regclass)", list(table.indexes("binbitmap")))
        return cursor.fetchone()[0]

    cursor.execute("BEGIN")
    before = pages_read()
    milliseconds = mean(postgres(cursor)(query)[0] for query in queries)
    pages = (pages_read() - before) // len(queries)
    cursor.execute("COMMIT")

    with tempfile.TemporaryDirectory() as directory:
        program = Path(directory) / "read_pages"
        source = Path(__file__).with_name("read_pages.c")
        subprocess.run(["cc", "-O3", "-march=native", "-o", program, source], check=True)
        index_pages = table.index_bytes(cursor, "binbitmap") // 8192
        reading = float(subprocess.check_output([program, str(index_pages), str(pages)]).split()[0])
    print_table(
        f"{table.title}: the mean of {len(queries)} queries",
        ["index MB touched", "query ms", "ms to read as many bytes", "ratio"],
        {"count4": [pages * 8192 / 1e6, milliseconds, reading, milliseconds / reading]},
    )
