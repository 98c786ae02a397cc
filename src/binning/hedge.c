/*
 * hedge.c
 *	  Hedges a placement against queries that differ from the recorded ones.
 *
 * The next end will either repeat a recorded one, which a boundary on that
 * very point makes free, or be new, and pay for the size of its bin.  A third
 * of the workload is held out to measure how often ends repeat and how far
 * from the old the new ones fall.  OptBin or LOMBI then minimise the cost of
 * that mixture.
 */
#include <math.h>

#include "binning/hedge.h"
#include "binning/lombi.h"
#include "binning/optbin.h"

/*
 * Every third of so many periods is held out.  Single queries would be too
 * easy to predict, since one is often much like the one before.
 */
#define PERIODS 24
#define HELD_OUT_ONE_IN 3

/* Too few points to tell anything from. */
#define FEW_POINTS 64

/* With so many bins to a point, pinning all costs new ends a few percent. */
#define AMPLE_BINS_PER_POINT 6

/* The most weight that a settled workload has in ends seen only once. */
#define SETTLED_NOVELTY 0.1

/* Makes an end that is worth a bin of its own outweigh all near misses. */
#define PIN_FACTOR 1e6

/* Beyond this many, only one boundary in four is placed here. */
#define MOST_PLACED_BINS 2048

#define GRID_POINTS_PER_BIN 8
#define MOST_GRID_POINTS 32768

/* The most steps that OptBin may take before LOMBI does instead. */
#define MOST_EXACT_STEPS 3e8

typedef enum Part
{
	PART_ALL,
	PART_FITTED,
	PART_HELD_OUT
} Part;

/* Some of the ends, added up by point. */
typedef struct Tally
{
	double *repeated; /* the weight that tells of the point itself */
	double *novel;	  /* and that which tells only of its surroundings */
	double *executions;
	double total;
} Tally;

void
hedge_hold_out(Usage *usage, uint32_t count)
{
	uint64_t latest = 0;
	double period;

	if (count == 0)
		return;
	for (uint32_t i = 0; i < count; i++)
		if (usage[i].last > latest)
			latest = usage[i].last;
	period = (double) (latest - usage[0].first) / PERIODS;

	for (uint32_t i = 0; i < count; i++)
	{
		uint64_t own = count > PERIODS ? (uint64_t) i * PERIODS / count : i;

		if ((double) (usage[i].last - usage[i].first) > period)
			usage[i].held_out = 1.0 / HELD_OUT_ONE_IN;
		else
			usage[i].held_out = own % HELD_OUT_ONE_IN == HELD_OUT_ONE_IN - 1;
	}
}

static double *
points_allocate(Host *host, const Hedge *hedge)
{
	size_t size = ((size_t) hedge->histogram->count + 1) * sizeof(double);

	return memset(host->allocate(host, size), 0, size);
}

static void
tally_create(Host *host, const Hedge *hedge, Part part, Tally *tally)
{
	uint32_t atoms = hedge->histogram->count;

	tally->repeated = points_allocate(host, hedge);
	tally->novel = points_allocate(host, hedge);
	tally->executions = points_allocate(host, hedge);
	tally->total = 0;

	for (uint32_t i = 0; i < hedge->ends->count; i++)
	{
		const End *end = &hedge->ends->items[i];
		const Usage *usage = &hedge->usage[end->query];
		double share = part == PART_HELD_OUT ? usage->held_out : 1;

		if (part == PART_FITTED)
			share -= usage->held_out;
		if (end->point == 0 || end->point == atoms)
			continue;
		tally->repeated[end->point] += share * end->weight;
		tally->executions[end->point] += share * usage->executions;
		tally->total += share * end->weight;
	}

	/* Nearly one execution of each point is taken to have come by chance. */
	for (uint32_t point = 1; point < atoms; point++)
	{
		tally->novel[point] = tally->repeated[point] * (1 - LEAST_TRUST) /
							  fmax(tally->executions[point], 1);
		tally->repeated[point] -= tally->novel[point];
	}
}

static void
tally_release(Host *host, Tally *tally)
{
	host->release(host, tally->repeated);
	host->release(host, tally->novel);
	host->release(host, tally->executions);
}

/* The rows before each point.  One value never needs more than one bin. */
static double *
hedge_rows_before(Host *host, const Hedge *hedge)
{
	const Histogram *histogram = hedge->histogram;
	double *rows_before = points_allocate(host, hedge);

	for (uint32_t atom = 0; atom < histogram->count; atom++)
	{
		double rows = histogram_rows(histogram, atom, atom + 1);

		if (histogram->atoms[atom].is_single)
			rows = fmin(rows, hedge->depth);
		rows_before[atom + 1] = rows_before[atom] + rows;
	}
	return rows_before;
}

/* Measure the trust and the smoothing on the held-out ends. */
static void
hedge_validate(Host *host, Hedge *hedge, const double *rows_before)
{
	Evidence evidence = {hedge->histogram->count, rows_before, NULL};
	Tally fitted;
	Tally held_out;
	double repeats = 0;

	tally_create(host, hedge, PART_FITTED, &fitted);
	tally_create(host, hedge, PART_HELD_OUT, &held_out);
	for (uint32_t point = 1; point < evidence.atoms; point++)
		if (fitted.novel[point] > 0)
			repeats += held_out.repeated[point] + held_out.novel[point];
	hedge->trust = held_out.total > 0 ? repeats / held_out.total : 0;

	evidence.weights = fitted.novel;
	hedge->smoothing =
		density_choose_smoothing(host, &evidence, held_out.novel);
	tally_release(host, &fitted);
	tally_release(host, &held_out);
}

