"""A synthetic table of observations, whose columns have the distributions that bitmap indexes meet."""

from psycopg2 import sql
from psycopg2.extensions import cursor as Cursor

COLUMNS = ["t", "ra", "mag", "vx", "energy", "bytes", "port", "kind"]

CREATE = """
CREATE TABLE {} AS
SELECT i::bigint AS id,
       -- append order, with a minute of jitter
       timestamptz '2024-01-01 00:00+00' + (i + 60 * random()) * interval '1 second' AS t,
       -- clustered: 2,000 rows at a time from one patch of sky
       (hashint4(i / 2000) & 65535) / 65536.0::float8 * 359 + random() AS ra,
       -- normal, with one row in fifty NULL
       CASE WHEN random() >= 0.02
            THEN 20 + 2 * sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())
       END::float4 AS mag,
       -- three normal peaks around zero
       (floor(3 * random()) - 1) * 400
         + 90 * sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random()) AS vx,
       -- exponential
       (-50 * ln(1 - random()))::float4 AS energy,
       -- Zipf (z = 1) over 1 .. 10^8
       floor(power(1e8::float8, random()))::bigint AS bytes,
       -- four heavy hitters and a uniform tail
       CASE WHEN random() < 0.5 THEN (ARRAY[22, 53, 80, 443])[1 + floor(4 * random())]
            ELSE floor(65536 * random())::int
       END AS port,
       -- twelve categories, skewed
       floor(12 * power(random(), 2))::smallint AS kind,
       md5(i::text) AS note
FROM (SELECT generate_series(1, {})) AS numbers (i)
"""


def load(cursor: Cursor, table: str = "obs", rows: int = 10_000_000) -> None:
    """Creates and vacuums the table, which is the same on every run."""
    cursor.execute("SELECT setseed(0.42)")
    cursor.execute(sql.SQL(CREATE).format(sql.Identifier(table), sql.Literal(rows)))
    cursor.execute(sql.SQL("VACUUM (FREEZE, ANALYZE) {}").format(sql.Identifier(table)))
