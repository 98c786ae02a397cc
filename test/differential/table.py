"""A random table with a random index, and random changes to both."""

from dataclasses import dataclass, field

from datatypes import TYPES, WEIGHTS, DataType, quote

ENCODINGS = ["auto", "sliced", "equality", "range", "interval", "multilevel"]
BINNINGS = ["equi_depth", "equi_width", "none"]
PARTITIONS = ["FOR VALUES FROM (0) TO (2)", "FOR VALUES FROM (2) TO (5)", "DEFAULT"]


@dataclass
class Column:
    name: str
    type: DataType
    values: int  # about how many distinct ones
    shape: str = "uniform"
    null_share: float = 0
    awkward_share: float = 0
    expression: str = ""  # as the index and the queries name it
    constants: list = field(default_factory=list)  # of (text, type name)

    def generator(self, drift=0):
        """SQL for a random value in the row that "id" numbers."""
        k = {
            "uniform": f"floor(random() * {self.values})",
            "centred": f"floor((random() - 0.5) * {self.values})",
            "skewed": f"floor(power({self.values}, random()))",
            "spiked": f"CASE WHEN random() < 0.7 THEN 1 ELSE floor(random() * {self.values}) END",
            "clustered": f"id / {max(1, 3000 // self.values)} % {self.values}",
        }[self.shape]
        awkward = f"ARRAY[{', '.join(map(quote, self.type.awkward_values()))}]"
        # Mentioning id makes the subquery run once for each row.
        return f"""CASE WHEN random() < {self.null_share} THEN NULL
            WHEN random() < {self.awkward_share}
                THEN ({awkward})[1 + floor(random() * {len(self.type.awkward_values())})]::{self.type.name}
            ELSE (SELECT ({self.type.value})::{self.type.name}
                  FROM (SELECT ({k})::int8 + {drift} + 0 * id AS k OFFSET 0) s) END"""


def column_choose(rng, name):
    column = Column(
        name,
        type=rng.choices(TYPES, WEIGHTS)[0],
        values=rng.choice([1, 2, 7, 7, 60, 60, 900, 20000, 1000000]),
        shape=rng.choice(["uniform", "centred", "skewed", "spiked", "clustered"]),
        null_share=rng.choice([0, 0, 0, 0, 0.001, 0.1, 0.1, 0.6, 0.6, 1]),
        awkward_share=rng.choice([0, 0, 0.002, 0.2]),
    )
    column.expression = name if rng.random() < 0.9 else f"(CASE WHEN id % 7 > 0 THEN {name} END)"
    return column


def options_choose(rng, share):
    options = {
        "bins": rng.choice([2, 3, 5, 16, 31, 32, 33, 64, 255, 256, 257, 1000, 65536]),
        "binning": rng.choice(BINNINGS),
        "encoding": rng.choice(ENCODINGS),
    }
    return [f"{name} = {value}" for name, value in options.items() if rng.random() < share]


