"""How the methods do on queries that they have not seen, and how long they take."""

import random
from statistics import median

import observations
import tycho
from papers import between
from results import print_table
from trial import Trial, gain, processor_seconds

JUDGED_QUERIES = 1500


def line_create(cursor, rows):
    cursor.execute(f"""
        SELECT setseed(0.2);
        CREATE TABLE IF NOT EXISTS line AS SELECT random() AS x, md5(i::text) AS note
        FROM generate_series(1, {rows}) i""")
    cursor.execute("VACUUM (FREEZE, ANALYZE) line")


def uniform(rng, count):
    return [between("x", rng.random(), rng.random()) for _ in range(count)]


def two_spots(rng, count):
    """Nine in ten have their ends in two spots of 2% of the rows each."""
    return [between("x", rng.uniform(0.2, 0.22), rng.uniform(0.7, 0.72)) if rng.random() < 0.9 else uniform(rng, 1)[0]
            for _ in range(count)]


def judge(cursor, table, column, bins, recorded, unseen):
    trial = Trial(cursor, table, [column], bins, recorded)
    depth = trial.measure(unseen, JUDGED_QUERIES).candidates
    forecast = trial.optimize("auto").forecast
    measured = trial.measure(recorded, JUDGED_QUERIES).candidates
    hedged = trial.measure(unseen, JUDGED_QUERIES).candidates
    trial.optimize("lombi" if len(recorded) > 5000 else "optbin")
    plain = trial.measure(unseen, JUDGED_QUERIES).candidates
    return [depth, gain(depth, plain), gain(depth, hedged), forecast, measured]


def run_unseen(cursor, options):
    rng = random.Random(options.seed)
    line_create(cursor, options.rows)
    dashboard = uniform(rng, 40)
    cases = {
        "1,000 uniform, 100 bins": ("line", "x", 100, uniform(rng, 1000), uniform(rng, 5000)),
        "1,000 uniform, default bins": ("line", "x", None, uniform(rng, 1000), uniform(rng, 5000)),
        "1,000 two-spot, 100 bins": ("line", "x", 100, two_spots(rng, 1000), two_spots(rng, 5000)),
        "5,000 two-spot, 1,000 bins": ("line", "x", 1000, two_spots(rng, 5000), two_spots(rng, 5000)),
        "1,000 two-spot, default bins": ("line", "x", None, two_spots(rng, 1000), two_spots(rng, 5000)),
        "40 ranges 20 times, 100 bins": ("line", "x", 100, dashboard * 20, dashboard),
    }
    if options.skyserver:
        tycho.load(cursor, "stars", shuffle=True)
        log = [f"ra >= {x} AND ra < {x + 0.5}" for x in map(float, options.skyserver.read_text().split())]
        first, second = log[:len(log) // 2], log[len(log) // 2:]
        for name, recorded in ("2,000 of", first[::max(len(first) // 2000, 1)][:2000]), ("all", first):
            for bins in 100, 1000:
                cases[f"SkyServer, {name} its first half, {bins:,} bins"] = ("stars", "ra", bins, recorded, second)
    print_table("Unseen queries: equi-depth's candidates and how many times fewer the others have.  Then, for `auto` "
                "on the recorded queries, `candidates_after` and what EXPLAIN ANALYZE counts",
                ["`equi_depth`", "`optbin` or `lombi`", "`auto`", "Forecast", "Counted"],
                {name: judge(cursor, *case) for name, case in cases.items()})


def run_speed(cursor, options):
    rng = random.Random(options.seed)
    line_create(cursor, options.rows)
    rows = {}
    for count, bins, methods in (5000, 1000, ("optbin", "lombi", "auto")), (150000, 15000, ("lombi", "auto")):
        trial = Trial(cursor, "line", ["x"], bins, uniform(rng, count))
        for method in methods:
            result = trial.optimize(method, dry_run=True)
            rows[f"`{method}`, {count:,} queries, {bins:,} bins"] = [result.seconds, result.forecast]
    print_table(f"A dry run on {options.rows:,} rows", ["Seconds", "Candidates"], rows)


def run_default(cursor, options):
    rng = random.Random(options.seed)
    observations.load(cursor, "large", 10 * options.rows)
    recorded = [f"{between('vx', rng.gauss(0, 30), rng.gauss(400, 30))} AND mag < {rng.gauss(20, 0.3)}"
                for _ in range(2000)]
    start = processor_seconds(cursor)
    trial = Trial(cursor, "large", observations.COLUMNS, None, recorded[:1000])
    rows = {"CREATE INDEX": [processor_seconds(cursor) - start, trial.measure(recorded[1000:]).candidates]}
    rows["A dry run"] = [trial.optimize("auto", dry_run=True).seconds, ""]
    rows["`optimize_bins()`"] = [trial.optimize("auto").seconds, trial.measure(recorded[1000:]).candidates]
    print_table(f"All defaults, on {10 * options.rows:,} rows of eight columns", ["Seconds", "Unseen candidates"], rows)
    cursor.execute("DROP TABLE large")


def run_recorder(cursor, options):
    """Times a tiny query in the server, so that the recorder's share can be seen."""
    executions = 5000
    cursor.execute("CREATE TABLE tiny AS SELECT i AS a, i AS b FROM generate_series(1, 100) i")
    Trial(cursor, "tiny", ["a", "b"], None, ["a = 1"])
    cursor.execute("VACUUM tiny")

    def microseconds(setting, bound):
        start = processor_seconds(cursor)
        cursor.execute(f"""
            SET LOCAL binbitmap.record_workload = {setting};
            SELECT sum(n) FROM generate_series(1, {executions}) i,
                LATERAL (SELECT count(*) AS n FROM tiny WHERE a BETWEEN 1000 AND {bound} AND b < 1000 + 0 * i) c""")
        return 1e6 * (processor_seconds(cursor) - start) / executions

    rows = {}
    for name, bound in ("A repeat", "2000"), ("A new query", "2000 + i + {} * 10000"):
        pairs = [[microseconds(setting, bound.format(turn)) for setting in ("off", "on")] for turn in range(21)]
        rows[name] = [median(on - off for off, on in pairs)]
    print_table("What recording adds to a query on two columns", ["Microseconds"], rows)
