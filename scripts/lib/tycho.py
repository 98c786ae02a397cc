"""Loads the Tycho-2 star catalogue, as Debian packages it for astrometry.net."""

import io
import math
import random
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

from psycopg2 import sql
from psycopg2.extensions import cursor as Cursor

from installation import CACHE

PACKAGE = "astrometry-data-tycho2-07-littleendian"
FITS_BLOCK = 2880
FITS_CARD = 80

Star = tuple[float, float, float]


class Unavailable(Exception):
    """The catalogue is not cached, and cannot be downloaded."""


def fetch() -> Path:
    """Returns the catalogue's FITS file, downloading it the first time."""
    path = CACHE / "tycho2.fits"
    if path.exists():
        return path
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        try:
            subprocess.run(["apt-get", "download", PACKAGE], cwd=directory, check=True, capture_output=True)
            subprocess.run(["dpkg", "-x", next(directory.glob("*.deb")), directory], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise Unavailable(f"the package {PACKAGE} could not be downloaded") from error
        CACHE.mkdir(parents=True, exist_ok=True)
        shutil.move(next(directory.rglob("*.fits")), path.with_suffix(".part"))
    return path.with_suffix(".part").rename(path)


def fits_tables(path: Path) -> dict[str, bytes]:
    """Maps the name of each binary table's first column to the table's bytes."""
    tables = {}
    header: dict[str, str] = {}
    with open(path, "rb") as file:
        while block := file.read(FITS_BLOCK).decode("ascii"):
            for start in range(0, FITS_BLOCK, FITS_CARD):
                card = block[start:start + FITS_CARD]
                header[card[:8].strip()] = card[10:].split("/")[0].strip(" '")
            if "END" in header:
                size = int(header.get("NAXIS1", 0)) * int(header.get("NAXIS2", 0))
                tables[header.get("TTYPE1", "")] = file.read(size)
                file.seek(-size % FITS_BLOCK, io.SEEK_CUR)
                header = {}
    return tables


def stars_read(path: Path) -> list[Star]:
    """Right ascension and declination in degrees, and visual magnitude."""
    tables = fits_tables(path)
    low_x, low_y, low_z, *_, scale = struct.unpack("<7d", tables["kdtree_range_stars"])
    points = struct.iter_unpack("<3I", tables["kdtree_data_stars"])
    stars = []
    for (i, j, k), (magnitude,) in zip(points, struct.iter_unpack(">f", tables["MAG_VT"])):
        x, y, z = low_x + i / scale, low_y + j / scale, low_z + k / scale
        stars.append((math.degrees(math.atan2(y, x)) % 360, math.degrees(math.atan2(z, math.hypot(x, y))), magnitude))
    return stars


def load(cursor: Cursor, table: str = "stars", shuffle: bool = False) -> int:
    """Creates and vacuums table(id, ra, dec, mag), and returns its row count.

    The catalogue's order keeps neighbouring stars together, unless shuffled.
    """
    stars = stars_read(fetch())
    if shuffle:
        random.Random(0).shuffle(stars)

    row = struct.Struct(">h ii id id if")
    stream = io.BytesIO()
    stream.write(b"PGCOPY\n\xff\r\n\0" + bytes(8))
    stream.writelines(row.pack(4, 4, number, 8, ra, 8, dec, 4, mag) for number, (ra, dec, mag) in enumerate(stars, 1))
    stream.write(struct.pack(">h", -1))
    stream.seek(0)

    name = sql.Identifier(table)
    cursor.execute(sql.SQL("CREATE TABLE {} (id int, ra float8, dec float8, mag float4)").format(name))
    cursor.copy_expert(sql.SQL("COPY {} FROM STDIN (FORMAT binary)").format(name), stream, size=1 << 20)
    cursor.execute(sql.SQL("VACUUM (FREEZE, ANALYZE) {}").format(name))
    return len(stars)
