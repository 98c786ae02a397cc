"""An index, a recorded workload, and what each method makes of them."""

import sys
from collections import namedtuple
from pathlib import Path
from statistics import mean

MEASURED_QUERIES = 300

# For one query on average.
Cost = namedtuple("Cost", "candidates pages milliseconds")
Result = namedtuple("Result", "bins forecast seconds")


def processor_seconds(cursor):
    """The time that the connection's process has run, which other load on the machine does not add to."""
    return int(Path(f"/proc/{cursor.connection.get_backend_pid()}/schedstat").read_text().split()[0]) / 1e9


class Trial:
    def __init__(self, cursor, table, columns, bins, recorded):
        self.cursor = cursor
        self.table = table
        options = f"WITH (bins = {bins})" if bins else ""
        cursor.execute("DROP INDEX IF EXISTS trial")
        cursor.execute(f"CREATE INDEX trial ON {table} USING binbitmap ({', '.join(columns)}) {options}")
        cursor.execute("SELECT count(binbitmap_record_query('trial', c)) FROM unnest(%s) c", [recorded])

    def optimize(self, method, allocation="auto", dry_run=False):
        start = processor_seconds(self.cursor)
        self.cursor.execute(
            "SELECT array_agg(bins_after), sum(candidates_after) FROM optimize_bins('trial', %s, NULL, %s, %s)",
            [method, allocation, dry_run],
        )
        return Result(*self.cursor.fetchone(), processor_seconds(self.cursor) - start)

    def heap_pages(self):
        self.cursor.execute("SELECT pg_stat_get_xact_blocks_fetched(%s::regclass)", [self.table])
        return self.cursor.fetchone()[0]

    def candidates(self, condition):
        self.cursor.execute(f"EXPLAIN (ANALYZE, TIMING off, FORMAT json) SELECT count(*) FROM {self.table} "
                            f"WHERE {condition}")
        plan = self.cursor.fetchone()[0][0]["Plan"]
        if "Candidates Checked" not in plan:
            sys.exit(f"the index did not answer {condition}")
        return plan["Candidates Checked"]

    def measure(self, conditions, count=MEASURED_QUERIES):
        """Runs an even selection of the conditions."""
        chosen = conditions[::max(len(conditions) // count, 1)]
        self.cursor.execute("BEGIN")
        pages, start = self.heap_pages(), processor_seconds(self.cursor)
        candidates = mean(map(self.candidates, chosen))
        seconds = processor_seconds(self.cursor) - start
        pages = self.heap_pages() - pages
        self.cursor.execute("COMMIT")
        return Cost(candidates, pages / len(chosen), 1000 * seconds / len(chosen))


def gain(before, after):
    return before / after if after else "no candidates"


def gains(before, after):
    """How many times cheaper, as one cell: in candidates, heap pages and time."""
    return " / ".join(f"{old / new:.1f}" if new else "∞" for old, new in zip(before, after))
