/*
 * problem.c
 *	  Sets up the costs of binning one column, and coarsens them.
 */
#include <math.h>
#include <stdlib.h>

#include "binning/problem.h"

/* Rounds of keeping any one atom from filling more than one part. */
#define CAP_ROUNDS 4

static int
overlap_compare(const void *a, const void *b)
{
	const Overlap *left = a;
	const Overlap *right = b;

	if (left->lower != right->lower)
		return left->lower < right->lower ? -1 : 1;
	return (left->upper > right->upper) - (left->upper < right->upper);
}

static void
problem_allocate(Host *host, Problem *problem, uint32_t most_overlaps)
{
	size_t size = (PLACE_OF_POINT((size_t) problem->histogram.count) + 1) *
				  sizeof(double);

	problem->weights = memset(host->allocate(host, size), 0, size);
	problem->overlaps = host->allocate(host, most_overlaps * sizeof(Overlap));
	problem->noverlaps = 0;
}

static void
problem_add_overlap(Problem *problem, uint32_t lower, uint32_t upper,
					double weight)
{
	if (lower == upper)
		problem->weights[lower] = fmax(problem->weights[lower] - weight, 0);
	else
		problem->overlaps[problem->noverlaps++] =
			(Overlap){lower, upper, weight};
}

void
problem_create(Host *host, Problem *problem, const Histogram *histogram,
			   const Ends *ends)
{
	problem->histogram = *histogram;
	problem_allocate(host, problem, ends->count);

	for (uint32_t i = 0; i < ends->count; i++)
	{
		const End *end = &ends->items[i];

		problem->weights[PLACE_OF_POINT(end->point)] += end->weight;
		if (i > 0 && end[-1].query == end->query)
			problem_add_overlap(problem, PLACE_OF_POINT(end[-1].point),
								PLACE_OF_POINT(end->point),
								fmin(end[-1].weight, end->weight));
	}
	qsort(problem->overlaps, problem->noverlaps, sizeof(Overlap),
		  overlap_compare);

	/* No bin has these inside it. */
	problem->weights[PLACE_OF_POINT(0)] = 0;
	problem->weights[PLACE_OF_POINT(histogram->count)] = 0;
}

void
problem_release(Host *host, Problem *problem)
{
	host->release(host, problem->weights);
	host->release(host, problem->overlaps);
}

/*
 * Give each atom its share of the bins, in parts.  Where queries are dense,
 * the cost is least with bins in proportion to the root of weight times rows.
 * That decides half of the share, and the other half is the same for all.
 */
static void
atoms_measure(const Problem *problem, uint32_t parts, double *shares)
{
	uint32_t atoms = problem->histogram.count;
	double cap = INFINITY;
	double total = 0;

	for (uint32_t atom = 0; atom < atoms; atom++)
	{
		const double *weights = &problem->weights[PLACE_IN_ATOM(atom)];

		shares[atom] =
			sqrt((weights[0] + (weights[-1] + weights[1]) / 2) *
				 histogram_rows(&problem->histogram, atom, atom + 1));
	}
	for (int round = 0; round < CAP_ROUNDS; round++)
	{
		total = 0;
		for (uint32_t atom = 0; atom < atoms; atom++)
		{
			shares[atom] = fmin(shares[atom], cap);
			total += shares[atom];
		}
		cap = 2 * total / parts;
	}
	for (uint32_t atom = 0; atom < atoms; atom++)
		shares[atom] =
			((total > 0 ? shares[atom] / total : 1.0 / atoms) + 1.0 / atoms) *
			parts / 2;
}

