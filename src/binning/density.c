/*
 * density.c
 *	  Smooths the recorded ends, as much as other recorded ends call for.
 *
 * If ends fall with density p, the best bins have sizes in proportion to
 * 1 / sqrt(p).  So a density can be judged without placing any bin.
 */
#include <math.h>

#include "binning/density.h"

/* Held-out ends must outweigh this many imagined ones, spread evenly. */
#define IMAGINED_ENDS 20

/* In ends.  Fewer give a density that is mostly noise. */
#define LEAST_REACH 8

/*
 * The lowest of these bounds the harm when the queries move: no bin is more
 * than about three times the size of an equi-depth one.
 */
static const double even_shares[] = {0.85, 0.7, 0.5, 0.35, 0.2, 0.1};

#define EVEN_SHARES (sizeof(even_shares) / sizeof(even_shares[0]))

static uint32_t
evidence_count(uint32_t atoms, const double *weights)
{
	uint32_t count = 0;

	for (uint32_t point = 1; point < atoms; point++)
		count += weights[point] > 0;
	return count;
}

/* Add weight to the rows between two points, in a table of differences. */
static void
weight_spread(const Evidence *evidence, uint32_t from, uint32_t to,
			  double weight, double *changes)
{
	double each =
		weight / (evidence->rows_before[to] - evidence->rows_before[from]);

	changes[from] += each;
	if (to < evidence->atoms)
		changes[to] -= each;
}

void
density_estimate(Host *host, const Evidence *evidence, Smoothing smoothing,
				 double *density)
{
	uint32_t atoms = evidence->atoms;
	uint32_t count = evidence_count(atoms, evidence->weights);
	uint32_t *points = host->allocate(host, count * sizeof(uint32_t));
	uint32_t reach = (uint32_t) fmax(smoothing.reach * count, 1);
	double total = 0;
	double level = 0;
	double scale;

	count = 0;
	for (uint32_t point = 1; point < atoms; point++)
		if (evidence->weights[point] > 0)
			points[count++] = point;

	memset(density, 0, atoms * sizeof(double));
	for (uint32_t i = 0; i < count; i++)
	{
		double weight = evidence->weights[points[i]];
		uint32_t below = i < reach ? i + 1 : reach;
		uint32_t above = count - i <= reach ? count - i : reach;

		/* Near either end of the column, one side has fewer neighbours. */
		weight_spread(evidence, below > i ? 0 : points[i - below], points[i],
					  weight * below / (below + above), density);
		weight_spread(evidence, points[i],
					  i + above == count ? atoms : points[i + above],
					  weight * above / (below + above), density);
		total += weight;
	}
	host->release(host, points);

	if (count == 0)
		smoothing.even = 1;
	scale = count == 0 ? 0 : evidence->rows_before[atoms] / total;
	for (uint32_t atom = 0; atom < atoms; atom++)
	{
		level += density[atom];
		density[atom] =
			smoothing.even + (1 - smoothing.even) * scale * fmax(level, 0);
	}
}

/* The size of the held-out ends' bins, against equi-depth's. */
static double
density_judge(const Evidence *evidence, const double *density, double even,
			  const double *held_out, double belief)
{
	double bins = 0;
	double anywhere = 0;
	double seen = 0;
	double weight = 0;

	for (uint32_t atom = 0; atom < evidence->atoms; atom++)
	{
		double root = sqrt(even + (1 - even) * density[atom]);
		double share =
			(evidence->rows_before[atom + 1] - evidence->rows_before[atom]) /
			evidence->rows_before[evidence->atoms];

		bins += share * root;
		anywhere += share / root;
		seen += (held_out[atom] + held_out[atom + 1]) / root;
		weight += held_out[atom] + held_out[atom + 1];
	}
	return bins * (belief * seen / weight + (1 - belief) * anywhere);
}

Smoothing
density_choose_smoothing(Host *host, const Evidence *evidence,
						 const double *held_out)
{
	uint32_t count = evidence_count(evidence->atoms, evidence->weights);
	double judges = evidence_count(evidence->atoms, held_out);
	double *density = host->allocate(host, evidence->atoms * sizeof(double));
	Smoothing best = {.reach = 1, .even = 1};
	double best_cost = 1;

	for (uint32_t reach = LEAST_REACH; reach <= count / 4 && judges > 0;
		 reach *= 2)
	{
		Smoothing smoothing = {.reach = (double) reach / count, .even = 0};

		density_estimate(host, evidence, smoothing, density);
		for (size_t i = 0; i < EVEN_SHARES; i++)
		{
			double cost =
				density_judge(evidence, density, even_shares[i], held_out,
							  judges / (judges + IMAGINED_ENDS));

			if (cost < best_cost)
			{
				best = (Smoothing){smoothing.reach, even_shares[i]};
				best_cost = cost;
			}
		}
		host->poll(host);
	}
	host->release(host, density);
	return best;
}
