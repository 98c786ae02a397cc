"""Compares the index's answers with a sequential scan's, in the same snapshot.

Each seed makes a table, an index, and batches of queries with changes around
them.  It runs in the empty database that libpq's variables name, and keeps
the statements of a seed that fails as seed-N.log.
"""

import argparse
import io
import random
import re
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psycopg2

from datatypes import DEFINITIONS, TYPES, quote
from queries import Generator, values_agree
from session import Session
from table import Table

BATCHES = 6
QUERIES_PER_BATCH = 8
LARGE_EVERY = 8  # seeds
MOST_FAILURES = 5

# The settings that force each plan, and the node that shows it.
PLANS = {
    "oracle": ({"enable_seqscan": "on", "enable_bitmapscan": "off", "binbitmap.enable_aggregate": "off"}, "Seq Scan"),
    "scan": ({"enable_seqscan": "off", "enable_bitmapscan": "on", "binbitmap.enable_aggregate": "off"}, "Bitmap Index"),
    "aggregate": (
        {"enable_seqscan": "off", "enable_bitmapscan": "off", "binbitmap.enable_aggregate": "on"},
        "BinBitmapAggregate",
    ),
}


def escapes_disabling(explained):
    """PostgreSQL 18 forgets that a scan is disabled when pruning leaves one partition, so no plan can be forced."""
    return "Append" not in explained and re.search(r"Scan on t\w+ t\n +Disabled: true", explained)


class Mismatch(Exception):
    pass


