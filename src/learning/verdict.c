/*
 * verdict.c
 *	  Ranks a sample's rows, and evaluates queries on them in three values.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "learning/verdict.h"

void
ranking_create(const Study *study, const Sample *sample, int column,
			   Ranking *ranking)
{
	SortedKeys *sorted = &ranking->column.sorted;

	ranking->column.type = &study->columns->types[column];
	ranking->column.keys = sample->keys[column];
	key_sort(ranking->column.type, sample->keys[column], sample->nulls[column],
			 sample->count, sorted);

	ranking->ranks = palloc(sample->count * sizeof(uint32));
	memset(ranking->ranks, 0xFF, sample->count * sizeof(uint32));
	for (uint32 rank = 0; rank < sorted->count; rank++)
		ranking->ranks[sorted->rows[rank]] = rank;
}

Span *
spans_for_boundaries(const StudiedColumn *studied, const SortedColumn *column,
					 const Boundaries *boundaries)
{
	const uint32 *rows_before = column->sorted.rows_before;
	Span *spans = palloc((studied->ncuts + 2) * sizeof(Span));
	uint32 value = 0; /* the first above the cut */
	uint32 bin = 0;	  /* the first that starts there or later */

	spans[0] = (Span){0, 0};
	for (uint32 i = 0; i < studied->ncuts; i++)
	{
		CHECK_FOR_INTERRUPTS();
		value = sorted_column_find(column, &studied->cuts[i], value);
		while (boundaries != NULL && boundaries->starts[bin] < value)
			bin++;
		if (boundaries != NULL && boundaries->starts[bin] > value)
			spans[i + 1] = (Span){rows_before[boundaries->starts[bin - 1]],
								  rows_before[boundaries->starts[bin]]};
		else
			spans[i + 1] = (Span){rows_before[value], rows_before[value]};
	}
	spans[studied->ncuts + 1] =
		(Span){column->sorted.count, column->sorted.count};
	return spans;
}

/* The rank of the first row on one side of a key. */
static uint32
rank_beside(const SortedColumn *column, Key key, CutSide side)
{
	Cut cut = cut_beside(column->type, key, side);

	return column->sorted.rows_before[sorted_column_find(column, &cut, 0)];
}

Span *
spans_for_dictionary(const StudiedColumn *studied, const SortedColumn *column,
					 Dictionary *dictionary)
{
	Span *spans = spans_for_boundaries(studied, column, NULL);
	MemoryContext keys = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap bin keys", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(keys);
	uint32 split = PG_UINT32_MAX; /* the last bin that a cut was in */
	Span span = {0};

	for (uint32 i = 0; i < studied->ncuts; i++)
	{
		uint32 number;
		bool splits;
		Bin bin;

		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(keys);
		number = dictionary_locate(dictionary, &studied->cuts[i], &splits);
		if (splits && number != split)
		{
			dictionary_read(dictionary, number, &bin);
			span = (Span){rank_beside(column, bin.lower, CUT_BEFORE),
						  rank_beside(column, bin.upper, CUT_AFTER)};
			split = number;
		}
		if (splits)
			spans[i + 1] = span;
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(keys);
	return spans;
}

static Verdict
verdict_for_cuts(const Trial *trial, const Term *term, uint32 row)
{
	const uint32 *marks = &trial->study->marks[term->first_cut];
	const Span *spans = trial->spans[term->column];
	uint32 rank = trial->rankings[term->column].ranks[row];
	uint32 below = 0;
	uint32 end = term->ncuts;

	if (rank == NULL_RANK)
		return term->has_null || term->kind == TERM_BUCKETS ? VERDICT_YES :
															  VERDICT_NO;
	if (trial->blind & COLUMN_BIT(term->column))
		return VERDICT_MAYBE;

	while (below < end)
	{
		uint32 middle = below + (end - below) / 2;

		if (spans[marks[middle]].low <= rank)
			below = middle + 1;
		else
			end = middle;
	}
	if (below > 0 && rank < spans[marks[below - 1]].high)
		return VERDICT_MAYBE;
	return below % 2 == 1 || term->kind == TERM_BUCKETS ? VERDICT_YES :
														  VERDICT_NO;
}

Verdict
verdict_for_row(const Trial *trial, const Term *term, uint32 row,
				ColumnSet *undecided)
{
	Verdict decisive = term->kind == TERM_AND ? VERDICT_NO : VERDICT_YES;
	Verdict verdict = term->kind == TERM_AND ? VERDICT_YES : VERDICT_NO;

	if (term->kind == TERM_RANGE || term->kind == TERM_BUCKETS)
	{
		verdict = verdict_for_cuts(trial, term, row);
		if (verdict == VERDICT_MAYBE)
			*undecided |= COLUMN_BIT(term->column);
		return verdict;
	}

	check_stack_depth();
	foreach_child(child, term)
	{
		Verdict own = verdict_for_row(trial, child, row, undecided);

		if (own == decisive)
			return own;
		if (own == VERDICT_MAYBE)
			verdict = own;
	}
	return verdict;
}

static int
mark_compare(const void *a, const void *b)
{
	uint32 left = *(const uint32 *) a;
	uint32 right = *(const uint32 *) b;

	return (left > right) - (left < right);
}

uint32
query_list_marks(const Study *study, const Term *root, int column,
				 uint32 *marks)
{
	uint32 count = 0;
	int terms = 0;

	for (const Term *term = root; term < root + root->size; term++)
	{
		if (term->column != column || term->ncuts == 0)
			continue;
		memcpy(marks + count, &study->marks[term->first_cut],
			   term->ncuts * sizeof(uint32));
		count += term->ncuts;
		terms++;
	}
	if (terms > 1)
		qsort(marks, count, sizeof(uint32), mark_compare);
	return count;
}
