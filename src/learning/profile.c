/*
 * profile.c
 *	  Counts the rows and pages between each two cuts, and weighs the ends.
 *
 * An end weighs as much as its query, times the share of the rows near it that
 * the query's other columns let through.  That is measured on the sample, for
 * each end, so nothing assumes that the columns are independent.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "learning/profile.h"

/* How many rows to try queries on: in all, and for one end. */
#define INFLUENCE_TRIALS 4000000
#define FEWEST_INFLUENCE_ROWS 32
#define MOST_INFLUENCE_ROWS 1024

/* The most rows of a column from which its locality is learned. */
#define MOST_LOCALITY_ROWS 131072

/* The counts for the gap between each two marks of a column. */
typedef struct Counter
{
	const KeyType *type;
	const StudiedColumn *studied;
	Key *ordinals; /* of the cuts, close together for searching */
	Atom *gaps;	   /* rows_before holds a gap's own rows for now */
	BlockNumber *last_blocks;

	uint32 *page_sample;
	uint32 sampled;
} Counter;

typedef struct Census
{
	const Study *study;
	Counter counters[MAX_COLUMNS];

	uint32 sample_room; /* zero unless counting pages */
	uint64 rows_per_sampled;
	uint64 rows;
	uint64 rows_sampled;
	BlockNumber block;
	bool is_sampling; /* that block */
} Census;

