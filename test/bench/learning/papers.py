"""The experiments of the OptBin and allocation papers, on data of the same kinds."""

import random

import observations
import tycho
from results import print_table
from trial import Trial, gains

CARDINALITY = 10**8
ZIPF = {"0": "random()", "0.5": "power(random(), 2)", "1": f"power({CARDINALITY}::float8, random() - 1)"}
NETWORK_COLUMNS = ["port", "bytes", "t", "energy"]
QUANTILES = 10000
COST_NOTE = "times fewer candidates / heap pages / less time"


def between(column, a, b):
    return f"{column} BETWEEN '{min(a, b)}' AND '{max(a, b)}'"


def compare(cursor, table, columns, bins, draw, count, baselines=("equi_depth",)):
    """Returns the cells for OptBin and auto against each baseline, on recorded and on unseen queries."""
    recorded, unseen = [draw() for _ in range(count)], [draw() for _ in range(count)]
    trial = Trial(cursor, table, columns, bins, recorded)
    costs = {}
    for method in (*baselines, "auto", "optbin"):
        if method == "auto":
            trial.optimize("equi_depth")
        trial.optimize(method, "equal")
        costs[method] = trial.measure(recorded), trial.measure(unseen)
    return {
        baseline: [costs[baseline][0].candidates, gains(costs[baseline][0], costs["optbin"][0]),
                   gains(costs[baseline][1], costs["optbin"][1]), gains(costs[baseline][1], costs["auto"][1])]
        for baseline in baselines
    }


def print_comparison(title, rows):
    print_table(f"{title}: {COST_NOTE}",
                ["Its candidates", "`optbin`, recorded", "`optbin`, unseen", "`auto`, unseen"], rows)


def run_zipf(cursor, options):
    rng = random.Random(options.seed)
    rows = {}
    for z, share in ZIPF.items():
        cursor.execute(f"""
            SELECT setseed(0.1);
            CREATE TABLE zipf AS SELECT ceil({CARDINALITY} * {share})::int AS v, md5(i::text) AS note
            FROM generate_series(1, {options.rows}) i""")
        cursor.execute("VACUUM (FREEZE, ANALYZE) zipf")
        cells = compare(cursor, "zipf", ["v"], 1000,
                        lambda: between("v", *(int(CARDINALITY ** rng.random()) for _ in range(2))), 5000,
                        ("equi_width", "equi_depth"))
        rows |= {f"z = {z}, against `{baseline}`": row for baseline, row in cells.items()}
        cursor.execute("DROP TABLE zipf")
    print_comparison("Zipf data, 5,000 Zipf queries, 1,000 bins", rows)


def run_clustered(cursor, options):
    rng = random.Random(options.seed)
    tycho.load(cursor, "sky")
    spots = [rng.uniform(-60, 60) for _ in range(10)]

    def draw():
        low = rng.gauss(rng.choice(spots), 1)
        return between("dec", low, low + 0.5)

    print_comparison("Tycho-2 in its own order, 5,000 ranges around ten spots, 1,000 bins",
                     {"`dec`, against `equi_depth`": compare(cursor, "sky", ["dec"], 1000, draw, 5000)["equi_depth"]})


def observations_load(cursor, rows):
    """Returns the quantiles of each column that the experiments query."""
    cursor.execute("SELECT to_regclass('obs')")
    if cursor.fetchone()[0] is None:
        observations.load(cursor, "obs", rows)
    quantiles = {}
    for column in NETWORK_COLUMNS:
        cursor.execute(f"SELECT percentile_disc(%s::float8[]) WITHIN GROUP (ORDER BY {column}) FROM obs",
                       [[step / QUANTILES for step in range(QUANTILES + 1)]])
        quantiles[column] = cursor.fetchone()[0]
    return quantiles


def run_columns(cursor, options):
    rng = random.Random(options.seed)
    quantiles = observations_load(cursor, options.rows)

    def anywhere(column):
        """Uniform over the column's values, and not over its rows."""
        low, high = quantiles[column][0], quantiles[column][-1]
        ends = (low + (high - low) * rng.random() for _ in range(2))
        return between(column, *(map(int, ends) if isinstance(low, int) else ends))

    rows = {}
    for count in range(1, len(NETWORK_COLUMNS) + 1):
        columns = NETWORK_COLUMNS[:count]
        rows[f"Uniform over `{', '.join(columns)}`"] = compare(
            cursor, "obs", columns, 100, lambda: " AND ".join(map(anywhere, columns)), 1000)["equi_depth"]
    for name, centre in ("around zero", 0), ("in the right tail", 600):
        rows[f"`vx` {name}"] = compare(
            cursor, "obs", ["vx"], 1000, lambda: between("vx", rng.gauss(centre, 30), rng.gauss(centre, 30)),
            5000)["equi_depth"]
    print_comparison("Against `equi_depth`, with 1,000 queries and 100 bins, or for `vx` 5,000 and 1,000", rows)


def run_allocation(cursor, options):
    rng = random.Random(options.seed)
    quantiles = observations_load(cursor, options.rows)
    probabilities = dict(zip(NETWORK_COLUMNS, (0.8, 0.7, 0.2, 0.1)))
    width = 3 * QUANTILES // 10

    def draw():
        lows = {column: rng.randrange(QUANTILES - width) for column, p in probabilities.items() if rng.random() < p}
        return " AND ".join(between(column, quantiles[column][low], quantiles[column][low + width])
                            for column, low in lows.items()) or draw()

    recorded, unseen = [draw() for _ in range(5000)], [draw() for _ in range(5000)]
    trial = Trial(cursor, "obs", NETWORK_COLUMNS, 100, recorded)
    rows, equal = {}, None
    for method, allocation in ("optbin", "equal"), ("optbin", "closed_form"), ("optbin", "exact"), ("auto", "auto"):
        if method == "auto":
            trial.optimize("equi_depth", "equal")
        bins = trial.optimize(method, allocation).bins
        costs = trial.measure(recorded), trial.measure(unseen)
        equal = equal or costs
        rows[f"`{method}`, `{allocation}`"] = [" ".join(map(str, bins)), costs[0].candidates] + [
            " / ".join(f"{1 - new / old:.0%}" for old, new in zip(*pair)) for pair in zip(equal, costs)]
    print_table("400 bins for columns with probabilities 0.8, 0.7, 0.2 and 0.1 and selectivity 0.3: "
                "candidates / heap pages / time saved", ["Bins", "Candidates", "Recorded", "Unseen"], rows)
