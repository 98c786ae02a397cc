"""Builds the extension into a private copy of a PostgreSQL installation.

PostgreSQL finds its files relative to its programs, so a copy that keeps the
layout works anywhere.  That needs no root, leaves the system's server alone,
and works when the server's account cannot read the checkout.
"""

import hashlib
import os
import pwd
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PG_CONFIG = os.environ.get("PG_CONFIG", "pg_config")
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "binbitmap"


def server_account() -> dict[str, Any]:
    """Arguments for subprocess that give up root, which the server refuses."""
    if os.geteuid() != 0:
        return {}
    try:
        account = pwd.getpwnam("postgres")
    except KeyError:
        account = pwd.getpwnam("nobody")
    return {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}


def give_to_server(directory: Path) -> None:
    """Makes the server's account the owner of a tree."""
    if account := server_account():
        for path in [directory, *directory.rglob("*")]:
            os.lchown(path, account["user"], account["group"])


@contextmanager
def scratch_directory() -> Iterator[Path]:
    """A temporary directory that the server's account can write."""
    # A socket's path is short, and root's TMPDIR may be closed to others.
    with tempfile.TemporaryDirectory(prefix="binbitmap-", dir="/tmp") as name:
        give_to_server(Path(name))
        yield Path(name)


def config_read(option: str, pg_config: str = PG_CONFIG) -> str:
    return subprocess.check_output([pg_config, option], text=True).strip()


class Installation:
    """A copy, under `prefix`, of the server that `pg_config` describes."""

    def __init__(self, prefix: Path, pg_config: str = PG_CONFIG) -> None:
        self.prefix = prefix
        self.pg_config = pg_config
        self.bindir = self._copy("--bindir")
        self.pgxs = self._copy("--pkglibdir") / "pgxs"
        self._copy("--sharedir")

    def _copy(self, option: str) -> Path:
        original = Path(config_read(option, self.pg_config))
        copy = self.prefix / original.relative_to("/")
        ignore = shutil.ignore_patterns("bitcode", "binbitmap*")
        shutil.copytree(original, copy, symlinks=True, ignore=ignore, dirs_exist_ok=True)
        return copy

    def install(self, *variables: str, source: Path = ROOT, jobs: int = 1) -> "Installation":
        """Builds `source` with make's `variables`, and installs the result here.

        Each combination of server and flags keeps its own object files under
        the source's build/, so that the next build is incremental.
        """
        identity = [self.pg_config, config_read("--version", self.pg_config), os.environ.get("COPT"), variables]
        build = source / "build" / hashlib.sha256(repr(identity).encode()).hexdigest()[:8]
        for pattern in ("*.[ch]", "*.sql"):
            for stale in list(build.rglob(pattern)):
                stale.unlink()
        products = shutil.ignore_patterns("*.o", "*.d", "binbitmap--?.?.sql")
        for name in ("src", "sql"):
            shutil.copytree(source / name, build / name, ignore=products, dirs_exist_ok=True)
        for name in ("Makefile", "binbitmap.control"):
            shutil.copy2(source / name, build)
        make = ["make", "-s", f"-j{jobs}", f"PG_CONFIG={self.pg_config}", f"DESTDIR={self.prefix}"]
        subprocess.run([*make, *variables, "install"], cwd=build, check=True)
        give_to_server(self.prefix)
        return self
