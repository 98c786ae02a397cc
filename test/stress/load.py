"""The stress test's table, and the things that its clients do, one step a call."""

import json

ROWS = 40_000
INDEX = "t_bb"

SCHEMA = f"""
CREATE EXTENSION binbitmap;
CREATE TABLE t (id int, a int, b float8, c text, note int, filler text) WITH (fillfactor = 90);
ALTER TABLE t ALTER filler SET STORAGE external;
INSERT INTO t SELECT i, random() * 1000, i / 40.0, nullif(chr(97 + i % 11), 'k') FROM generate_series(1, {ROWS}) i;
CREATE INDEX ON t (id);
CREATE INDEX {INDEX} ON t USING binbitmap (a, b, c) WITH (bins = 24, space_limit = '8MB');
CREATE INDEX t_wide ON t USING binbitmap ((a + id)) INCLUDE (filler, a) WHERE id % 2 = 0;
VACUUM ANALYZE t;
"""

CHECK = f"SELECT binbitmap_check('{INDEX}', true), binbitmap_check('t_wide', true)"

CACHE_HITS = f"SELECT memory_cache_hits, disk_cache_hits FROM binbitmap_index_stats('{INDEX}')"

PLANS = {
    "Seq Scan": {"enable_seqscan": "on", "enable_bitmapscan": "off", "binbitmap.enable_aggregate": "off"},
    "Bitmap Index Scan": {"enable_seqscan": "off", "enable_bitmapscan": "on", "binbitmap.enable_aggregate": "off"},
    "BinBitmapAggregate": {"enable_seqscan": "off", "enable_bitmapscan": "off", "binbitmap.enable_aggregate": "on"},
}


class WrongAnswer(Exception):
    pass


def write(cursor, random, tally):
    """Changes neighbouring rows, so that other pages stay all-visible."""
    first = random.randrange(ROWS)
    last = first + random.choice([1, 30, 400])
    rows = f"id BETWEEN {first} AND {last}"
    statement = random.choice([
        f"UPDATE t SET a = random() * 1000 WHERE {rows}",
        f"UPDATE t SET b = b + random(), c = nullif(c, 'c') WHERE {rows}",
        f"UPDATE t SET note = random() * 9 WHERE {rows}",
        f"""DELETE FROM t WHERE {rows};
            INSERT INTO t SELECT i, random() * 1000, i / 40.0, 'c' FROM generate_series({first}, {last}) i""",
    ])
    if random.random() < 0.02:
        statement = "DELETE FROM t WHERE id = -2"
    elif random.random() < 0.004:
        # Enough wide rows for an insert to seal a tail, and for their file to be cut when they go.
        statement = "INSERT INTO t SELECT -2, i, i, 'w', 0, repeat('x', 5000) FROM generate_series(1, 600) i"
    cursor.execute(f"BEGIN; {statement}; {'ROLLBACK' if random.random() < 0.15 else 'COMMIT'}")
    tally["writes"] += 1
    cursor.execute("SELECT pg_sleep(0.03)")


def maintain(cursor, random, tally):
    """Leaves the table's lock free now and then, for autovacuum."""
    index = random.choice([INDEX, INDEX, "t_wide"])
    name, statement = random.choice([
        ("vacuums", "VACUUM (INDEX_CLEANUP on) t"),
        ("vacuums", "VACUUM (INDEX_CLEANUP on, PARALLEL 0) t"),
        ("vacuums", "VACUUM (INDEX_CLEANUP on, PARALLEL 0) t"),
        ("compactions", f"SELECT binbitmap_compact('{index}')"),
        ("re-bins", f"SELECT optimize_bins('{index}', 'equi_depth', {random.randrange(12, 200)})"),
        ("re-bins", f"SELECT binbitmap_record_query('{INDEX}', 'a < 500'), optimize_bins('{INDEX}')"),
    ])
    cursor.execute(statement)
    tally[name] += 1
    cursor.execute("SELECT pg_sleep(%s)", [random.choice([0, 0.05, 0.4])])


def query_choose(random):
    """Few constants, so that the same bins are checked again and get cached."""
    low = random.randrange(5, 600, 70)
    ranges = [
        f"a BETWEEN {low} AND {low + 333}", f"b < {low + 300.5}", f"a > {low} AND b > {low / 2}",
        f"a < {low} AND c > 'b'", "c IS NULL", f"a IN ({low}, 77, 900)", f"id % 2 = 0 AND a + id > {low * 40}",
    ]
    condition = random.choice(ranges)
    shapes = [f"SELECT count(*) FROM t WHERE {condition}", f"SELECT count(*), sum(a), max(a) FROM t WHERE {condition}"]
    if random.random() < 0.15:
        return f"SELECT c, count(*) FROM t WHERE {random.choice(ranges[:-1])} GROUP BY c"
    return random.choice(shapes)


def compare(cursor, random, tally):
    """Asks one snapshot the same question by each plan."""
    query = query_choose(random)
    answers = {}
    cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
    cursor.execute("SET LOCAL max_parallel_workers_per_gather = %s", [int(random.random() < 0.1)])
    for node in random.sample(list(PLANS), len(PLANS)):
        cursor.execute("".join(f"SET LOCAL {name} = {value};" for name, value in PLANS[node].items()))
        cursor.execute(f"EXPLAIN (FORMAT json) {query}")
        if node not in json.dumps(cursor.fetchone()):
            raise WrongAnswer(f"{query} did not use {node}")
        cursor.execute(query)
        answers[node] = frozenset(cursor.fetchall())
    cursor.execute("COMMIT")
    if len(set(answers.values())) > 1:
        raise WrongAnswer(f"{query}: {answers}")
    tally["comparisons"] += 1


def check(cursor, _random, tally):
    cursor.execute(CHECK)
    tally["checks"] += 1
    cursor.execute("SELECT pg_sleep(1)")