static void
counter_begin(Counter *counter, const Study *study, int column,
			  uint32 sample_room)
{
	const StudiedColumn *studied = &study->studied[column];
	Size gaps = (Size) studied->ncuts + 1;

	counter->type = &study->columns->types[column];
	counter->studied = studied;
	counter->gaps = palloc_extended((gaps + 1) * sizeof(Atom),
									MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	counter->last_blocks = palloc(gaps * sizeof(BlockNumber));
	memset(counter->last_blocks, 0xFF, gaps * sizeof(BlockNumber));
	counter->page_sample = palloc(sample_room * sizeof(uint32));

	counter->ordinals =
		palloc_extended(studied->ncuts * sizeof(Key), MCXT_ALLOC_HUGE);
	for (uint32 i = 0; i < studied->ncuts; i++)
		counter->ordinals[i] = studied->cuts[i].key;
}

static uint32
counter_find_gap(const Counter *counter, Key key)
{
	const Key *base = counter->ordinals;
	uint32 count = counter->studied->ncuts;

	if (!key_is_ordinal(counter->type))
		return cuts_below(counter->type, counter->studied->cuts, count, key);

	/* No branch here depends on the key. */
	while (count > 1)
	{
		uint32 half = count / 2;

		base += base[half - 1] <= key ? half : 0;
		count -= half;
	}
	return (base - counter->ordinals) + (*base <= key);
}

static void
counter_end_page(Counter *counter)
{
	if (counter->sampled > 0 &&
		counter->page_sample[counter->sampled - 1] != END_OF_PAGE)
		counter->page_sample[counter->sampled++] = END_OF_PAGE;
}

static void
census_count_row(const IndexRow *row, void *arg)
{
	Census *census = arg;
	BlockNumber block = ItemPointerGetBlockNumber(&row->tid);
	bool is_new_page = block != census->block;

	if (is_new_page)
		census->is_sampling =
			census->rows_sampled * census->rows_per_sampled <= census->rows;
	census->block = block;
	census->rows++;
	census->rows_sampled += census->is_sampling;

	for (int column = 0; column < census->study->columns->nkeys; column++)
	{
		Counter *counter = &census->counters[column];
		uint32 gap;

		if (!(census->study->queried & COLUMN_BIT(column)))
			continue;
		if (is_new_page)
			counter_end_page(counter);
		if (row_is_null(row, column))
			continue;

		gap = counter_find_gap(counter, row->keys[column]);
		counter->gaps[gap].rows_before++;
		counter->gaps[gap].pages += counter->last_blocks[gap] != block;
		counter->last_blocks[gap] = block;
		if (census->is_sampling && counter->sampled + 2 <= census->sample_room)
			counter->page_sample[counter->sampled++] = gap;
	}
}

/* Leave out the empty gaps, which makes the others atoms. */
static void
counter_finish(Counter *counter, Host *host, bool count_pages,
			   Profile *profile)
{
	const StudiedColumn *studied = counter->studied;
	Atom *atoms = counter->gaps;
	uint32 count = 0;
	double rows = 0;

	profile->points = palloc((studied->ncuts + 2) * sizeof(uint32));
	for (uint32 gap = 0; gap <= studied->ncuts; gap++)
	{
		Atom atom = counter->gaps[gap];

		profile->points[gap] = count;
		if (atom.rows_before == 0)
			continue;
		atoms[count++] = (Atom){
			.rows_before = rows,
			.pages = atom.pages,
			.is_single =
				atom.rows_before == 1 ||
				(gap > 0 && gap < studied->ncuts &&
				 cuts_enclose_one_value(counter->type, &studied->cuts[gap - 1],
										&studied->cuts[gap]))};
		rows += atom.rows_before;
	}
	profile->points[studied->ncuts + 1] = count;
	atoms[count] = (Atom){.rows_before = rows};
	profile->histogram = (Histogram){count, atoms, NULL};

	if (count_pages)
	{
		counter_end_page(counter);
		for (uint32 i = 0; i < counter->sampled; i++)
			if (counter->page_sample[i] != END_OF_PAGE)
				counter->page_sample[i] =
					profile->points[counter->page_sample[i]];
		histogram_learn_locality(host, &profile->histogram,
								 counter->page_sample, counter->sampled);
	}
	pfree(counter->ordinals);
	pfree(counter->last_blocks);
	pfree(counter->page_sample);
}

static void
profile_weigh_ends(Profile *profile, Survey *survey, int column)
{
	const Study *study = survey->study;
	uint32 *marks = palloc(MAX_QUERY_MARKS * sizeof(uint32));
	Ends *ends = &profile->ends;
	Size room = 0;
	uint32 rows;

	for (uint32 i = 0; i < study->nqueries; i++)
		room += query_list_marks(study, study->queries[i].root, column, marks);
	ends->items = palloc_extended(room * sizeof(End), MCXT_ALLOC_HUGE);
	rows = Min(Max(INFLUENCE_TRIALS / room, FEWEST_INFLUENCE_ROWS),
			   MOST_INFLUENCE_ROWS);

	for (uint32 i = 0; i < study->nqueries; i++)
	{
		const StudiedQuery *query = &study->queries[i];
		uint32 count = query_list_marks(study, query->root, column, marks);
		uint32 previous = 0;

		for (uint32 m = 0; m < count; m++)
		{
			uint32 point = profile->points[marks[m]];

			if (point == previous || point == profile->histogram.count)
				continue;
			ends->items[ends->count++] =
				(End){i, point,
					  query->weight * survey_influence(survey, query, column,
													   marks[m], rows)};
			previous = point;
			CHECK_FOR_INTERRUPTS();
		}
	}
	pfree(marks);
}

void
profiles_create(Survey *survey, Host *host, bool count_pages,
				Profile *profiles)
{
	const Study *study = survey->study;
	int nkeys = study->columns->nkeys;
	Extent extent = extent_of_parts(study->parts, study->nparts);
	Census census = {.study = study, .block = InvalidBlockNumber};
	uint32 sampled = Min(study->memory / 64 / nkeys, MOST_LOCALITY_ROWS);

	/* There may be a page, and so an end of one, for each row. */
	census.sample_room = count_pages ? 2 * sampled : 0;
	census.rows_per_sampled = extent.end / sampled + 1;

	memset(profiles, 0, nkeys * sizeof(Profile));
	if (study->queried == 0)
		return;
	for (int column = 0; column < nkeys; column++)
		if (study->queried & COLUMN_BIT(column))
			counter_begin(&census.counters[column], study, column,
						  census.sample_room);

	extent_visit(study, extent, study->queried, 1, census_count_row, &census);

	for (int column = 0; column < nkeys; column++)
		if (study->queried & COLUMN_BIT(column))
		{
			counter_finish(&census.counters[column], host, count_pages,
						   &profiles[column]);
			profile_weigh_ends(&profiles[column], survey, column);
		}
}