uint32_t
problem_spread(Host *host, const Problem *problem, uint32_t parts,
			   uint32_t *starts)
{
	uint32_t atoms = problem->histogram.count;
	double *shares = host->allocate(host, atoms * sizeof(double));
	double position = 0;
	double current = 0;
	double best_score = 0;
	double best_offset = 0;
	uint32_t count = 1;

	atoms_measure(problem, parts, shares);
	starts[0] = 0;

	/* The points nearest to each whole position compete for it. */
	for (uint32_t point = 1; point < atoms && parts > 1; point++)
	{
		double part;
		double offset;
		double score;

		position += shares[point - 1];
		part = fmin(fmax(round(position), 1), parts - 1);
		offset = fabs(position - part);
		score = problem->weights[PLACE_OF_POINT(point)] * (1 - offset);

		if (part != current)
			count++;
		else if (score < best_score ||
				 (score == best_score && offset >= best_offset))
			continue;
		starts[count - 1] = point;
		current = part;
		best_score = score;
		best_offset = offset;
	}
	host->release(host, shares);
	return count;
}

static void
histogram_thin(Host *host, const Histogram *histogram, const uint32_t *starts,
			   uint32_t count, Histogram *thinned)
{
	thinned->count = count;
	thinned->locality = histogram->locality;
	thinned->atoms = host->allocate(host, (count + 1) * sizeof(Atom));
	thinned->atoms[count] = histogram->atoms[histogram->count];

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t end = i + 1 < count ? starts[i + 1] : histogram->count;
		Atom *atom = &thinned->atoms[i];

		*atom = histogram->atoms[starts[i]];
		atom->is_single &= end == starts[i] + 1;
		if (histogram->locality != NULL)
			atom->pages = histogram_pages(histogram, starts[i], end);
	}
}

void
problem_thin(Host *host, const Problem *problem, const uint32_t *starts,
			 uint32_t count, Problem *thinned)
{
	uint32_t last = PLACE_OF_POINT(problem->histogram.count);
	uint32_t *moved = host->allocate(host, (last + 1) * sizeof(uint32_t));
	uint32_t passed = 0;

	histogram_thin(host, &problem->histogram, starts, count,
				   &thinned->histogram);
	problem_allocate(host, thinned, problem->noverlaps);

	for (uint32_t place = 0; place <= last; place++)
	{
		if (place == (passed < count ? PLACE_OF_POINT(starts[passed]) : last))
			moved[place] = PLACE_OF_POINT(passed++);
		else
			moved[place] = PLACE_IN_ATOM(passed - 1);
		thinned->weights[moved[place]] += problem->weights[place];
	}
	for (uint32_t i = 0; i < problem->noverlaps; i++)
	{
		const Overlap *overlap = &problem->overlaps[i];

		problem_add_overlap(thinned, moved[overlap->lower],
							moved[overlap->upper], overlap->weight);
	}
	host->release(host, moved);
}

void
sweep_begin(Sweep *sweep, const Problem *problem, uint32_t first, uint32_t end,
			double *gains)
{
	uint32_t low = 0;
	uint32_t high = problem->noverlaps;

	while (low < high)
	{
		uint32_t middle = low + (high - low) / 2;

		if (problem->overlaps[middle].lower < PLACE_OF_POINT(end))
			low = middle + 1;
		else
			high = middle;
	}
	*sweep = (Sweep){problem, first, end, end, low, gains};
}

void
sweep_step_down(Sweep *sweep)
{
	const Problem *problem = sweep->problem;
	uint32_t start = --sweep->start;
	double *gain = &sweep->gains[start - sweep->first];

	/* The old start is now inside the bins, and may pair with a later end. */
	gain[0] = problem->weights[PLACE_IN_ATOM(start)];
	if (start + 1 < sweep->end)
		gain[1] += problem->weights[PLACE_OF_POINT(start + 1)];

	while (sweep->overlap > 0 &&
		   problem->overlaps[sweep->overlap - 1].lower > PLACE_OF_POINT(start))
	{
		const Overlap *overlap = &problem->overlaps[--sweep->overlap];
		uint32_t atom = overlap->upper / 2;

		if (atom < sweep->end)
		{
			double left = gain[atom - start] - overlap->weight;

			gain[atom - start] = left > 0 ? left : 0;
		}
	}
}
