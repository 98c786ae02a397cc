/*
 * forecast.c
 *	  Goes through a re-bin in memory, a segment at a time, and tries the
 *	  recorded queries on the bins that come out.
 *
 * A plan's cuts are for a whole column, but each segment places its own spare
 * bins and knows its bins' real ends.  Only doing the same here gets the
 * candidates right, whatever the data.
 */
#include "postgres.h"

#include <math.h>

#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "learning/forecast.h"
#include "maintenance/rewrite.h"
#include "storage/segment.h"

/*
 * How many rows of edge bins to try on the other columns: for one forecast of
 * one segment, and at least for one edge bin.
 */
#define EDGE_TRIALS 1000000
#define FEWEST_EDGE_ROWS 4

typedef struct Forecaster
{
	const Study *study;
	Forecast *forecasts;
	Sketch *sketches;
	uint32 edge_rows; /* to try in each bin */
	uint32 *marks;	  /* of one query */
} Forecaster;

/* How many of an edge bin's rows are candidates, as this column's share. */
static double
edge_bin_count(const Forecaster *forecaster, const Trial *trial,
			   const StudiedQuery *query, int column, Span span)
{
	const uint32 *rows = trial->rankings[column].column.sorted.rows;
	uint32 size = span.high - span.low;
	uint32 tried = Min(size, forecaster->edge_rows);
	uint64 offset = murmurhash32(query - trial->study->queries) % size;
	double count = 0;

	if (query->root->kind == TERM_RANGE)
		return size;

	for (uint64 i = 0; i < tried; i++)
	{
		uint32 row = rows[span.low + (i * size + offset) / tried];
		ColumnSet undecided = 0;

		if (verdict_for_row(trial, query->root, row, &undecided) ==
				VERDICT_MAYBE &&
			(undecided & COLUMN_BIT(column)))
			count += 1.0 / pg_popcount32(undecided);
	}
	return count * size / tried;
}

static void
forecast_try_queries(const Forecaster *forecaster, const Trial *trial,
					 int column, double scale, ColumnForecast *forecast)
{
	const Study *study = forecaster->study;

	for (uint32 i = 0; i < study->nqueries; i++)
	{
		const StudiedQuery *query = &study->queries[i];
		uint32 count =
			query_list_marks(study, query->root, column, forecaster->marks);
		uint32 counted = 0; /* the ranks below this */
		double candidates = 0;

		for (uint32 m = 0; m < count; m++)
		{
			Span span = trial->spans[column][forecaster->marks[m]];

			CHECK_FOR_INTERRUPTS();
			if (span.high > Max(span.low, counted))
				candidates +=
					edge_bin_count(forecaster, trial, query, column, span);
			counted = Max(counted, span.high);
		}
		candidates *= scale * query->weight / study->weight;
		forecast->candidates += candidates;
		forecast->held_out += candidates * study->usage[i].held_out;
	}
}

static Span *
column_bin_anew(const Forecaster *forecaster, ForecastKind kind, int column,
				const SortedColumn *keys, double scale)
{
	Forecast *forecast = &forecaster->forecasts[kind];
	ColumnLayout layout = forecast->layout->columns[column];
	Boundaries boundaries;
	Span *spans;

	/* A sample must get as many bins as the rows that it stands for. */
	if (scale > 1)
		layout.bins =
			boundaries_limit(keys, &layout, keys->sorted.count * scale);
	boundaries_place(keys, &layout, &boundaries);
	spans = spans_for_boundaries(&forecaster->study->studied[column], keys,
								 &boundaries);

	forecast->columns[column].bins =
		Max(forecast->columns[column].bins, boundaries.bins);
	if (forecaster->sketches != NULL && kind != FORECAST_REHEARSAL)
		for (uint32 bin = 0; bin < boundaries.bins; bin++)
			sketch_add_bin(&forecaster->sketches[column],
						   kind == FORECAST_PROPOSED,
						   sorted_column_key(keys, boundaries.starts[bin]));
	pfree(boundaries.starts);
	return spans;
}

