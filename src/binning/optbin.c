/*
 * optbin.c
 *	  The dynamic programme that places bins at the least cost.
 *
 * Let best(i, k) be the least cost of the atoms from i on with at most k bins:
 * the minimum, over each end j of the first bin, of cost(i, j) + best(j, k-1).
 *
 * The cost is not Monge, so the usual shortcuts would give wrong answers.  But
 * cost(i, j) never falls as j rises, so j stops once the first bin alone costs
 * as much as the best so far.  That leaves about atoms^2 * sqrt(bins) steps.
 *
 * The table is filled a band of k at a time, which shares each cost(i, j)
 * among the band in a vector loop and keeps the table in the cache.  Only the
 * last column of each band is kept.  To find the boundaries, the bands are
 * filled again from those, each only for the atoms that are still left.
 */
#include <math.h>

#include "binning/optbin.h"

#define BAND_BINS 32
#define LANES 8 /* divides BAND_BINS */

/* Steps between two chances to cancel. */
#define POLL_STEPS 65536

/* best(i, k) for one i: the k before the band, and then the band's. */
typedef struct BandRow
{
	double best[1 + BAND_BINS];
} BandRow;

typedef struct Programme
{
	Host *host;
	const Problem *problem;
	uint32_t first;
	uint32_t end;
	uint32_t bins;
	BandRow *rows; /* for each point from "first" to "end" */
	double *gains;
	uint32_t steps;
} Programme;

static uint32_t
bands_for_bins(uint32_t bins)
{
	return (bins + BAND_BINS - 1) / BAND_BINS;
}

static void
programme_begin(Programme *programme, Host *host, const Problem *problem,
				uint32_t first, uint32_t end, uint32_t bins)
{
	uint32_t atoms = end - first;

	*programme = (Programme){
		.host = host,
		.problem = problem,
		.first = first,
		.end = end,
		.bins = bins < atoms ? bins : atoms,
		.rows = host->allocate(host, (atoms + 1) * sizeof(BandRow)),
		.gains = host->allocate(host, atoms * sizeof(double))};

	/* With no bins, only no atoms can be done. */
	for (uint32_t i = 0; i < atoms; i++)
		programme->rows[i].best[BAND_BINS] = INFINITY;
	memset(&programme->rows[atoms], 0, sizeof(BandRow));
}

static void
programme_end(Programme *programme)
{
	programme->host->release(programme->host, programme->rows);
	programme->host->release(programme->host, programme->gains);
}

static void
programme_count_steps(Programme *programme, uint32_t steps)
{
	programme->steps += steps;
	if (programme->steps >= POLL_STEPS)
	{
		programme->host->poll(programme->host);
		programme->steps = 0;
	}
}

/* Fill the row of the sweep's start, from the rows above it. */
static void
row_fill(Programme *programme, const Sweep *sweep, uint32_t width)
{
	BandRow *row = &programme->rows[sweep->start - programme->first];
	const BandRow *rest = row;
	GrowingBin bin = {.end = sweep->start};
	uint32_t active = (width + LANES - 1) / LANES * LANES;
	double best[BAND_BINS];

	for (int k = 0; k < BAND_BINS; k++)
		best[k] = INFINITY;

	while (bin.end < programme->end)
	{
		double cost = sweep_grow(sweep, &bin);

		/* More bins never cost more, so the last lanes finish first. */
		while (active > 0 && best[active - LANES] <= cost)
			active -= LANES;
		if (active == 0)
			break;

		rest++;
		for (size_t k = 0; k < active; k += LANES)
			for (size_t lane = 0; lane < LANES; lane++)
			{
				double total = cost + rest->best[k + lane];

				best[k + lane] =
					best[k + lane] < total ? best[k + lane] : total;
			}
	}
	row->best[0] = row->best[BAND_BINS];
	memcpy(&row->best[1], best, sizeof(best));
	programme_count_steps(programme, bin.end - sweep->start);
}

/*
 * Fill a band for the points from "lowest" on.  The last column must hold that
 * of the band before.
 */
