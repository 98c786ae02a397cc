"""The tables of the race, their indexes, and seeded ad hoc queries on them."""

import random
from dataclasses import dataclass
from typing import Callable

import flights
import observations
import tycho

QUANTILES = 20000
LISTED_PORTS = 200

# For each class: what it selects, how many columns it filters, and the share of the rows that each range takes.
CLASSES = {
    "count1": ("count(*)", 1, 0.3),
    "count2": ("count(*)", 2, 0.3),
    "count3": ("count(*)", 3, 0.3),
    "count4": ("count(*)", 4, 0.3),
    "count6": ("count(*)", 6, 0.3),
    "list2": ("count(*)", 1, 0.3),  # and a list of ports
    "narrow": ("count(*)", 1, 0.0005),
    "rows4": ("max(note)", 4, 0.15),
    "facet2": ("{facet}, count(*)", 2, 0.3),
}


@dataclass
class Table:
    name: str
    title: str
    load: Callable
    ranges: list  # the columns that queries filter
    smooth: list  # those without frequent values, on which a narrow range is narrow
    facet: str
    classes: list
    twin: str = ""  # the table whose queries to take, at this one's quantiles

    @property
    def columns(self):
        return self.ranges + ([self.facet] if self.facet else [])

    def prepare(self, cursor):
        """Loads the table unless it is there, and finds the quantiles that queries end on."""
        if not exists(cursor, self.name):
            self.load(cursor)
        cursor.execute("SELECT reltuples FROM pg_class WHERE oid = %s::regclass", [self.name])
        self.rows = cursor.fetchone()[0]
        percent = min(100, 100 * 500_000 / self.rows)
        fractions = [step / QUANTILES for step in range(QUANTILES + 1)]
        picks = [f"(percentile_disc(%(at)s::float8[]) WITHIN GROUP (ORDER BY {c}))::text[]" for c in self.ranges]
        cursor.execute(
            f"SELECT {', '.join(picks)} FROM {self.name} TABLESAMPLE BERNOULLI ({percent}) REPEATABLE (1)",
            {"at": fractions},
        )
        self.quantiles = dict(zip(self.ranges, cursor.fetchone()))

    def indexes(self, method):
        """Maps the names of one access method's indexes to their columns."""
        if method == "btree":
            return {f"{self.name}_btree_{column}": column for column in self.columns}
        return {f"{self.name}_{method}": ", ".join(self.columns)}

    def create_indexes(self, cursor, method):
        for name, columns in self.indexes(method).items():
            cursor.execute(f"CREATE INDEX IF NOT EXISTS {name} ON {self.name} USING {method} ({columns})")

    def index_bytes(self, cursor, method):
        cursor.execute("SELECT sum(pg_table_size(i)) FROM unnest(%s::regclass[]) i", [list(self.indexes(method))])
        return int(cursor.fetchone()[0])

    def offer(self, cursor, method):
        """Shows the planner only the indexes of one access method."""
        cursor.execute(
            "UPDATE pg_index SET indisvalid = amname = %s FROM pg_class, pg_am"
            " WHERE indrelid = %s::regclass AND pg_class.oid = indexrelid AND pg_am.oid = relam",
            [method, self.name],
        )

    def queries(self, name, seed, count):
        select, dimensions, share = CLASSES[name]
        generator = random.Random(f"{self.twin or self.name} {name} {seed}")
        width = round(share * QUANTILES)
        grouping = " GROUP BY 1" if "{facet}" in select else ""
        queries = []
        for _ in range(count):
            conditions = []
            for column in generator.sample(self.smooth if name in ("narrow", "list2") else self.ranges, dimensions):
                low = generator.randrange(QUANTILES - width)
                points = self.quantiles[column]
                conditions.append(f"{column} BETWEEN '{points[low]}' AND '{points[low + width]}'")
            if name == "list2":
                conditions.append(f"port IN {tuple(generator.sample(range(65536), LISTED_PORTS))}")
            where = " AND ".join(conditions)
            queries.append(f"SELECT {select.format(facet=self.facet)} FROM {self.name} WHERE {where}{grouping}")
        return queries


def exists(cursor, relation):
    cursor.execute("SELECT to_regclass(%s) IS NOT NULL", [relation])
    return cursor.fetchone()[0]


def observation_table(rows):
    name = f"obs_{rows}"
    return Table(
        name, f"Observations, {rows:,} rows", lambda cursor: observations.load(cursor, name, rows),
        observations.COLUMNS[:-1], observations.COLUMNS[:5], "kind",
        ["count1", "count2", "count4", "count6", "narrow", "rows4", "facet2"],
    )


def real_tables():
    sky = ["ra", "dec", "mag"]
    air = ["date", "dep_time", "arr_delay", "distance"]
    return [
        Table("stars", "Tycho-2 stars", tycho.load, sky, sky, "", ["count1", "count2", "count3", "narrow"]),
        Table("flights", "US flights", flights.load, air, air[:1], "origin",
              ["count1", "count2", "count4", "narrow", "facet2"]),
    ]
