"""Loads three million US flights, from the npm package vega-datasets."""

import subprocess
from pathlib import Path

from psycopg2 import sql
from psycopg2.extensions import cursor as Cursor

from installation import CACHE

PACKAGES = ["vega-datasets@3", "@duckdb/node-api"]
CONVERT = """
const {DuckDBInstance} = require("@duckdb/node-api");
DuckDBInstance.create().then(database => database.connect()).then(connection => connection.run(`
    COPY (SELECT date, hour(date) + minute(date) / 60, delay, distance, origin, destination
          FROM 'node_modules/vega-datasets/data/flights-3m.parquet')
    TO 'flights.part' (FORMAT csv, HEADER false)`));
"""


def packages_install() -> None:
    """Puts the data set and DuckDB in the cache's node_modules."""
    CACHE.mkdir(parents=True, exist_ok=True)
    if not (CACHE / "node_modules/vega-datasets").exists():
        subprocess.run(["npm", "install", "--silent", "--prefix", str(CACHE), *PACKAGES], check=True)


def fetch() -> Path:
    """Returns the flights as a CSV file.  The first time takes node and npm."""
    path = CACHE / "flights.csv"
    if path.exists():
        return path
    packages_install()
    subprocess.run(["node", "--eval", CONVERT], cwd=CACHE, check=True)
    return path.with_suffix(".part").rename(path)


def load(cursor: Cursor, table: str = "flights") -> None:
    """Creates and vacuums table(date, dep_time, arr_delay, distance, origin, destination).

    dep_time is the hour of departure, with its fraction.
    """
    name = sql.Identifier(table)
    columns = "date timestamp, dep_time float8, arr_delay int, distance int, origin text, destination text"
    cursor.execute(sql.SQL("CREATE TABLE {} ({})").format(name, sql.SQL(columns)))
    with open(fetch(), "rb") as stream:
        cursor.copy_expert(sql.SQL("COPY {} FROM STDIN (FORMAT csv)").format(name), stream, size=1 << 20)
    cursor.execute(sql.SQL("VACUUM (FREEZE, ANALYZE) {}").format(name))
