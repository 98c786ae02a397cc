"""Installs into the system's server in each supported way.  test/package/run starts it."""

import json
import re
import subprocess
import sys
import traceback
from pathlib import Path

from cluster import Cluster
from examples import examples_run
from installation import PG_CONFIG, ROOT, config_read, scratch_directory

BINDIR = Path(config_read("--bindir"))
META_REQUIRED = {"abstract", "license", "maintainer", "meta-spec", "name", "provides", "version"}


def make(directory: Path, *targets: str, environment: dict[str, str] | None = None) -> None:
    subprocess.run(["make", "-s", f"PG_CONFIG={PG_CONFIG}", *targets], cwd=directory, env=environment, check=True)


def installed_files() -> list[Path]:
    directories = [Path(config_read(option)) for option in ("--pkglibdir", "--sharedir")]
    return [path for directory in directories for path in directory.rglob("binbitmap*")]


def readme_run(directory: Path) -> None:
    with Cluster(BINDIR, directory / "readme") as cluster:
        examples_run(cluster, ROOT / "README.md")


def meta_check(source: Path) -> None:
    meta = json.loads((source / "META.json").read_text())
    provided = meta["provides"]["binbitmap"]
    assert META_REQUIRED <= meta.keys()
    assert re.fullmatch(r"\d+\.\d+\.\d+", meta["version"]) and provided["version"] == meta["version"]
    assert (source / provided["file"]).exists() and (source / provided["docfile"]).exists()
    assert f"default_version = '{meta['version'].rpartition('.')[0]}'" in (source / provided["file"]).read_text()
    assert (source / "debian/changelog").read_text().startswith(f"binbitmap ({meta['version']})")


def clone(directory: Path) -> None:
    subprocess.run(["git", "clone", "-q", ROOT.as_uri(), directory / "source"], check=True)
    make(directory / "source", "install")
    try:
        readme_run(directory)
    finally:
        make(directory / "source", "uninstall")


def archive(directory: Path) -> None:
    make(ROOT, "dist")
    subprocess.run(["unzip", "-q", max(ROOT.glob("build/binbitmap-*.zip")), "-d", directory], check=True)
    source = next(directory.glob("binbitmap-*"))
    meta_check(source)
    make(source, "install")
    try:
        readme_run(directory)
        with Cluster(BINDIR, directory / "installcheck") as cluster:
            make(source, "installcheck", environment=cluster.environment())
    finally:
        make(source, "uninstall")


def deb(directory: Path) -> None:
    make(ROOT, "deb")
    package = max(ROOT.glob("build/postgresql-*-binbitmap_*.deb"))
    subprocess.run(["dpkg", "--install", package], check=True)
    try:
        readme_run(directory)
    finally:
        subprocess.run(["dpkg", "--purge", package.name.split("_")[0]], check=True)


def main() -> int:
    ways = [clone, archive, deb]
    failed = 0
    for way in ways:
        try:
            with scratch_directory() as directory:
                way(directory)
            assert not installed_files(), installed_files()
            print(f"ok   package/{way.__name__}")
        except Exception:
            print(f"FAIL package/{way.__name__}\n{traceback.format_exc()}")
            failed += 1
    print(f"{len(ways) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
