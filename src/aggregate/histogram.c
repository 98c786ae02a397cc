/*
 * histogram.c
 *	  Finds the edges of a histogram's buckets.
 *
 * It bisects with the bucket function itself, so the edges round as that does.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"

#include "aggregate/histogram.h"

#define MAX_EDGES 4096

/*
 * Numeric division is good to 16 digits.  Keys are doubtful when they are as
 * near to an edge as this many digits of the histogram's whole width.
 */
#define DOUBT_DIGITS 12

Histogram *
histogram_create(Bucketing *bucketing, bool is_exact)
{
	Histogram *histogram = palloc(sizeof(Histogram));

	*histogram = (Histogram){.bucketing = bucketing,
							 .edges = palloc(MAX_EDGES * sizeof(Cut)),
							 .starts = palloc(MAX_EDGES * sizeof(Key)),
							 .is_exact = is_exact,
							 .context = CurrentMemoryContext};
	histogram->scratch = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap histogram", ALLOCSET_DEFAULT_SIZES);
	return histogram;
}

/* Arithmetic on numerics leaves much garbage, so it is done apart. */
static MemoryContext
scratch_enter(Histogram *histogram)
{
	MemoryContextReset(histogram->scratch);
	return MemoryContextSwitchTo(histogram->scratch);
}

static Datum
numeric_from_digits(int64 digits, int scale)
{
	return NumericGetDatum(int64_div_fast_to_numeric(digits, scale));
}

/*
 * The doubtful keys around an edge, from bounds[0] up to but excluding
 * bounds[1].
 */
static void
doubt_find(const Histogram *histogram, int32 edge_number, Key *bounds)
{
	const NullableDatum *arguments = histogram->bucketing->call->args;
	Datum low = arguments[1].value;
	Datum width = DirectFunctionCall2(numeric_sub, arguments[2].value, low);
	Datum count = numeric_from_digits(DatumGetInt32(arguments[3].value), 0);
	Datum product = DirectFunctionCall2(numeric_mul, width,
										numeric_from_digits(edge_number, 0));
	Datum offset = DirectFunctionCall2(numeric_div, product, count);
	Datum edge = DirectFunctionCall2(numeric_add, low, offset);
	Datum margin = DirectFunctionCall2(numeric_mul,
									   DirectFunctionCall1(numeric_abs, width),
									   numeric_from_digits(1, DOUBT_DIGITS));

	bounds[0] = DirectFunctionCall2(numeric_sub, edge, margin);
	bounds[1] = DirectFunctionCall2(numeric_add, edge, margin);

	/* Rounding never takes a key that has reached an edge back below it. */
	if (DatumGetBool(
			DirectFunctionCall2(numeric_lt, low, arguments[2].value)) &&
		DatumGetBool(DirectFunctionCall2(
			numeric_eq, DirectFunctionCall2(numeric_mul, offset, count),
			product)))
		bounds[1] = edge;
}

/*
 * Places a key of a column whose scale varies.  Returns whether its stretch
 * has an end.  The edges beside bucket n are numbered n - 1 and n.
 */
static bool
doubt_locate(Histogram *histogram, Key key, Key *end, bool *is_doubtful)
{
	const KeyType *type = histogram->bucketing->type;
	int32 count = DatumGetInt32(histogram->bucketing->call->args[3].value);
	int32 bucket = (int32) bucketing_call(histogram->bucketing, key);
	bool has_end = false;

	*is_doubtful = false;
	for (int32 edge = Max(bucket - 1, 0); edge <= Min(bucket, count); edge++)
	{
		Key bounds[2];

		doubt_find(histogram, edge, bounds);
		if (key_compare(type, key, bounds[1]) >= 0)
			continue;
		*is_doubtful = key_compare(type, key, bounds[0]) >= 0;
		*end = bounds[*is_doubtful];
		has_end = true;
		if (*is_doubtful)
			break;
	}
	return has_end;
}

bool
histogram_is_doubtful(Histogram *histogram, Key key)
{
	MemoryContext caller = scratch_enter(histogram);
	bool is_doubtful = false;
	Key end;

	if (!histogram->is_exact)
		doubt_locate(histogram, key, &end, &is_doubtful);
	MemoryContextSwitchTo(caller);
	return is_doubtful;
}

/*
 * Finds the end of a key's stretch in such a column, unless it is past
 * "limit".
 */
static bool
doubt_search(Histogram *histogram, Key key, Key limit, Key *end)
{
	bool is_doubtful;

	return doubt_locate(histogram, key, end, &is_doubtful) &&
		   key_compare(histogram->bucketing->type, *end, limit) <= 0;
}

