"""What the suites share: the builds, a directory and a cluster for each test."""

import argparse
import shlex
import shutil
import subprocess
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cluster import Cluster
from installation import ROOT, Installation, give_to_server

RESULTS = ROOT / "build" / "results"
SETTINGS = {"fsync": "off", "max_prepared_transactions": "4"}
SHOWN_LINES = 60


class Failure(Exception):
    """A test failed, for the reason given."""


@dataclass
class Suite:
    name: str
    tests: Callable[[argparse.Namespace], list[str]]
    run: Callable[["Context", str, Path], None]


class Context:
    def __init__(self, options: argparse.Namespace, directory: Path) -> None:
        self.options = options
        self._directory = directory
        self.build_lock = threading.Lock()
        self._installations: dict[tuple[str, ...], Installation | None] = {}

    def installation(self, *variables: str) -> Installation:
        """The checkout built with make's `variables`, once for all tests."""
        with self.build_lock:
            if variables not in self._installations:
                self._installations[variables] = None
                copy = Installation(self._directory / f"server{len(self._installations)}")
                self._installations[variables] = copy.install(*variables, jobs=self.options.jobs)
        installation = self._installations[variables]
        if installation is None:
            raise Failure("the build failed")
        return installation

    @contextmanager
    def test_directory(self, name: str) -> Iterator[Path]:
        """A directory for one test.  A failure keeps its logs and output."""
        name = name.replace("/", "-")
        directory = self._directory / name
        directory.mkdir()
        give_to_server(directory)
        try:
            yield directory
        except Exception:
            for path in directory.rglob("*"):
                if path.suffix in (".log", ".diffs") or path.parent.name in ("log", "results"):
                    (RESULTS / name).mkdir(parents=True, exist_ok=True)
                    shutil.copy(path, RESULTS / name)
            raise
        finally:
            # A test that died may have left its servers behind.
            for pid_file in list(directory.rglob("postmaster.pid")):
                self._server_stop(pid_file.parent)
            shutil.rmtree(directory)

    def _server_stop(self, data: Path) -> None:
        cluster = Cluster(self.installation().bindir, self._directory)
        try:
            cluster.run("pg_ctl", "stop", "-D", data, "-m", "immediate")
        except RuntimeError:
            pass  # the file was left by a server that the test killed

    @contextmanager
    def cluster(self, installation: Installation, directory: Path) -> Iterator[Cluster]:
        """A running cluster, under Valgrind if that was asked for."""
        cluster = Cluster(installation.bindir, directory, SETTINGS)
        if self.options.valgrind:
            self._valgrind_wrap(cluster)
        with cluster:
            yield cluster
        if reports := "".join(path.read_text() for path in directory.glob("valgrind-*.log")):
            raise Failure(reports)

    def _valgrind_wrap(self, cluster: Cluster) -> None:
        suppressions = shutil.copy(self.options.valgrind, cluster.home)
        command = [
            "valgrind", "--quiet", "--leak-check=no", f"--suppressions={suppressions}",
            f"--log-file={cluster.home}/valgrind-%p.log", str(cluster.postgres),
        ]
        cluster.postgres = cluster.home / "postgres"
        cluster.postgres.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        cluster.postgres.chmod(0o755)

    def execute(
        self, command: Sequence[object], directory: Path, environment: Mapping[str, str] | None = None, **account: Any
    ) -> None:
        """Runs a command in a test's directory.  Its failure is the test's."""
        log = directory / "test.log"
        with open(log, "a") as output:
            status = subprocess.call(
                list(map(str, command)), cwd=directory, env=environment, stdin=subprocess.DEVNULL,
                stdout=None if self.options.verbose else output, stderr=subprocess.STDOUT, **account,
            )
        if status != 0:
            lines = log.read_text(errors="replace").splitlines()[-SHOWN_LINES:]
            for diffs in directory.glob("*.diffs"):
                lines = diffs.read_text(errors="replace").splitlines()[:SHOWN_LINES]
            raise Failure("\n".join([*lines, f"{Path(str(command[0])).name} exited with status {status}"]))
