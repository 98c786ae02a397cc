"""A server that the stress test kills, and the clients that keep it busy."""

import os
import re
import signal
import threading
import time
from collections import Counter
from contextlib import closing

import psycopg2
from psycopg2.extensions import TransactionRollbackError

from load import CACHE_HITS, CHECK

RESTART_SECONDS = 120

# What no server should log, whoever was killed.  PostgreSQL fails an assertion of its own, in pgstat.c,
# when the postmaster dies during a parallel query.
ALARMS = re.compile(r"TRAP:(?!.*pgstat\.c)|PANIC:|by signal (?!9)|WARNING:  (?!terminating|skipping)|damaged")


class Server:
    def __init__(self, name, cluster, failures):
        self.name = name
        self.cluster = cluster
        self.failures = failures
        self.tally = Counter()
        self.clients = []
        self._is_up = threading.Event()
        self._is_finished = False
        self._log_read = 0

    def client_start(self, step, random):
        self.clients.append(threading.Thread(target=self._client_run, args=(step, random), daemon=True))
        self.clients[-1].start()

    def _client_run(self, step, random):
        while self._is_up.wait() and not self._is_finished:
            try:
                with closing(self.cluster.connect().connection) as connection:
                    while self._is_up.is_set() and not self._is_finished:
                        step(connection.cursor(), random, self.tally)
            except TransactionRollbackError:
                self.tally["conflicts and deadlocks"] += 1
            except Exception as error:
                if not connection_is_lost(error):
                    self.failures.put(f"{self.name}, {step.__name__}: {type(error).__name__}: {error}")
                    return
                time.sleep(0.02)

    def open(self):
        self._is_up.set()

    def finish(self):
        self._is_finished = True
        self._is_up.set()
        for client in self.clients:
            client.join()

    def _processes(self):
        """The postmaster's id, and those of its children."""
        with closing(self.cluster.connect().connection) as connection, connection.cursor() as cursor:
            cursor.execute("SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid() AND leader_pid IS NULL")
            children = [pid for pid, in cursor]
        return int((self.cluster.data / "postmaster.pid").read_text().split()[0]), children

    def crash(self, random):
        """Kills one of the server's processes, which takes the others down, and starts it again."""
        memory_hits, disk_hits = map(int, self._ask(CACHE_HITS).split("|"))
        self.tally.update({"memory cache hits": memory_hits, "disk cache hits": disk_hits})
        postmaster, children = self._processes()
        victim = postmaster if random.random() < 0.15 else random.choice(children)
        self._is_up.clear()
        try:
            os.kill(victim, signal.SIGKILL)
        except ProcessLookupError:
            pass
        if not process_ends(postmaster, seconds=2):
            os.kill(postmaster, signal.SIGKILL)  # the victim was on its way out
        for pid in [postmaster, *children]:
            if not process_ends(pid, RESTART_SECONDS):
                raise RuntimeError(f"process {pid} of the {self.name} outlived the crash")
        self.tally["crashes"] += 1
        self._restart()

    def _restart(self):
        """Fails for as long as a process that we did not list has the old shared memory."""
        deadline = time.monotonic() + RESTART_SECONDS
        for lock in [self.cluster.data / "postmaster.pid", *self.cluster.home.glob(".s.PGSQL.*.lock")]:
            lock.unlink(missing_ok=True)
        while True:
            try:
                return self.cluster.start()
            except RuntimeError as error:
                if "shared memory block" not in str(error) or time.monotonic() > deadline:
                    raise

    def _ask(self, query):
        """Tries again when a standby cancels the query for what it replays."""
        while True:
            try:
                return self.cluster.psql(query)
            except RuntimeError as error:
                if "conflict with recovery" not in str(error).splitlines()[1]:
                    raise

    def check(self):
        self._ask(CHECK)
        self.tally["checks"] += 1

    def log_inspect(self):
        with open(self.cluster.log, errors="replace") as log:
            log.seek(self._log_read)
            text = log.read()
            self._log_read = log.tell()
        self.tally["autovacuums"] += text.count('automatic vacuum of table "postgres.public.t"')
        for line in text.splitlines():
            if ALARMS.search(line):
                self.failures.put(f"{self.name} logged: {line}")


def connection_is_lost(error):
    """A standby also ends connections for conflicts.  A crash that we did not cause shows in the log."""
    if not isinstance(error, psycopg2.Error) or isinstance(error, psycopg2.ProgrammingError):
        return False
    return error.pgcode is None or error.pgcode.startswith(("57P", "08"))


def process_ends(pid, seconds):
    """Whether a process is gone, or waits only to be reaped, within that time."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            with open(f"/proc/{pid}/stat") as status:
                if status.read().rpartition(") ")[2].startswith("Z"):
                    return True
        except (FileNotFoundError, ProcessLookupError):
            return True
        time.sleep(0.01)
    return False