static Span *
column_bin_as_is(const Forecaster *forecaster, Segment *segment, int column,
				 const SortedColumn *keys)
{
	ColumnForecast *forecast =
		&forecaster->forecasts[FORECAST_PRESENT].columns[column];
	Dictionary *dictionary = segment_dictionary(segment, column);
	uint32 bins = segment_value_bins(segment, column);

	forecast->bins = Max(forecast->bins, bins);
	for (uint32 number = 0; forecaster->sketches != NULL && number < bins;
		 number++)
	{
		Bin bin;

		CHECK_FOR_INTERRUPTS();
		dictionary_read(dictionary, number, &bin);
		sketch_add_bin(&forecaster->sketches[column], false, bin.lower);
	}
	return spans_for_dictionary(&forecaster->study->studied[column], keys,
								dictionary);
}

/*
 * Add the rows of an extent to the forecasts from "first" to "last".  For the
 * present, it must be one whole part.
 */
static void
forecast_extent(const Forecaster *forecaster, Extent extent,
				ForecastKind first, ForecastKind last)
{
	const Study *study = forecaster->study;
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap forecast", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	Ranking rankings[MAX_COLUMNS];
	Trial trials[FORECASTS] = {{0}};
	Segment *segment = NULL;
	Sample sample;

	sample_read(study, extent, MAX_BITMAP_ROWS, study->memory,
				SORT_BYTES_PER_ROW + sizeof(uint32), &sample);
	if (first == FORECAST_PRESENT && extent.parts != study->tail)
		segment = segment_open(study->view, extent.parts);

	for (int column = 0; column < study->columns->nkeys; column++)
	{
		const SortedColumn *keys = &rankings[column].column;

		ranking_create(study, &sample, column, &rankings[column]);
		for (ForecastKind kind = first; kind <= last; kind++)
			trials[kind].spans[column] =
				kind == FORECAST_PRESENT && segment != NULL ?
					column_bin_as_is(forecaster, segment, column, keys) :
					column_bin_anew(forecaster, kind, column, keys,
									sample.scale);

		/* From here on the ranks will do, and take no more room. */
		pfree(sample.keys[column]);
		pfree(keys->sorted.rows_before);
	}
	if (segment != NULL)
		segment_close(segment);

	for (ForecastKind kind = first; kind <= last; kind++)
	{
		trials[kind].study = study;
		trials[kind].rankings = rankings;
		for (int column = 0; column < study->columns->nkeys; column++)
			if (study->queried & COLUMN_BIT(column))
				forecast_try_queries(
					forecaster, &trials[kind], column, sample.scale,
					&forecaster->forecasts[kind].columns[column]);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
}

/* Parts that a re-bin replaces together, by "segments" new ones. */
static void
forecast_group(const Forecaster *forecaster, Extent group, double segments)
{
	ForecastKind last =
		forecaster->forecasts[FORECAST_REHEARSAL].layout != NULL ?
			FORECAST_REHEARSAL :
			FORECAST_PROPOSED;
	uint64 rows = ceil(group.end / Max(segments, 1));
	Extent piece = group;

	if (group.nparts == 1 && rows == group.end)
	{
		forecast_extent(forecaster, group, FORECAST_PRESENT, last);
		return;
	}
	for (int i = 0; i < group.nparts; i++)
		forecast_extent(forecaster, extent_of_parts(&group.parts[i], 1),
						FORECAST_PRESENT, FORECAST_PRESENT);
	for (; piece.first < group.end; piece.first += rows)
	{
		piece.end = Min(piece.first + rows, group.end);
		forecast_extent(forecaster, piece, FORECAST_PROPOSED, last);
	}
}

void
forecasts_run(const Study *study, Forecast *forecasts, Sketch *sketches)
{
	Forecaster forecaster = {study, forecasts, sketches};
	uint64 ends = 1;

	for (uint32 i = 0; i < study->nterms; i++)
		ends += study->terms[i].ncuts;
	forecaster.edge_rows = Max(EDGE_TRIALS / ends, FEWEST_EDGE_ROWS);
	forecaster.marks = palloc(MAX_QUERY_MARKS * sizeof(uint32));

	for (int first = 0, count; first < study->nparts; first += count)
	{
		double segments;

		count = rewrite_group(study->columns, &study->parts[first],
							  study->nparts - first, &segments);
		forecast_group(&forecaster,
					   extent_of_parts(&study->parts[first], count), segments);
	}
	pfree(forecaster.marks);
}
