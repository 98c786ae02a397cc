"""A scratch PostgreSQL cluster that listens only on a socket of its own.

    with scratch_cluster(shared_buffers="1GB") as cluster:
        cursor = cluster.connect()
        cursor.execute("CREATE EXTENSION binbitmap")
"""

import os
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import psycopg2
from psycopg2.extensions import cursor as Cursor

from installation import Installation, give_to_server, scratch_directory, server_account

PORT = "5432"  # only names the socket file


class Cluster:
    """Runs inside a `with` block.  Data that is already in `home` is kept."""

    def __init__(self, bindir: Path, home: Path, settings: Mapping[str, str] = {}) -> None:
        self.bindir = bindir
        self.home = home
        self.data = home / "data"
        self.log = home / "server.log"
        self.settings = {"listen_addresses": "", "unix_socket_directories": str(home), "port": PORT, **settings}
        self.postgres = bindir / "postgres"

    def __enter__(self) -> "Cluster":
        if not self.data.exists():
            self.create()
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        if (self.data / "postmaster.pid").exists():
            self.stop()

    def environment(self) -> dict[str, str]:
        """Points clients at this cluster, whatever the caller's PG* variables say."""
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PG", "LC_", "LANG"))}
        return inherited | {
            "PATH": f"{self.bindir}:{os.environ['PATH']}",
            "HOME": str(self.home),
            "LANG": "C.UTF-8",
            "PGHOST": str(self.home),
            "PGPORT": PORT,
            "PGUSER": "postgres",
        }

    def run(self, program: str, *arguments: object, stdin: str = "") -> str:
        """Runs one of the server's programs, and returns what it printed."""
        command = [str(self.bindir / program), *map(str, arguments)]
        done = subprocess.run(
            command, input=stdin, capture_output=True, text=True, cwd=self.home, env=self.environment(),
            **server_account(),
        )
        if done.returncode != 0:
            log = self.log.read_text(errors="replace")[-2000:] if self.log.exists() else ""
            raise RuntimeError(f"{program} failed:\n{done.stdout[-2000:]}{done.stderr}{log}")
        return str(done.stdout)

    def psql(self, script: str, *arguments: str) -> str:
        """Runs a script up to its first error, and returns the rows as text."""
        return self.run("psql", "-XqAt", "-v", "ON_ERROR_STOP=1", *arguments, stdin=script)

    def create(self) -> None:
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        give_to_server(self.home)
        self.run("initdb", "-D", self.data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync")
        with open(self.data / "postgresql.conf", "a") as configuration:
            configuration.write("include_if_exists = 'scratch.conf'\n")

    def start(self) -> None:
        configuration = self.data / "scratch.conf"
        configuration.write_text("".join(f"{name} = '{value}'\n" for name, value in self.settings.items()))
        configuration.chmod(0o644)
        self.run("pg_ctl", "start", "-D", self.data, "-l", self.log, "-p", self.postgres, "-t", 600)

    def stop(self, mode: str = "fast") -> None:
        self.run("pg_ctl", "stop", "-D", self.data, "-m", mode, "-t", 600)

    def connect(self, database: str = "postgres") -> Cursor:
        """Opens a connection that commits each statement."""
        connection = psycopg2.connect(host=str(self.home), port=PORT, user="postgres", dbname=database)
        connection.autocommit = True
        return connection.cursor()


@contextmanager
def scratch_cluster(**settings: str) -> Iterator[Cluster]:
    """Builds the checkout and starts a server with it.  Nothing outlives the block."""
    with scratch_directory() as directory:
        installation = Installation(directory / "server").install(jobs=os.cpu_count() or 1)
        with Cluster(installation.bindir, directory / "cluster", settings) as cluster:
            yield cluster
