/*
 * budget.c
 *	  Finds the bins that an index has, and shares them among its columns.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "binning/lombi.h"
#include "binning/optbin.h"
#include "learning/budget.h"
#include "maintenance/rewrite.h"
#include "storage/segment.h"
#include "storage/space.h"

/* However little it is queried, a column keeps this much of an equal share. */
#define LEAST_SHARE 0.25

/* So many queries on any column keep a few real ones from deciding all. */
#define IMAGINED_QUERIES 8

/*
 * The most steps for a cost table, and for choosing from the tables, before
 * LOMBI and the greedy choice stand in.  Each is a few seconds.
 */
#define MOST_TABLE_STEPS 1e10
#define MOST_CHOICE_STEPS 2e9

/* What the segments show of a column's bins. */
typedef struct BinCount
{
	uint32 most;
	uint32 most_allowed; /* where a space limit has lowered them, else 0 */
	bool all_single;
} BinCount;

static bool
dictionary_is_all_single(Dictionary *dictionary)
{
	MemoryContext keys = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap bin keys", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(keys);
	Bin bin = {.is_single = true};

	for (uint32 i = 0; i < dictionary->header->bins && bin.is_single; i++)
	{
		CHECK_FOR_INTERRUPTS();
		dictionary_read(dictionary, i, &bin);
		MemoryContextReset(keys);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(keys);
	return bin.is_single;
}

static BinCount
segments_count_bins(const Study *study, int column)
{
	BinCount count = {.most = 1, .all_single = true};

	for (const SegmentEntry *part = study->parts;
		 part < study->parts + study->nparts && part != study->tail; part++)
	{
		Segment *segment = segment_open(study->view, part);
		uint32 bins = segment_value_bins(segment, column);

		count.most = Max(count.most, bins);
		if (space_is_limited(study->columns->index))
			count.most_allowed =
				Max(count.most_allowed,
					segment->header->columns[column].bins_allowed);
		count.all_single =
			count.all_single &&
			dictionary_is_all_single(segment_dictionary(segment, column));
		segment_close(segment);
	}
	return count;
}

/* The rows of the largest segment that a re-bin would make. */
static double
study_largest_segment(const Study *study)
{
	double largest = 0;

	for (int first = 0, count; first < study->nparts; first += count)
	{
		double segments;
		double rows;

		count = rewrite_group(study->columns, &study->parts[first],
							  study->nparts - first, &segments);
		rows = extent_of_parts(&study->parts[first], count).end /
			   Max(segments, 1);
		largest = Max(largest, rows);
	}
	return largest;
}

/* Set a claim's "bins" to those that the column has, and its "most". */
static void
claim_measure(Budget *budget, int column, double segment_rows)
{
	const Survey *survey = budget->survey;
	const SortedColumn *keys = &survey->rankings[column].column;
	const ColumnLayout *layout = &budget->present->columns[column];
	Claim *claim = &budget->claims[column];
	uint32 values = survey_count_values(survey, column);
	BinCount count = segments_count_bins(survey->study, column);
	uint32 singles = count.all_single ? count.most : 0;
	double with_value =
		(keys->sorted.count + 0.5) / (survey->sample.count + 0.5);

	claim->bins = boundaries_limit(keys, layout, segment_rows * with_value);
	claim->most = Min(MAX_BINS, layout_most_bins(layout->encoding));

	if (count.most_allowed >= count.most)
		claim->bins = claim->most = budget->ceilings[column] =
			count.most_allowed;

	/* Where there is a tail, the segments do not tell all. */
	if (singles > 0 && survey->study->tail != NULL)
		singles = keys->sorted.values <= claim->bins ?
					  Max(singles, keys->sorted.values) :
					  0;
	if (singles > 0)
	{
		budget->saturated |= COLUMN_BIT(column);
		claim->bins = singles;
	}
	if (values > 0 || singles > 0)
		claim->most = Min(claim->most, Max(values, singles));

	if (layout->binning == BINNING_NONE && budget->request->total_bins == 0)
	{
		budget->exempt |= COLUMN_BIT(column);
		claim->bins = claim->most = 1;
	}
}

/* Whether, asked for nothing in particular, it is best to move no bins. */
static bool
budget_suits(const Budget *budget)
{
	const Study *study = budget->survey->study;
	bool follows_data = true;
	bool is_limited = false;
	bool ends_fit = true;

	for (int column = 0; column < study->columns->nkeys; column++)
	{
		follows_data &= budget->present->columns[column].bins == 0;
		is_limited |= budget->ceilings[column] > 0;
		ends_fit &=
			study->studied[column].nends < budget->claims[column].bins ||
			(budget->saturated & COLUMN_BIT(column));
	}
	return follows_data || is_limited || study->columns->nkeys == 1 ||
		   request_is_baseline(budget->request) ||
		   (ends_fit && budget->request->method != METHOD_AUTO);
}

void
budget_begin(Budget *budget, const Survey *survey, const Request *request,
			 const Layout *present)
{
	int nkeys = survey->study->columns->nkeys;
	double segment_rows = study_largest_segment(survey->study);

	*budget = (Budget){survey, request, present};
	for (int column = 0; column < nkeys; column++)
	{
		claim_measure(budget, column, segment_rows);
		budget->total += budget->claims[column].bins;
	}
	budget->is_shared_anew = request->total_bins > 0 ||
							 request->allocation != ALLOCATION_AUTO ||
							 !budget_suits(budget);
	budget->is_resized = request->total_bins > 0 &&
						 (uint32) request->total_bins != budget->total;
	if (budget->is_resized)
		budget->total = request->total_bins;
	if (!budget->is_shared_anew)
		return;

	for (int column = 0; column < nkeys; column++)
	{
		Claim *claim = &budget->claims[column];

		/* A bin for each value also lets groups and sums skip the heap. */
		claim->least = claim->most <= budget->total / nkeys ?
						   claim->most :
						   Max(LEAST_SHARE * budget->total / nkeys, 1);
		claim->share = 1;
	}
	allocation_proportional(budget->claims, nkeys, budget->total);
}

/* Evaluate first the columns that rule out the most rows. */
static void
share_by_closed_form(Budget *budget, int nkeys)
{
	double probabilities[MAX_COLUMNS] = {0};
	double selectivities[MAX_COLUMNS] = {0};
	Claim ordered[MAX_COLUMNS];
	int order[MAX_COLUMNS];

	for (int column = 0; column < nkeys; column++)
	{
		double probability;
		double selectivity;
		int i = column;

		survey_measure_use(budget->survey, column, &probability, &selectivity);
		for (; i > 0 && probabilities[i - 1] * (1 - selectivities[i - 1]) <
							probability * (1 - selectivity);
			 i--)
		{
			probabilities[i] = probabilities[i - 1];
			selectivities[i] = selectivities[i - 1];
			order[i] = order[i - 1];
		}
		probabilities[i] = probability;
		selectivities[i] = selectivity;
		order[i] = column;
	}
	allocation_closed_form(ordered, nkeys, probabilities, selectivities);
	for (int i = 0; i < nkeys; i++)
		budget->claims[order[i]].share = ordered[i].share;
	allocation_proportional(budget->claims, nkeys, budget->total);
}

static void
claim_make_table(const Budget *budget, Host *host, const Profile *profile,
				 Claim *claim)
{
	double atoms = profile->histogram.count;
	double *costs = palloc0(claim->most * sizeof(double));
	Problem problem;

	claim->costs = costs;
	if (profile->ends.count == 0)
	{
		claim->most = claim->least;
		return;
	}

	problem_create(host, &problem, &profile->histogram, &profile->ends);
	claim->most = Max(Min(claim->most, atoms), claim->least);
	if (atoms * atoms * sqrt(claim->most) <= MOST_TABLE_STEPS &&
		optbin_memory(atoms, 0) <= 0.5 * budget->survey->study->memory)
		optbin_costs(host, &problem, 0, atoms, claim->most, costs);
	else
		lombi_costs(host, &problem, claim->least,
					Max(claim->bins, claim->most / 4), claim->most, costs);
	problem_release(host, &problem);
}

static void
share_by_tables(Budget *budget, int nkeys, Host *host, const Profile *profiles)
{
	Claim priced[MAX_COLUMNS];
	uint32 spare = budget->total;
	double range = 0;

	for (int column = 0; column < nkeys; column++)
		spare -= budget->claims[column].least;
	for (int column = 0; column < nkeys; column++)
	{
		Claim *claim = &priced[column];

		*claim = budget->claims[column];
		claim->most = Min(claim->most, claim->least + spare);
		claim_make_table(budget, host, &profiles[column], claim);
		range += claim->most - claim->least;
	}

	if (range * spare <= MOST_CHOICE_STEPS &&
		(nkeys + 2.0) * sizeof(uint32) * spare <=
			0.5 * budget->survey->study->memory)
		allocation_exact(host, priced, nkeys, budget->total);
	else
		allocation_greedy(host, priced, nkeys, budget->total, NULL);

	/* Bins that save the workload nothing go to the columns with fewest. */
	for (int column = 0; column < nkeys; column++)
		budget->claims[column].least = priced[column].bins;
	allocation_proportional(budget->claims, nkeys, budget->total);
}

/* By the cost of the ends to come, but first enough for those that repeat. */
static void
share_by_demand(Budget *budget, int nkeys, const Hedge *hedges)
{
	uint32 wanted[MAX_COLUMNS];
	uint32 sum = 0;
	double imagined = 0;

	for (int column = 0; column < nkeys; column++)
		imagined += hedges[column].demand * hedges[column].demand *
					IMAGINED_QUERIES /
					Max(budget->survey->study->nqueries, 1) / nkeys;
	for (int column = 0; column < nkeys; column++)
	{
		Claim *claim = &budget->claims[column];
		const Hedge *hedge = &hedges[column];

		claim->share = sqrt(hedge->demand * hedge->demand + imagined);
		wanted[column] = claim->least;
		if (hedge_pins_all(hedge, hedge->points + 1))
			wanted[column] =
				Min(Max(claim->least, hedge->points + 1), claim->most);
		sum += wanted[column];
	}
	for (int column = 0; column < nkeys && sum <= budget->total; column++)
		budget->claims[column].least = wanted[column];
	allocation_proportional(budget->claims, nkeys, budget->total);
}

void
budget_share(Budget *budget, Host *host, const Profile *profiles,
			 const Hedge *hedges)
{
	const Request *request = budget->request;
	int nkeys = budget->survey->study->columns->nkeys;

	if (!budget->is_shared_anew || nkeys == 1)
		return;
	switch (request->allocation)
	{
		case ALLOCATION_AUTO:
			if (request->method == METHOD_AUTO)
				share_by_demand(budget, nkeys, hedges);
			else if (!request_is_baseline(request))
				share_by_tables(budget, nkeys, host, profiles);
			break;
		case ALLOCATION_EQUAL:
			break;
		case ALLOCATION_CLOSED_FORM:
			share_by_closed_form(budget, nkeys);
			break;
		case ALLOCATION_EXACT:
			share_by_tables(budget, nkeys, host, profiles);
			break;
	}
}

int
budget_layout_bins(const Budget *budget, int column)
{
	const ColumnLayout *present = &budget->present->columns[column];
	const Claim *claim = &budget->claims[column];
	int nkeys = budget->survey->study->columns->nkeys;
	uint32 left = budget->total;
	uint32 bins;

	if (!budget->is_shared_anew || (budget->exempt & COLUMN_BIT(column)))
		return present->bins;

	/* Bins that no column has values for now may be needed as it grows. */
	for (int other = 0; other < nkeys; other++)
		left -= budget->claims[other].bins;
	bins = Min(claim->bins + left / nkeys,
			   Min(MAX_BINS, layout_most_bins(present->encoding)));

	/* For that, too, a column that has a bin for each value keeps its room. */
	if ((budget->saturated & COLUMN_BIT(column)) &&
		claim->bins == claim->most && present->binning != BINNING_NONE)
		return present->bins == 0 ? 0 : Max(present->bins, (int) bins);
	return bins;
}

Layout *
budget_limit_layout(const Budget *budget, const Layout *layout)
{
	Layout *limited = memcpy(palloc(sizeof(Layout)), layout, sizeof(Layout));

	for (int column = 0; column < MAX_COLUMNS; column++)
	{
		int ceiling = (int) budget->ceilings[column];
		int *bins = &limited->columns[column].bins;

		if (ceiling > 0 && (*bins == 0 || *bins > ceiling))
			*bins = ceiling;
	}
	return limited;
}
