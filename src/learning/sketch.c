/*
 * sketch.c
 *	  Chooses an axis that shows a column well, and places keys on it.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "learning/sketch.h"

/* The share of rows at either end that may lie beyond the axis. */
#define OUTLIERS 0.0005

/* A logarithmic axis is for numbers whose median is this near the start. */
#define CROWDED 0.02

/* Labels of other types are long, so they are few. */
#define VALUE_TICKS 4

static bool
key_is_number(const KeyType *type)
{
	Oid oid = type->value_type;

	return key_has_position(type) &&
		   (oid == INT2OID || oid == INT4OID || oid == INT8OID ||
			oid == FLOAT4OID || oid == FLOAT8OID || oid == NUMERICOID);
}

static double
axis_place(const Sketch *sketch, double position)
{
	if (sketch->axis == AXIS_LOGARITHMIC)
		return (log(Max(position, sketch->low)) - log(sketch->low)) /
			   (log(sketch->high) - log(sketch->low));
	return (position - sketch->low) / (sketch->high - sketch->low);
}

static double
sketch_place(const Sketch *sketch, Key key)
{
	double place;

	if (sketch->axis == AXIS_ORDER)
		return (cuts_below(sketch->type, sketch->cuts, sketch->ncuts, key) +
				0.5) /
			   (sketch->ncuts + 1);
	place = axis_place(sketch, key_position(sketch->type, key));
	return isnan(place) ? 1 : Min(Max(place, 0), 1);
}

static int
sketch_slice(const Sketch *sketch, Key key)
{
	int slice = (int) (sketch_place(sketch, key) * SKETCH_SLICES);

	return Min(slice, SKETCH_SLICES - 1);
}

static double
rank_position(const SortedColumn *column, uint32 rank)
{
	return key_position(column->type, column->keys[column->sorted.rows[rank]]);
}

/* Returns false if the values do not span a stretch of the number line. */
static bool
axis_fit_positions(Sketch *sketch, const SortedColumn *column)
{
	uint32 first = column->sorted.count * OUTLIERS;
	uint32 end = column->sorted.count - first;
	double median;

	if (!key_has_position(column->type))
		return false;
	while (first < end && !isfinite(rank_position(column, first)))
		first++;
	while (first < end && !isfinite(rank_position(column, end - 1)))
		end--;
	if (first == end)
		return false;

	sketch->axis = AXIS_LINEAR;
	sketch->low = rank_position(column, first);
	sketch->high = rank_position(column, end - 1);
	median = rank_position(column, first + (end - first) / 2);
	if (key_is_number(column->type) && sketch->low >= 0 &&
		median > sketch->low && axis_place(sketch, median) < CROWDED)
	{
		while (sketch->low <= 0)
			sketch->low = rank_position(column, ++first);
		sketch->axis = AXIS_LOGARITHMIC;
	}
	return isnormal(sketch->high - sketch->low) && sketch->high > sketch->low;
}

static void
axis_fit_order(Sketch *sketch, const SortedColumn *column)
{
	uint32 steps = Min(column->sorted.values, SKETCH_SLICES);

	sketch->axis = AXIS_ORDER;
	sketch->cuts = palloc(steps * sizeof(Cut));
	for (uint32 step = 1; step < steps; step++)
	{
		Key key =
			sorted_column_key(column, step * column->sorted.values / steps);

		sketch->cuts[sketch->ncuts++] =
			cut_beside(column->type, key_copy(column->type, key), CUT_BEFORE);
	}
}

/* Label round numbers. */
static void
axis_label_numbers(Sketch *sketch)
{
	bool is_log = sketch->axis == AXIS_LOGARITHMIC;
	double low = is_log ? log10(sketch->low) : sketch->low;
	double high = is_log ? log10(sketch->high) : sketch->high;
	double step = pow(10, floor(log10(high - low)) - 1);

	step *= high - low > 40 * step ? 20 : high - low > 16 * step ? 5 : 2;
	if (is_log)
		step = ceil(step);
	for (int i = 0; i < SKETCH_TICKS; i++)
	{
		double tick = (ceil(low / step) + i) * step;
		double position = is_log ? pow(10, tick) : tick;

		if (tick <= high)
			sketch->ticks[sketch->nticks++] = (Tick){
				axis_place(sketch, position), psprintf("%.12g", position)};
	}
}

/* Label the first value in each of a few stretches of the axis. */
static void
axis_label_values(Sketch *sketch, const SortedColumn *column)
{
	int ticks = column->sorted.values <= SKETCH_TICKS / 2 ? SKETCH_TICKS / 2 :
															VALUE_TICKS;
	double next = 0;

	for (uint32 value = 0; value < column->sorted.values && next < 1; value++)
	{
		Key key = sorted_column_key(column, value);
		double place = sketch_place(sketch, key);

		if (place < next)
			continue;
		sketch->ticks[sketch->nticks++] =
			(Tick){place, key_to_text(column->type, key)};
		next = place + 0.999 / ticks;
	}
}

void
sketch_begin(Sketch *sketch, const Survey *survey, int column)
{
	const Study *study = survey->study;
	const StudiedColumn *studied = &study->studied[column];
	const SortedColumn *keys = &survey->rankings[column].column;
	const uint32 *rows_before = keys->sorted.rows_before;
	uint32 *marks = palloc(MAX_QUERY_MARKS * sizeof(uint32));

	*sketch = (Sketch){.type = keys->type};
	if (!axis_fit_positions(sketch, keys))
		axis_fit_order(sketch, keys);
	if (sketch->axis != AXIS_ORDER && key_is_number(keys->type))
		axis_label_numbers(sketch);
	else
		axis_label_values(sketch, keys);

	for (uint32 value = 0; value < keys->sorted.values; value++)
		sketch->rows[sketch_slice(sketch, sorted_column_key(keys, value))] +=
			(rows_before[value + 1] - rows_before[value]) *
			survey->sample.scale;

	for (uint32 i = 0; i < study->nqueries; i++)
	{
		uint32 count =
			query_list_marks(study, study->queries[i].root, column, marks);

		CHECK_FOR_INTERRUPTS();
		for (uint32 m = 0; m < count; m++)
			if (marks[m] > 0 && marks[m] <= studied->ncuts)
				sketch->ends[sketch_slice(sketch,
										  studied->cuts[marks[m] - 1].key)] +=
					study->queries[i].weight;
	}
	pfree(marks);
}

void
sketch_add_bin(Sketch *sketch, bool is_proposed, Key lowest)
{
	double *bins = is_proposed ? sketch->proposed_bins : sketch->present_bins;

	bins[sketch_slice(sketch, lowest)]++;
}
