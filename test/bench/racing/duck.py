"""DuckDB as a contestant, with its copy of a table in memory."""

import json
import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import flights
from installation import CACHE


@contextmanager
def contestant(cursor, table, threads):
    flights.packages_install()
    command = ["node", Path(__file__).with_name("duck.js"), str(threads)]
    environment = os.environ | {"NODE_PATH": str(CACHE / "node_modules")}
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as node:
        def run(query):
            print(json.dumps(query), file=node.stdin, flush=True)
            return json.loads(node.stdout.readline())

        cursor.execute(
            "SELECT string_agg(format('%%I %%s', attname, atttypid::regtype), ', ' ORDER BY attnum)"
            " FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0",
            [table.name],
        )
        run(f"CREATE TABLE {table.name} ({cursor.fetchone()[0]})")
        with tempfile.NamedTemporaryFile(suffix=".csv", dir="/tmp") as file:
            cursor.copy_expert(f"COPY {table.name} TO STDOUT (FORMAT csv)", file)
            file.flush()
            run(f"COPY {table.name} FROM '{file.name}' (HEADER false)")
        yield run
