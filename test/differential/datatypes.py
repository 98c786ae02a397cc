"""The types under test, and how to make ordinary and awkward values of each."""

from dataclasses import dataclass

DEFINITIONS = """
CREATE TYPE level AS ENUM ('b', 'd', 'f', 'h');
ALTER TYPE level ADD VALUE 'a' BEFORE 'b';
ALTER TYPE level ADD VALUE 'e' AFTER 'd';
CREATE DOMAIN quantity AS int4;
CREATE COLLATION english (provider = icu, locale = 'en');
CREATE COLLATION caseless (provider = icu, locale = 'en-u-ks-level2', deterministic = false);
"""


@dataclass(frozen=True)
class DataType:
    name: str
    value: str  # SQL that makes a value from a bigint k, of either sign
    awkward: str  # literals, separated by |
    family: str = ""  # types of one family have operators between them
    collation: str = ""
    has_extremes: bool = True  # whether min() and max() exist
    sums: str = ""  # "exact", or "rounded" where awkward values make the order of addition matter

    def cast(self, expression):
        collate = f" COLLATE {self.collation}" if self.collation else ""
        return f"(({expression})::{self.name}{collate})"

    def awkward_values(self):
        return self.awkward.split("|")


FLOATS = "NaN|Infinity|-Infinity|0|-0|0.1|-0.1|16777216|1e-45|3.4028235e38|-3.4028235e38"
MOMENTS = "infinity|-infinity|4713-01-01 BC|2000-01-01|1999-12-31|2021-03-28|2021-10-31"
INSTANTS = MOMENTS + "|294276-12-30|1999-12-31 23:59:59.999999|2021-03-28 02:30|2021-10-31 02:30"
WORD = "translate(to_hex(abs(k) * 7919), '01234', 'ABC é')"
WORDS = "|a|A|a |ab|aB|é|É|z|" + "long" * 12

TYPES = [
    DataType("int2", "k % 32768", "-32768|32767|0|-1", "integer", sums="exact"),
    DataType("int4", "k * 3", "-2147483648|2147483647|32768|-32769|0", "integer", sums="exact"),
    DataType("int8", "k", "-9223372036854775808|9223372036854775807|2147483648|0", "integer", sums="exact"),
    DataType("int8", "9007199254740992 + k", "9007199254740992|9007199254740993|-1", "integer", sums="exact"),
    DataType("quantity", "k", "-2147483648|2147483647", "integer", sums="exact"),
    DataType("float4", "k / 4.0", FLOATS, "float", sums="rounded"),
    DataType("float8", "k / 8.0", FLOATS + "|5e-324|1.7976931348623157e308|16777217", "float", sums="rounded"),
    DataType("numeric", "round(k / 8.0, (abs(k) % 5)::int)", "NaN|Infinity|-Infinity|0|0.00|1|1.0|1e40", sums="exact"),
    DataType("money", "k / 4.0", "-92233720368547758.08|92233720368547758.07|0", sums="rounded"),
    DataType("date", "date '2021-01-01' + (k % 40000)::int", MOMENTS + "|5874897-12-31", "datetime"),
    DataType("timestamp", "timestamp '2021-01-01' + k * interval '90 min'", INSTANTS, "datetime"),
    DataType("timestamptz", "timestamptz '2021-03-27' + k * interval '20 min'", INSTANTS, "datetime"),
    DataType("time", "time '12:00' + k * interval '1.5 s'", "00:00|24:00|23:59:59.999999"),
    DataType("timetz", "(time '12:00' + k * interval '1 min') || '+0' || abs(k) % 3", "00:00+15|24:00-15|12:00+00"),
    DataType("interval", "k % 40 * interval '1 day' + k * interval '6 h'", "0|1 mon|30 days|720 h", sums="rounded"),
    DataType("bool", "k % 3 = 0", "true|false", has_extremes=False),
    DataType('"char"', "(k % 128)::int", r"|a|\177|\200|\377", has_extremes=False),
    DataType("char(6)", WORD, WORDS),
    DataType("text", WORD, WORDS, "text"),
    DataType("text", WORD, WORDS, collation='"C"'),
    DataType("text", WORD, WORDS, collation="english"),
    DataType("text", WORD, WORDS, collation="caseless"),
    DataType("varchar", WORD, WORDS),
    DataType("name", WORD, WORDS, "text", has_extremes=False),
    DataType("bytea", "substr(int8send(k), 5 + (abs(k) % 3)::int)", r"|\x00|\x0000|\xff", has_extremes=False),
    DataType("uuid", "md5(k::text)", f"{'0' * 32}|{'f' * 32}", has_extremes=False),
    DataType("inet", "set_masklen(inet '10.0.0.0' + k, 24 + (abs(k) % 9)::int)", "0.0.0.0/0|::1|::/0|10.0.0.0/8"),
    DataType("macaddr", "left(md5(k::text), 12)", f"{'0' * 12}|{'f' * 12}|800000000000", has_extremes=False),
    DataType("macaddr8", "left(md5(k::text), 16)", f"{'0' * 16}|{'f' * 16}", has_extremes=False),
    DataType("oid", "2147483648 + k", "0|4294967295|2147483647"),
    DataType("pg_lsn", "pg_lsn '80000000/0' + k::numeric", "0/0|FFFFFFFF/FFFFFFFF|7FFFFFFF/FFFFFFFF"),
    DataType("level", "(enum_range(NULL::level))[1 + abs(k) % 6]", "a|h"),
]

# Most real columns are numbers and times, and those have the most code.
WEIGHTS = [4 if datatype.family in ("integer", "float", "datetime") else 1 for datatype in TYPES]


def quote(text):
    return "'" + text.replace("'", "''") + "'"
