"""The suites: how each finds its tests, and how it runs one."""

import argparse
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

from cluster import Cluster
from context import Context, Suite
from examples import examples_run
from installation import ROOT, give_to_server, server_account
from upgrade import commits_list, compatibility_run, pg_upgrade_run

PAUSE_POINTS = "PAUSE_POINTS=1"
PAGES = {"readme": ROOT / "README.md", "reference": ROOT / "docs/reference.md"}


def files(pattern: str, prefix: str = "") -> Callable[[argparse.Namespace], list[str]]:
    return lambda _: sorted(path.stem.removeprefix(prefix) for path in ROOT.glob(pattern))


def inputs_copy(source: Path, directory: Path, *names: str) -> None:
    """The server's account may be unable to read the checkout."""
    for name in names:
        shutil.copytree(source / name, directory / name)
    give_to_server(directory)


def unit_run(context: Context, test: str, directory: Path) -> None:
    unit = ROOT / "test/unit"
    with context.build_lock:
        context.execute(["make", "-s", f"-j{context.options.jobs}", "-C", unit, f"build/test_{test}"], directory)
    context.execute(["prove", "--failures", "--exec", "", unit / f"build/test_{test}"], directory)


def neon_run(context: Context, _test: str, directory: Path) -> None:
    context.execute([ROOT / "test/unit/neon"], directory)


def fuzz_run(context: Context, _test: str, directory: Path) -> None:
    context.execute(["make", "-s", "-C", ROOT / "test/fuzz", "check"], directory)


def driver_run(context: Context, driver: Path, test: str, cluster: Cluster) -> None:
    """Runs pg_regress or its twin for isolation tests."""
    options = [f"--bindir={cluster.bindir}", "--dbname=contrib_regression", "--load-extension=binbitmap"]
    context.execute([driver, *options, test], cluster.home, cluster.environment(), **server_account())


def regress_run(context: Context, test: str, directory: Path) -> None:
    installation = context.installation()
    inputs_copy(ROOT, directory, "sql", "expected")
    with context.cluster(installation, directory) as cluster:
        driver_run(context, installation.pgxs / "src/test/regress/pg_regress", test, cluster)


def isolation_run(context: Context, test: str, directory: Path) -> None:
    installation = context.installation(PAUSE_POINTS)
    inputs_copy(ROOT / "test/isolation", directory, "specs", "expected")
    with context.cluster(installation, directory) as cluster:
        driver_run(context, installation.pgxs / "src/test/isolation/pg_isolation_regress", test, cluster)


def tap_run(context: Context, test: str, directory: Path) -> None:
    installation = context.installation(PAUSE_POINTS)
    inputs_copy(ROOT, directory, "test/tap", "sql/include")
    environment = Cluster(installation.bindir, directory).environment() | {
        "PG_REGRESS": str(installation.pgxs / "src/test/regress/pg_regress"),
        "TESTDIR": str(directory),
        "TESTDATADIR": str(directory / "tmp_check"),
        "TESTLOGDIR": str(directory / "tmp_check/log"),
        "TMPDIR": "/tmp",
    }
    for name in ("PGHOST", "PGPORT", "PGUSER"):
        del environment[name]
    environment |= {name: value for name, value in os.environ.items() if name.startswith("PG_TEST_")}
    prove = ["prove", "-I", installation.pgxs / "src/test/perl", "-I", "test/tap"]
    if context.options.verbose:
        prove.append("--verbose")
    context.execute([*prove, f"test/tap/{test}.pl"], directory, environment, **server_account())


def differential_run(context: Context, _test: str, directory: Path) -> None:
    program = [sys.executable, "-B", ROOT / "test/differential/main.py"]
    with context.cluster(context.installation(), directory) as cluster:
        context.execute([*program, context.options.seed, context.options.rounds], directory, cluster.environment())


def stress_run(context: Context, _test: str, directory: Path) -> None:
    program = [sys.executable, "-B", ROOT / "test/stress/main.py"]
    bindir = context.installation(PAUSE_POINTS).bindir
    context.execute([*program, "--bindir", bindir, "--crashes", 4, "--longest", 2], directory)


def docs_run(context: Context, test: str, directory: Path) -> None:
    with context.cluster(context.installation(), directory) as cluster:
        examples_run(cluster, PAGES[test])


SUITES = [
    Suite("unit", files("test/unit/test_*.c", "test_"), unit_run),
    Suite("arm64", lambda _: ["neon"], neon_run),
    Suite("fuzz", lambda _: ["short"], fuzz_run),
    Suite("regress", files("expected/*.out"), regress_run),
    Suite("isolation", files("test/isolation/specs/*.spec"), isolation_run),
    Suite("tap", files("test/tap/*.pl"), tap_run),
    Suite("differential", lambda _: ["seeds"], differential_run),
    Suite("stress", lambda _: ["short"], stress_run),
    Suite("docs", lambda _: [name for name, page in PAGES.items() if page.exists()], docs_run),
    Suite("upgrade", lambda _: ["pg_upgrade"], pg_upgrade_run),
    Suite("compatibility", commits_list, compatibility_run),
]