class Trial:
    """All that one seed does."""

    def __init__(self, seed, log, tally):
        self.rng = random.Random(seed)
        self.table = Table(self.rng, is_large=seed % LARGE_EVERY == 0)
        self.tally = tally
        self.reader = Session("reader", log)
        self.writer = Session("writer", log)

    def close(self):
        self.reader.close()
        self.writer.close()

    def prepare(self):
        rng, table, writer = self.rng, self.table, self.writer
        writer.rows("DROP TABLE IF EXISTS t")
        writer.rows(f"ALTER SYSTEM SET binbitmap.projection_cache_size = '{rng.choice(['0', '1MB', '32MB'])}'")
        writer.rows("SELECT pg_reload_conf()")
        # Little memory makes small segments.
        writer.rows(f"SET maintenance_work_mem = '{rng.choice(['1MB', '2MB', '64MB', '64MB'])}'")
        writer.rows(table.create())

        is_built_empty = rng.random() < 0.2
        writer.rows(table.insert(0 if is_built_empty else table.rows))
        if rng.random() < 0.3:
            writer.rows(table.write())
        classes = {column.type.name: self.operator_class(column.type.name) for column in table.keys}
        while not writer.attempt(table.create_index(classes)):
            self.tally["refused builds"] += 1
            if rng.random() < 0.01:
                writer.rows(table.create_index(classes))  # report a refusal that never ends
                break
        writer.rows(table.insert(table.rows if is_built_empty else 0))
        writer.rows(rng.choice(["VACUUM ANALYZE t", "VACUUM ANALYZE t", "ANALYZE t"]))
        for column in table.keys:
            self.constants_collect(column)

    @staticmethod
    def operator_class(type_name):
        irregular = {"quantity": "int4", "varchar": "text", "char(6)": "bpchar", '"char"': "char", "level": "enum"}
        return irregular.get(type_name, type_name) + "_ops"

    def constants_collect(self, column):
        """Values in the column, beside them and beyond them, also as the family's other types."""
        own = column.type
        ks = [self.rng.randint(-column.values, 2 * column.values) for _ in range(6)]
        present = self.writer.values(f"SELECT {column.name} FROM t WHERE id % {self.table.rows // 30 + 1} = 0 LIMIT 30")
        made = self.writer.values(f"SELECT ({own.value})::{own.name} FROM unnest('{{{str(ks)[1:-1]}}}'::int8[]) k")
        texts = [text for text in present + made if text is not None] + own.awkward_values()
        column.constants = [(text, own.name) for text in texts]

        # A name's collation would override that of a text column.
        for other in TYPES:
            if own.family and other.family == own.family and other.name not in (own.name, "name", "quantity"):
                column.constants += [(text, other.name) for text in self.rng.sample(other.awkward_values(), 3)]
                for text in self.rng.sample(texts, 5):
                    try:
                        converted = self.writer.values(f"SELECT {quote(text)}::{own.name}::{other.name}")
                    except psycopg2.DataError:
                        continue
                    column.constants.append((converted[0], other.name))

    def answer(self, query, plan):
        """Runs a query by the given plan, having made sure that it is that plan."""
        settings, node = PLANS[plan]
        self.reader.rows("; ".join(f"SET LOCAL {name} = {value}" for name, value in settings.items()))
        self.reader.rows(f"DEALLOCATE ALL; PREPARE q AS {query.text}")
        execute = "EXECUTE q" + f"({', '.join(query.parameters)})" * bool(query.parameters)
        explained = "\n".join(self.reader.values(f"EXPLAIN (COSTS off) {execute}"))
        # The planner may find that no row can match, and scan nothing.
        others = [other for _, other in PLANS.values() if other != node and other in explained]
        if others and not escapes_disabling(explained):
            raise Mismatch(f"expected {node}, but the plan of\n{query.text}\nis\n{explained}")
        self.tally[plan] += node in explained
        return self.reader.rows(execute)

    def compare(self, query):
        theirs = self.answer(query, "oracle")
        ours = self.answer(query, query.kind)
        if len(ours) != len(theirs):
            raise Mismatch(f"{query.text} {query.parameters}\ngave {len(ours)} rows, not {len(theirs)}")
        for our_row, their_row in zip(ours, theirs):
            if not all(values_agree(self.reader, *values) for values in zip(query.outputs, our_row, their_row)):
                raise Mismatch(f"{query.text} {query.parameters}\ngave {our_row}, not {their_row}")

    def reader_configure(self, kernel_sets):
        rng = self.rng
        parallel_cost = rng.choice(["DEFAULT", "DEFAULT", "DEFAULT", "0"])
        settings = {
            "jit": "off",
            "plan_cache_mode": "force_generic_plan",
            "binbitmap.simd": rng.choice(kernel_sets),
            "work_mem": rng.choice(["'64kB'", "'4MB'", "'4MB'"]),
            "timezone": rng.choice(["'UTC'", "'Europe/Berlin'", "'America/St_Johns'"]),
            "parallel_setup_cost": parallel_cost,
            "parallel_tuple_cost": parallel_cost,
            "min_parallel_table_scan_size": parallel_cost,
            "min_parallel_index_scan_size": parallel_cost,
        }
        self.reader.rows("; ".join(f"SET {name} = {value}" for name, value in settings.items()))

    def change(self, statements):
        for statement in statements:
            if "optimize_bins" in statement:
                self.tally["re-bins"] += self.writer.attempt(statement)
            else:
                self.writer.rows(statement)

    def batch(self, kernel_sets):
        rng, table = self.rng, self.table
        timing = rng.choice(["before", "before", "after", "during", "uncommitted", "own"])
        writes = [table.write() for _ in range(rng.choice([0, 1, 1, 2]))]
        upkeep = [table.maintenance() for _ in range(rng.choice([0, 1, 1, 2]))]
        kinds = rng.choices(["scan", "aggregate"], [1, 2], k=QUERIES_PER_BATCH)
        queries = [Generator(rng, table, kind).generate() for kind in kinds]

        self.reader_configure(kernel_sets)
        if timing == "before":
            self.change(writes + upkeep)
        self.reader.rows("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        if timing == "after":
            self.change(writes + upkeep)
        elif timing == "uncommitted":
            self.change(["BEGIN", *writes])
        elif timing == "own":
            for statement in writes:
                self.reader.rows(statement)
            self.change(upkeep)

        with ThreadPoolExecutor(1) as background:
            changes = background.submit(self.change, writes + upkeep if timing == "during" else [])
            # A query that comes again builds projections, and then finds them.
            for query in queries + queries[:1] * 2:
                self.compare(query)
            changes.result()
        self.reader.rows(rng.choice(["COMMIT", "ROLLBACK"]))
        if timing == "uncommitted":
            self.change([rng.choice(["COMMIT", "ROLLBACK"])])

    def run(self, kernel_sets):
        self.prepare()
        for _ in range(BATCHES):
            self.batch(kernel_sets)
        self.writer.rows("SELECT binbitmap_check('t_index', heapallindexed => true)")
        statistics = self.writer.rows("SELECT segments, projection_hits FROM binbitmap_stats")
        self.tally["indexes of several segments"] += any(int(segments) > 1 for segments, _ in statistics)
        self.tally["indexes with projection hits"] += any(int(hits) > 0 for _, hits in statistics)


def database_prepare():
    """Returns the kernel sets that this processor can run."""
    with closing(Session("setup", io.StringIO())) as session:
        session.rows(f"CREATE EXTENSION binbitmap; LOAD 'binbitmap'; {DEFINITIONS}")
        session.rows("ALTER ROLE CURRENT_USER SET session_preload_libraries = binbitmap")
        names = session.values("SELECT unnest(enumvals) FROM pg_settings WHERE name = 'binbitmap.simd'")
        return [name for name in names if session.attempt(f"SET binbitmap.simd = {name}")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("rounds", type=int)
    options = parser.parse_args()

    tally = Counter()
    kernel_sets = database_prepare()
    for seed in range(options.seed, options.seed + options.rounds):
        log = io.StringIO()
        try:
            with closing(Trial(seed, log, tally)) as trial:
                trial.run(kernel_sets)
        except (Mismatch, psycopg2.Error) as error:
            Path(f"seed-{seed}.log").write_text(log.getvalue())
            print(f"{error}\nTo repeat it: scripts/test differential --seed {seed} --rounds 1\n", flush=True)
            tally["failures"] += 1
            if tally["failures"] == MOST_FAILURES:
                break
    print(", ".join(f"{name}: {count}" for name, count in sorted(tally.items())))
    if tally["failures"] or not (tally["scan"] and tally["aggregate"]):
        sys.exit(1)


if __name__ == "__main__":
    main()
