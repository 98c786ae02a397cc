/*
 * survey.c
 *	  Measures the workload on a sample of rows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "learning/survey.h"

#define MOST_SAMPLE_ROWS 32768

/* For each row and column: its ranking, and a cut of the grid. */
#define BYTES_PER_SAMPLED_KEY 88

Survey *
survey_take(Study *study)
{
	Survey *survey = palloc0(sizeof(Survey));
	Size memory = (Size) maintenance_work_mem * 1024 / 8;

	survey->study = study;
	sample_read(study, extent_of_parts(study->parts, study->nparts),
				MOST_SAMPLE_ROWS, memory,
				BYTES_PER_SAMPLED_KEY * study->columns->nkeys,
				&survey->sample);
	for (int column = 0; column < study->columns->nkeys; column++)
		ranking_create(study, &survey->sample, column,
					   &survey->rankings[column]);
	return survey;
}

uint32
survey_count_values(const Survey *survey, int column)
{
	const SortedKeys *sorted = &survey->rankings[column].column.sorted;

	/* A value that was drawn just once hints at others that were not. */
	for (uint32 value = 0; value < sorted->values && survey->sample.scale > 1;
		 value++)
		if (sorted->rows_before[value + 1] - sorted->rows_before[value] == 1)
			return 0;
	return sorted->values;
}

void
survey_add_grid(Survey *survey, int column, uint32 points,
				MemoryContext context)
{
	const KeyType *type = &survey->study->columns->types[column];
	const SortedColumn *keys = &survey->rankings[column].column;
	const SortedKeys *sorted = &keys->sorted;
	Cut *grid = palloc(2 * Min(points, sorted->values) * sizeof(Cut));
	MemoryContext caller = MemoryContextSwitchTo(context);
	uint32 count = 0;

	for (uint32 value = 0; value < sorted->values; value++)
	{
		uint64 first = sorted->rows_before[value];
		uint64 end = sorted->rows_before[value + 1];
		uint64 spanned =
			end * points / sorted->count - first * points / sorted->count;
		bool is_frequent = spanned > 1 && end - first > 1;
		Key key;

		if (spanned == 0)
			continue;
		key = key_copy(type, sorted_column_key(keys, value));
		for (CutSide side = CUT_BEFORE;
			 side <= (is_frequent ? CUT_AFTER : CUT_BEFORE); side++)
		{
			Cut cut = cut_beside(type, key, side);

			if (cut.side != CUT_BOTTOM && cut.side != CUT_TOP &&
				(count == 0 || cut_compare(type, &grid[count - 1], &cut) < 0))
				grid[count++] = cut;
		}
	}
	study_add_grid(survey->study, column, grid, count);
	MemoryContextSwitchTo(caller);
	pfree(grid);
}

void
survey_prepare(Survey *survey)
{
	const Study *study = survey->study;

	survey->trial = (Trial){study, survey->rankings};
	for (int column = 0; column < study->columns->nkeys; column++)
		survey->trial.spans[column] = spans_for_boundaries(
			&study->studied[column], &survey->rankings[column].column, NULL);
}

static double
term_selectivity(const Survey *survey, const Term *term)
{
	const uint32 *marks = &survey->study->marks[term->first_cut];
	const Span *spans = survey->trial.spans[term->column];
	uint32 rows = 0;

	if (term->has_null)
		rows = survey->sample.count -
			   survey->rankings[term->column].column.sorted.count;
	for (int i = 0; i < term->ncuts; i += 2)
		rows += spans[marks[i + 1]].low - spans[marks[i]].low;

	/* A range too narrow for the sample to show is hardly empty. */
	return (rows + 0.5) / (survey->sample.count + 0.5);
}

void
survey_measure_use(const Survey *survey, int column, double *probability,
				   double *selectivity)
{
	const Study *study = survey->study;
	double weight = 0;
	double taken = 0;

	for (uint32 i = 0; i < study->nqueries; i++)
	{
		const StudiedQuery *query = &study->queries[i];
		double share = 0;

		for (int t = 0; t < query->root->size; t++)
			if (query->root[t].kind == TERM_RANGE &&
				query->root[t].column == column)
				share += term_selectivity(survey, &query->root[t]);
		if (query->columns & COLUMN_BIT(column))
		{
			weight += query->weight;
			taken += query->weight * (share > 0 ? Min(share, 1) : 1);
		}
	}
	*probability = weight > 0 ? weight / study->weight : 0;
	*selectivity = weight > 0 ? taken / weight : 0;
}

double
survey_influence(Survey *survey, const StudiedQuery *query, int column,
				 uint32 mark, uint32 rows)
{
	const SortedKeys *sorted = &survey->rankings[column].column.sorted;
	uint32 middle = survey->trial.spans[column][mark].low;
	uint32 first = middle - Min(middle, rows / 2);
	uint32 end = Min(first + rows, sorted->count);
	uint32 decided = 0;

	if (query->columns == COLUMN_BIT(column))
		return 1;

	survey->trial.blind = COLUMN_BIT(column);
	for (uint32 rank = first; rank < end; rank++)
	{
		ColumnSet undecided = 0;

		decided +=
			verdict_for_row(&survey->trial, query->root, sorted->rows[rank],
							&undecided) == VERDICT_MAYBE;
	}
	return (decided + 0.5) / (end - first + 0.5);
}