/* Finds the first change of the zone's offset in (key, limit], if any. */
static bool
zone_changes(const Histogram *histogram, Key key, Key limit, Key *change)
{
	TimestampTz time;
	pg_time_t seconds;
	pg_time_t boundary;
	long offsets[2];
	int is_dst[2];
	int found;

	if (histogram->bucketing->zone == NULL)
		return false;

	/* Division rounds the times before the year 2000 up. */
	time = DatumGetTimestampTz(key_to_datum(histogram->bucketing->type, key));
	seconds = timestamptz_to_time_t(time) - (time % USECS_PER_SEC < 0);
	found = pg_next_dst_boundary(&seconds, &offsets[0], &is_dst[0], &boundary,
								 &offsets[1], &is_dst[1],
								 histogram->bucketing->zone);
	if (found == 0)
		return false;

	time = found > 0 ? time_t_to_timestamptz(boundary) : time + 1;
	*change =
		key_from_datum(histogram->bucketing->type, TimestampTzGetDatum(time));
	return *change <= limit;
}

bool
histogram_spans(Histogram *histogram, Key lower, Key upper)
{
	MemoryContext caller = scratch_enter(histogram);
	Bucketing *bucketing = histogram->bucketing;
	Key end;
	bool spans;

	if (histogram->is_exact)
		spans = !zone_changes(histogram, lower, upper, &end) &&
				bucketing_call(bucketing, lower) ==
					bucketing_call(bucketing, upper);
	else
		spans = !doubt_search(histogram, lower, upper, &end);
	MemoryContextSwitchTo(caller);
	return spans;
}

/* Finds a key about halfway between two, unless they are neighbours. */
static bool
key_between(const KeyType *type, Key low, Key high, Key *middle)
{
	Datum sum;
	Datum half;

	if (key_is_ordinal(type))
	{
		*middle = low + (high - low) / 2;
		return *middle != low;
	}

	/* All of the column's numerics have one scale, which the sum keeps. */
	sum = DirectFunctionCall2(numeric_add, key_to_datum(type, low),
							  key_to_datum(type, high));
	half = DirectFunctionCall2(numeric_mul, sum, numeric_from_digits(5, 1));
	half = DirectFunctionCall2(numeric_trunc, half,
							   DirectFunctionCall1(numeric_scale, sum));
	*middle = key_from_datum(type, half);
	return key_compare(type, *middle, low) != 0 &&
		   key_compare(type, *middle, high) != 0;
}

/* Finds the first key in (key, limit] that may be in another bucket. */
static bool
edge_search(Histogram *histogram, Key key, Key limit, Key *edge)
{
	int64 bucket = bucketing_call(histogram->bucketing, key);
	bool changes = zone_changes(histogram, key, limit, edge);
	Key middle;

	if (changes)
		limit = *edge - 1;
	if (bucketing_call(histogram->bucketing, limit) == bucket)
		return changes;

	while (key_between(histogram->bucketing->type, key, limit, &middle))
	{
		if (bucketing_call(histogram->bucketing, middle) == bucket)
			key = middle;
		else
			limit = middle;
	}
	*edge = limit;
	return true;
}

static Key
key_keep(const Histogram *histogram, Key key)
{
	MemoryContext caller = MemoryContextSwitchTo(histogram->context);

	key = key_copy(histogram->bucketing->type, key);
	MemoryContextSwitchTo(caller);
	return key;
}

bool
histogram_find_end(Histogram *histogram, Key key, Key limit, Cut *end)
{
	const KeyType *type = histogram->bucketing->type;
	Cut *edges = histogram->edges;
	Key *starts = histogram->starts;
	int next = cuts_below(type, edges, histogram->nedges, key);
	int later = histogram->nedges - next;
	Key edge;

	if (later > 0 && key_compare(type, key, starts[next]) < 0 &&
		histogram_spans(histogram, key, starts[next]))
		starts[next] = key_keep(histogram, key);

	if (later == 0 || key_compare(type, key, starts[next]) < 0)
	{
		MemoryContext caller;
		bool found;

		if (histogram->nedges == MAX_EDGES)
			return false;
		caller = scratch_enter(histogram);
		found = histogram->is_exact ?
					edge_search(histogram, key, limit, &edge) :
					doubt_search(histogram, key, limit, &edge);
		MemoryContextSwitchTo(caller);
		if (!found)
		{
			*end = cut_beside(type, limit, CUT_AFTER);
			return true;
		}
		memmove(&edges[next + 1], &edges[next], later * sizeof(Cut));
		memmove(&starts[next + 1], &starts[next], later * sizeof(Key));
		edges[next] =
			(Cut){.key = key_keep(histogram, edge), .side = CUT_BEFORE};
		starts[next] = key_keep(histogram, key);
		histogram->nedges++;
	}

	*end = cut_is_above(type, &edges[next], limit) ?
			   cut_beside(type, limit, CUT_AFTER) :
			   edges[next];
	return true;
}