class Table:
    """The table "t" and its index "t_index"."""

    def __init__(self, rng, is_large):
        self.rng = rng
        self.rows = rng.randint(63000, 140000) if is_large else rng.choice([0, 1, 31, 300, 3000, 3000, 12000])
        self.next_id = 0
        width = rng.choice([1, 2, 3] if is_large else [1, 2, 3, 4, 6] + [31] * (self.rows <= 300))
        self.columns = [column_choose(rng, f"c{number}") for number in range(width)]
        self.columns.append(Column("part", DataType("int4", "k", "0", "integer", sums="exact"), 7, expression="part"))
        self.keys = self.columns[:-1] if rng.random() < 0.5 else self.columns[:]
        rng.shuffle(self.keys)
        plain = [column for column in self.columns if column.expression == column.name]
        self.included = rng.sample(plain, min(rng.choice([0, 1, 3]), len(plain), 32 - len(self.keys)))
        self.predicate = "id % 5 > 0" if rng.random() < 0.15 else ""
        self.is_partitioned = rng.random() < 0.25
        self.leaves = [f"t{number}" for number in range(len(PARTITIONS))] if self.is_partitioned else ["t"]

    def create(self):
        columns = ", ".join(
            f"{column.name} {column.type.name}" + f" COLLATE {column.type.collation}" * bool(column.type.collation)
            for column in self.columns
        )
        storage = f"WITH (autovacuum_enabled = off, fillfactor = {self.rng.choice([100, 100, 60])})"
        if not self.is_partitioned:
            return f"CREATE TABLE t (id int, note int DEFAULT 0, {columns}) {storage}"
        return f"CREATE TABLE t (id int, note int DEFAULT 0, {columns}) PARTITION BY RANGE (part)" + "".join(
            f"; CREATE TABLE {leaf} PARTITION OF t {bounds} {storage}" for leaf, bounds in zip(self.leaves, PARTITIONS)
        )

    def create_index(self, operator_classes):
        """A different statement each time, since some options are refused."""
        keys = []
        for column in self.keys:
            options = ", ".join(options_choose(self.rng, 0.25))
            keys.append(column.expression + f" {operator_classes[column.type.name]} ({options})" * bool(options))
        options = options_choose(self.rng, 0.4)
        if self.rng.random() < 0.2:
            options.append(f"space_limit = '{self.rng.choice(['25%', '60%', '300%', '400kB', '20MB'])}'")
        return (
            f"CREATE INDEX t_index ON t USING binbitmap ({', '.join(keys)})"
            + f" INCLUDE ({', '.join(column.name for column in self.included)})" * bool(self.included)
            + f" WITH ({', '.join(options)})" * bool(options)
            + f" WHERE {self.predicate}" * bool(self.predicate)
        )

    def insert(self, rows, drift=0):
        first, self.next_id = self.next_id, self.next_id + rows
        values = ", ".join(column.generator(drift) for column in self.columns)
        ids = f"generate_series({first + 1}, {self.next_id}) id"
        return f"{self._seed()}INSERT INTO t SELECT id, 0, {values} FROM {ids}"

    def write(self):
        """An INSERT, an UPDATE that may be heap-only, or a DELETE."""
        rng = self.rng
        start = rng.randint(0, self.next_id)
        some = rng.choice([
            f"id % {rng.choice([3, 17, 400])} = {rng.randrange(3)}",
            f"id BETWEEN {start} AND {start + rng.choice([0, 200, self.rows // 3])}",
        ])
        column = rng.choice(self.columns)
        drift = rng.choice([0, 0, column.values, -column.values])
        kind = rng.choice(["insert", "insert", "update", "update", "note", "delete", "delete"])
        if kind == "insert":
            return self.insert(rng.choice([1, 40, 700, self.rows // 4]), drift)
        if kind == "update":
            return f"{self._seed()}UPDATE t SET {column.name} = {column.generator(drift)} WHERE {some}"
        if kind == "note":
            return f"UPDATE t SET note = note + 1 WHERE {some}"
        return f"DELETE FROM t WHERE {some if rng.random() < 0.95 else 'true'}"

    def maintenance(self):
        """A statement that blocks neither readers nor writers."""
        rng = self.rng
        method = rng.choice(["auto", "optbin", "lombi", "equi_depth", "equi_width"])
        total_bins = rng.choice(["NULL", len(self.keys) * rng.choice([2, 9, 100])])
        allocation = rng.choice(["auto", "equal", "closed_form", "exact"])
        return rng.choice([
            "VACUUM (TRUNCATE off) t",
            "VACUUM (TRUNCATE off, INDEX_CLEANUP on, FREEZE) t",
            "SELECT binbitmap_compact('t_index')",
            f"SELECT optimize_bins('t_index', '{method}', {total_bins}, '{allocation}')",
        ])

    def _seed(self):
        return f"SELECT setseed({self.rng.random()}); "