static void
band_fill(Programme *programme, uint32_t band, uint32_t lowest)
{
	uint32_t width = programme->bins - band * BAND_BINS;
	Sweep sweep;

	sweep_begin(&sweep, programme->problem, programme->first, programme->end,
				programme->gains);
	while (sweep.start > lowest)
	{
		sweep_step_down(&sweep);
		row_fill(programme, &sweep, width < BAND_BINS ? width : BAND_BINS);
	}
}

/* The best end for a bin, given the band's column for the bins after it. */
static uint32_t
bin_choose_end(Programme *programme, uint32_t start, uint32_t column)
{
	GrowingBin bin = {.end = start};
	double best = INFINITY;
	uint32_t choice = programme->end;
	Sweep sweep;

	sweep_begin(&sweep, programme->problem, programme->first, programme->end,
				programme->gains);
	while (sweep.start > start)
		sweep_step_down(&sweep);
	programme_count_steps(programme, programme->end - start);

	while (bin.end < programme->end)
	{
		double cost = sweep_grow(&sweep, &bin);

		if (cost > best)
			break;

		/* Of equals take the longest, so that no bin is spent for nothing. */
		cost += programme->rows[bin.end - programme->first].best[column];
		if (cost <= best)
		{
			best = cost;
			choice = bin.end;
		}
	}
	return choice;
}

void
optbin_costs(Host *host, const Problem *problem, uint32_t first, uint32_t end,
			 uint32_t bins, double *costs)
{
	Programme programme;

	programme_begin(&programme, host, problem, first, end, bins);
	for (uint32_t k = 0; k < bins; k++)
	{
		if (k >= programme.bins)
		{
			costs[k] = costs[k - 1];
			continue;
		}
		if (k % BAND_BINS == 0)
			band_fill(&programme, k / BAND_BINS, first);
		costs[k] = programme.rows[0].best[1 + k % BAND_BINS];
	}
	programme_end(&programme);
}

/*
 * If a boundary on each point that has weight leaves no cost, and the bins
 * are enough, place them so.  Else return zero.
 */
static uint32_t
place_on_every_weight(const Problem *problem, uint32_t first, uint32_t end,
					  uint32_t bins, uint32_t *starts)
{
	uint32_t count = 0;

	for (uint32_t atom = first; atom < end; atom++)
	{
		if (problem->weights[PLACE_IN_ATOM(atom)] > 0)
			return 0;
		if (atom == first || problem->weights[PLACE_OF_POINT(atom)] > 0)
		{
			if (count == bins)
				return 0;
			starts[count++] = atom;
		}
	}
	return count;
}

uint32_t
optbin_place(Host *host, const Problem *problem, uint32_t first, uint32_t end,
			 uint32_t bins, uint32_t *starts)
{
	uint32_t count = place_on_every_weight(problem, first, end, bins, starts);
	size_t atoms = end - first;
	uint32_t start = first;
	Programme programme;
	uint32_t bands;
	double *kept;

	if (count > 0)
		return count;

	programme_begin(&programme, host, problem, first, end, bins);
	bands = bands_for_bins(programme.bins);
	kept = host->allocate(host, bands * atoms * sizeof(double));
	for (uint32_t band = 0; band < bands; band++)
	{
		for (size_t i = 0; i < atoms; i++)
			kept[band * atoms + i] = programme.rows[i].best[BAND_BINS];
		band_fill(&programme, band, first);
	}

	while (start < end)
	{
		uint32_t after = programme.bins - count - 1;

		if (count > 0 && after % BAND_BINS == BAND_BINS - 1)
		{
			for (size_t i = 0; i < atoms; i++)
				programme.rows[i].best[BAND_BINS] =
					kept[after / BAND_BINS * atoms + i];
			band_fill(&programme, after / BAND_BINS, start);
		}
		starts[count++] = start;
		start = bin_choose_end(&programme, start, after % BAND_BINS);
	}
	host->release(host, kept);
	programme_end(&programme);
	return count;
}

double
optbin_memory(uint32_t atoms, uint32_t bins)
{
	uint32_t bands = bands_for_bins(bins < atoms ? bins : atoms);

	return (atoms + 1.0) * (sizeof(BandRow) + (bands + 1.0) * sizeof(double));
}
