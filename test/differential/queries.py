"""Random conditions, and the two kinds of query that use them."""

from dataclasses import dataclass, field

from datatypes import DataType, quote

INDEXABLE = ["<", "<=", "=", ">=", ">"]


@dataclass
class Query:
    kind: str  # which plan must answer it: "scan" or "aggregate"
    text: str = ""
    parameters: list = field(default_factory=list)
    # For each output: a DataType whose equality decides, "rounded", or None if the text must match.
    outputs: list = field(default_factory=list)


class Generator:
    """Makes one query."""

    def __init__(self, rng, table, kind):
        self.rng = rng
        self.table = table
        self.query = Query(kind)
        self.is_generic = rng.random() < 0.25

    def bind(self, literal, type_name):
        if not self.is_generic:
            return f"{literal}::{type_name}"
        self.query.parameters.append(f"{literal}::{type_name}")
        return f"${len(self.query.parameters)}::{type_name}"

    def constant(self, column):
        text, type_name = self.rng.choice(column.constants)
        bound = self.bind("NULL" if self.rng.random() < 0.01 else quote(text), type_name)
        if type_name == "timestamptz" and self.rng.random() < 0.1:
            return f"({bound} + (now() - now()))"
        return bound

    def array(self, column):
        type_name = self.rng.choice(column.constants)[1]
        choices = [quote(text) for text, name in column.constants if name == type_name]
        elements = self.rng.choices(choices + ["NULL"] * (self.rng.random() < 0.2), k=self.rng.choice([0, 1, 3, 40]))
        return self.bind(f"ARRAY[{', '.join(elements)}]", f"{type_name}[]")

    def indexable(self, column):
        """A condition that a bitmap scan can take."""
        rng, name = self.rng, column.expression
        roll = rng.random()
        if roll < 0.40:
            return f"{name} {rng.choice(INDEXABLE)} {self.constant(column)}"
        if roll < 0.47:
            return f"{self.constant(column)} {rng.choice(INDEXABLE)} {name}"
        if roll < 0.75:
            return f"{name} BETWEEN SYMMETRIC {self.constant(column)} AND {self.constant(column)}"
        if roll < 0.90:
            return f"{name} {rng.choice(['=', '=', *INDEXABLE])} ANY ({self.array(column)})"
        return f"{name} IS {rng.choice(['NULL', 'NOT NULL', 'NOT NULL'])}"

    def comparison(self, column):
        """A condition that the aggregate can take."""
        rng, name = self.rng, column.expression
        roll = rng.random()
        if roll < 0.08:
            return f"{name} <> {self.constant(column)}"
        if roll < 0.16:
            return f"{name} {rng.choice(['<>', '<>', *INDEXABLE])} ALL ({self.array(column)})"
        if roll < 0.24:
            return f"{name} NOT BETWEEN {self.constant(column)} AND {self.constant(column)}"
        if roll < 0.60 and column.type.name == "bool":
            return name + rng.choice(["", " IS TRUE", " IS NOT TRUE", " IS FALSE", " IS NOT FALSE", " IS UNKNOWN"])
        if roll < 0.40 and column.type.family == "integer":
            fraction = quote(rng.choice(column.constants)[0] + rng.choice([".0", ".28", ".5"]))
            return f"{name} {rng.choice(['<>', *INDEXABLE])} {self.bind(fraction, rng.choice(['numeric', 'float8']))}"
        return self.indexable(column)

    def condition(self, depth=2):
        rng = self.rng
        is_scan = self.query.kind == "scan"
        if depth == 0 or rng.random() < 0.35:
            column = rng.choice(self.table.keys)
            return self.indexable(column) if is_scan else self.comparison(column)
        parts = [self.condition(depth - 1) for _ in range(rng.choice([2, 2, 3]))]
        negation = "NOT " if not is_scan and rng.random() < 0.2 else ""
        return f"{negation}({rng.choice([' AND ', ' AND ', ' OR ']).join(f'({part})' for part in parts)})"

    def where(self):
        conditions = [self.table.predicate] * bool(self.table.predicate)
        if self.query.kind == "scan" or self.rng.random() < 0.9:
            conditions.append(f"({self.condition()})")
            if self.rng.random() < 0.1:
                conditions.append("(id + note) % 3 > 0")
        return " WHERE " + " AND ".join(conditions) if conditions else ""

    def aggregate(self):
        rng = self.rng
        key = rng.choice(self.table.keys)
        choices = [("count(*)", None)] * 2 + [(f"count({key.expression})", None)]
        if key.type.has_extremes:
            choices += [(f"{function}({key.expression})", key.type) for function in ("min", "max")]
        for column in self.table.included + [key] * (key.values <= 7):
            if column.type.sums == "exact" or (column.type.sums and not column.awkward_share):
                function = "sum" if column.type.name == "money" else rng.choice(["sum", "avg"])
                choices.append((f"{function}({column.expression})", "rounded" if "float" in column.type.name else None))
        call, output = rng.choice(choices)
        return call + f" FILTER (WHERE {self.condition(1)})" if rng.random() < 0.15 else call, output

    def group(self, column):
        """A grouping expression and its type, or None if the column has too many values."""
        rng, name = self.rng, column.expression
        if column.values <= 60 and rng.random() < 0.7:
            return name, column.type
        if column.awkward_share and column.type.family != "integer":
            return None  # the histogram functions reject NaN and overflow
        if column.type.family in ("integer", "float") or column.type.name == "numeric":
            low, high = rng.sample([-column.values, -3.5, 0, 10.25, column.values + 20], 2)
            return f"width_bucket({name}, {low}, {high}, {rng.choice([1, 4, 25])})", None
        if column.type.name in ("timestamp", "timestamptz") and column.values <= 20000:
            unit = rng.choice(["hour", "day", "week"] if column.values <= 900 else ["month", "quarter", "year"])
            stride = f"{column.values * rng.choice([7, 60])} min"
            return rng.choice([f"date_trunc('{unit}', {name})", f"date_bin('{stride}', {name}, '2021-02-03')"]), None
        return None

    def generate(self):
        rng, query = self.rng, self.query
        if query.kind == "scan":
            query.outputs = [None, None]
            query.text = f"SELECT count(*), sum(hashint4(id) # note) FROM t{self.where()}"
            return query

        columns = rng.sample(self.table.keys, min(rng.choice([0, 0, 0, 1, 1, 2]), len(self.table.keys)))
        groups = [group for group in map(self.group, columns) if group]
        aggregates = [self.aggregate() for _ in range(rng.choice([1, 1, 3]))] if rng.random() < 0.7 else []
        targets = groups + (aggregates or [("count(*)", None)])
        query.outputs = [output for _, output in targets]
        query.text = f"SELECT {', '.join(target for target, _ in targets)} FROM t{self.where()}"
        positions = ", ".join(str(position + 1) for position in range(len(groups)))
        if groups:
            query.text += f" GROUP BY {positions}"
        if rng.random() < 0.1:
            query.text += f" HAVING count(*) > {rng.choice([0, 5, 100])}"
        if groups:
            query.text += f" ORDER BY {positions}"
        return query


def values_agree(session, output, ours, theirs):
    """Equal values may print differently, as -0 and 0 do."""
    if ours == theirs or None in (output, ours, theirs):
        return ours == theirs
    if isinstance(output, DataType):
        return session.rows(f"SELECT {output.cast(quote(ours))} = {output.cast(quote(theirs))}") == [("t",)]
    return abs(float(ours) - float(theirs)) <= 1e-2 * max(abs(float(theirs)), 1)
