"""Carries indexes and learned bins to a newer binbitmap, or a newer server."""

import argparse
import difflib
import subprocess
from pathlib import Path

from cluster import Cluster
from context import SETTINGS, Context, Failure
from installation import ROOT, Installation

FIXTURES = ROOT / "test/upgrade"
BINS = "SELECT * FROM bins.binbitmap_bins('learned_index');"
WORKLOAD = "SELECT count(*) FROM bins.binbitmap_workload('learned_index');"
# The recorded ranges all start at multiples of 250, as their bins then do.
LEARNED = """
SELECT DISTINCT lower FROM bins.binbitmap_bins('learned_index')
WHERE column_name = 'n' AND lower IN ('1000', '1250', '1500', '2750') ORDER BY 1;
"""


def fixture_run(cluster: Cluster, name: str) -> str:
    return cluster.psql((ROOT / "sql/include/checked.sql").read_text() + (FIXTURES / name).read_text())


def state_read(cluster: Cluster) -> str:
    return fixture_run(cluster, "answers.sql") + cluster.psql(BINS + WORKLOAD)


def require_equal(before: str, after: str) -> None:
    if before != after:
        changes = difflib.unified_diff(before.splitlines(), after.splitlines(), "before", "after", lineterm="")
        raise Failure("\n".join(list(changes)[:40]))


def old_cluster_fill(old: Installation, home: Path) -> str:
    with Cluster(old.bindir, home, SETTINGS) as cluster:
        fixture_run(cluster, "fill.sql")
        return state_read(cluster)


def new_cluster_check(new: Installation, home: Path, before: str) -> None:
    with Cluster(new.bindir, home, SETTINGS) as cluster:
        cluster.psql("ALTER EXTENSION binbitmap UPDATE")
        require_equal(before, state_read(cluster))
        fixture_run(cluster, "change.sql")
        fixture_run(cluster, "answers.sql")
        require_equal("1000\n1250\n1500\n2750\n", cluster.psql("REINDEX TABLE learned;" + LEARNED))


def pg_upgrade_run(context: Context, _test: str, directory: Path) -> None:
    old = new = context.installation()
    if context.options.upgrade_from:
        old = Installation(directory / "server", context.options.upgrade_from).install()
    before = old_cluster_fill(old, directory / "old")
    target = Cluster(new.bindir, directory / "new")
    target.create()
    target.run("pg_upgrade", "--no-sync", "-b", old.bindir, "-d", directory / "old/data", "-D", target.data)
    new_cluster_check(new, target.home, before)


def commits_list(options: argparse.Namespace) -> list[str]:
    lines = (FIXTURES / "releases.txt").read_text().splitlines()
    return options.commit or [line.split()[0] for line in lines if line and not line.startswith("#")]


def compatibility_run(context: Context, commit: str, directory: Path) -> None:
    source = directory / "source"
    source.mkdir()
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", "--end-of-options", commit])
    subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    old = Installation(directory / "server").install(source=source)
    before = old_cluster_fill(old, directory / "cluster")
    new_cluster_check(context.installation(), directory / "cluster", before)