void
hedge_learn(Host *host, Hedge *hedge, const Histogram *histogram,
			const Ends *ends, const Usage *usage, uint32_t bins)
{
	uint32_t atoms = histogram->count;
	double once = 0;
	double *rows_before;
	double *density;
	Tally all;

	*hedge = (Hedge){.histogram = histogram,
					 .ends = ends,
					 .usage = usage,
					 .depth = histogram_rows(histogram, 0, atoms) / bins};
	rows_before = hedge_rows_before(host, hedge);
	hedge_validate(host, hedge, rows_before);

	tally_create(host, hedge, PART_ALL, &all);
	for (uint32_t point = 1; point < atoms; point++)
	{
		hedge->points += all.novel[point] > 0;
		if (all.executions[point] <= 1)
			once += all.repeated[point] + all.novel[point];
	}
	hedge->is_settled = once <= SETTLED_NOVELTY * all.total;
	hedge->trust = hedge->is_settled ?
					   1 - SETTLED_NOVELTY :
					   fmin(fmax(hedge->trust, LEAST_TRUST), 1 - LEAST_TRUST);

	density = points_allocate(host, hedge);
	density_estimate(host, &(Evidence){atoms, rows_before, all.novel},
					 hedge->smoothing, density);
	for (uint32_t atom = 0; atom < atoms; atom++)
		hedge->demand += (rows_before[atom + 1] - rows_before[atom]) *
						 sqrt(density[atom] * all.total / rows_before[atoms]);

	host->release(host, density);
	host->release(host, rows_before);
	tally_release(host, &all);
}

bool
hedge_pins_all(const Hedge *hedge, uint32_t bins)
{
	return hedge->points < bins &&
		   (hedge->is_settled || hedge->points <= FEW_POINTS ||
			hedge->points <= bins / AMPLE_BINS_PER_POINT);
}

static uint32_t
bins_placed(uint32_t bins)
{
	if (bins <= MOST_PLACED_BINS)
		return bins;
	return bins / 4 > MOST_PLACED_BINS ? bins / 4 : MOST_PLACED_BINS;
}

uint32_t
hedge_grid_points(uint32_t bins)
{
	uint32_t points = GRID_POINTS_PER_BIN * bins_placed(bins);

	return points < MOST_GRID_POINTS ? points : MOST_GRID_POINTS;
}

/* Minimise the cost of repeated ends and new ones together. */
static void
mixture_place(Host *host, const Hedge *hedge, const Tally *tally,
			  const Evidence *evidence, const double *density, uint32_t bins,
			  Placement *placement)
{
	uint32_t atoms = evidence->atoms;
	double repeated = 0;
	Problem problem;

	problem_create(host, &problem, hedge->histogram, &(Ends){0});
	for (uint32_t point = 1; point < atoms; point++)
		repeated += tally->repeated[point];

	for (uint32_t atom = 0; atom < atoms; atom++)
	{
		double *weight = &problem.weights[PLACE_OF_POINT(atom)];

		if (tally->repeated[atom] > 0)
			*weight = hedge->trust * tally->repeated[atom] / repeated;
		if (*weight * bins >= 1)
			*weight *= PIN_FACTOR;
		problem.weights[PLACE_IN_ATOM(atom)] =
			(1 - hedge->trust) * density[atom] *
			(evidence->rows_before[atom + 1] - evidence->rows_before[atom]) /
			evidence->rows_before[atoms];
	}

	if ((double) atoms * atoms * sqrt(bins) <= MOST_EXACT_STEPS)
		placement->count =
			optbin_place(host, &problem, 0, atoms, bins, placement->starts);
	else
		lombi_place(host, &problem, bins, placement);
	problem_release(host, &problem);
}

/* Ask for spare bins in proportion to the root of the density. */
static void
placement_set_density(Host *host, Placement *placement,
					  const Evidence *evidence, const double *density)
{
	double *roots = host->allocate(host, placement->count * sizeof(double));
	const double *rows_before = evidence->rows_before;
	double highest = 0;

	for (uint32_t bin = 0; bin < placement->count; bin++)
	{
		uint32_t first = placement->starts[bin];
		uint32_t end = bin + 1 < placement->count ?
						   placement->starts[bin + 1] :
						   evidence->atoms;
		double sum = 0;

		for (uint32_t atom = first; atom < end; atom++)
			sum += density[atom] * (rows_before[atom + 1] - rows_before[atom]);
		roots[bin] = sqrt(sum / (rows_before[end] - rows_before[first]));
		highest = fmax(highest, roots[bin]);
	}
	for (uint32_t bin = 0; bin < placement->count; bin++)
		placement->density[bin] =
			(uint8_t) fmax(round(UINT8_MAX * roots[bin] / highest), 1);
	host->release(host, roots);
}

void
hedge_place(Host *host, const Hedge *hedge, bool is_rehearsal, uint32_t bins,
			Placement *placement)
{
	double *rows_before = hedge_rows_before(host, hedge);
	double *density = points_allocate(host, hedge);
	Evidence evidence;
	Tally tally;

	tally_create(host, hedge, is_rehearsal ? PART_FITTED : PART_ALL, &tally);
	evidence = (Evidence){hedge->histogram->count, rows_before, tally.novel};
	density_estimate(host, &evidence, hedge->smoothing, density);

	if (hedge_pins_all(hedge, bins))
	{
		placement->count = 0;
		for (uint32_t point = 0; point < evidence.atoms; point++)
			if (point == 0 || tally.novel[point] > 0)
				placement->starts[placement->count++] = point;
	}
	else
		mixture_place(host, hedge, &tally, &evidence, density,
					  bins_placed(bins), placement);
	placement_set_density(host, placement, &evidence, density);

	tally_release(host, &tally);
	host->release(host, density);
	host->release(host, rows_before);
}
