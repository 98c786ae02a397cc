/*
 * allocation.c
 *	  Shares out bins: by proportion, by the closed form, or from cost tables.
 */
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "binning/allocation.h"

/* Shares smaller than this, against the largest, are taken to be this. */
#define LEAST_SHARE 1e-30

/* A run of bins over which a claim's cost falls at one average rate. */
typedef struct Step
{
	uint32_t claim;
	uint32_t bins; /* that the claim has afterwards */
	double saving; /* for each bin */
} Step;

static double
claim_quota(const Claim *claim, double largest, double scale)
{
	double share = largest > 0 ? fmax(claim->share / largest, LEAST_SHARE) : 1;

	return fmin(fmax(share * scale, claim->least), claim->most);
}

void
allocation_proportional(Claim *claims, uint32_t count, uint32_t total)
{
	double largest = 0;
	double low = 1;
	double high = total / LEAST_SHARE;
	uint32_t left = total;

	for (uint32_t i = 0; i < count; i++)
		largest = fmax(largest, claims[i].share);

	/* Find the scale at which the quotas add up to the total. */
	for (int round = 0; round < 64; round++)
	{
		double scale = sqrt(low * high);
		double sum = 0;

		for (uint32_t i = 0; i < count; i++)
			sum += claim_quota(&claims[i], largest, scale);
		if (sum <= total)
			low = scale;
		else
			high = scale;
	}
	for (uint32_t i = 0; i < count; i++)
	{
		claims[i].bins = (uint32_t) claim_quota(&claims[i], largest, low);
		left -= claims[i].bins;
	}

	/* What rounding down has left goes to the largest remainders. */
	for (; left > 0; left--)
	{
		Claim *best = NULL;
		double best_remainder = -INFINITY;

		for (uint32_t i = 0; i < count; i++)
		{
			double remainder =
				claim_quota(&claims[i], largest, low) - claims[i].bins;

			if (claims[i].bins < claims[i].most && remainder > best_remainder)
			{
				best = &claims[i];
				best_remainder = remainder;
			}
		}
		if (best == NULL)
			break;
		best->bins++;
	}
}

void
allocation_closed_form(Claim *claims, uint32_t count,
					   const double *probabilities,
					   const double *selectivities)
{
	double passed = 1; /* the share of rows that earlier columns let through */

	for (uint32_t i = 0; i < count; i++)
	{
		claims[i].share = sqrt(probabilities[i] * passed);
		passed *= 1 - probabilities[i] * (1 - selectivities[i]);
	}
}

/* Give each claim its least, and return what is left of the total. */
static uint32_t
claims_start(Claim *claims, uint32_t count, uint32_t total)
{
	for (uint32_t i = 0; i < count; i++)
	{
		claims[i].bins = claims[i].least;
		total -= claims[i].least;
	}
	return total;
}

void
allocation_exact(Host *host, Claim *claims, uint32_t count, uint32_t total)
{
	uint32_t spare = claims_start(claims, count, total);
	size_t width = (size_t) spare + 1;
	double *best = host->allocate(host, width * sizeof(double));
	uint32_t *given = host->allocate(host, count * width * sizeof(uint32_t));

	/* best[n] is the least cost of the claims so far with n spare bins. */
	for (size_t n = 0; n < width; n++)
		best[n] = 0;
	for (uint32_t i = 0; i < count; i++)
	{
		const double *costs = &claims[i].costs[claims[i].least - 1];
		uint32_t range = claims[i].most - claims[i].least;

		for (size_t n = width; n-- > 0;)
		{
			double least = INFINITY;
			uint32_t choice = 0;

			for (uint32_t extra = 0; extra <= range && extra <= n; extra++)
				if (costs[extra] + best[n - extra] < least)
				{
					least = costs[extra] + best[n - extra];
					choice = extra;
				}
			best[n] = least;
			given[i * width + n] = choice;
			host->poll(host);
		}
	}
	for (uint32_t i = count; i-- > 0;)
	{
		claims[i].bins += given[i * width + spare];
		spare -= given[i * width + spare];
	}
	host->release(host, best);
	host->release(host, given);
}

/* Write the steps of a claim's convex hull, and return their number. */
static size_t
claim_list_steps(const Claim *claim, uint32_t number, Step *steps)
{
	const double *costs = claim->costs;
	size_t count = 0;

	for (uint32_t bins = claim->least + 1; bins <= claim->most; bins++)
	{
		double saving;

		for (;;)
		{
			uint32_t from = count > 0 ? steps[count - 1].bins : claim->least;

			saving = (costs[from - 1] - costs[bins - 1]) / (bins - from);
			if (count == 0 || saving <= steps[count - 1].saving)
				break;
			count--;
		}
		steps[count++] = (Step){number, bins, saving};
	}
	while (count > 0 && steps[count - 1].saving <= 0)
		count--;
	return count;
}

static int
step_compare(const void *a, const void *b)
{
	const Step *left = a;
	const Step *right = b;

	if (left->saving != right->saving)
		return left->saving > right->saving ? -1 : 1;
	if (left->bins != right->bins)
		return left->bins < right->bins ? -1 : 1;
	return (left->claim > right->claim) - (left->claim < right->claim);
}

void
allocation_greedy(Host *host, Claim *claims, uint32_t count, uint32_t total,
				  double *sums)
{
	uint32_t used = total - claims_start(claims, count, total);
	size_t nsteps = 0;
	size_t next = 0;
	double sum = 0;
	Step *steps;

	for (uint32_t i = 0; i < count; i++)
	{
		nsteps += claims[i].most - claims[i].least;
		sum += claims[i].costs[claims[i].least - 1];
	}
	steps = host->allocate(host, nsteps * sizeof(Step));
	nsteps = 0;
	for (uint32_t i = 0; i < count; i++)
		nsteps += claim_list_steps(&claims[i], i, steps + nsteps);
	qsort(steps, nsteps, sizeof(Step), step_compare);
	host->poll(host);

	for (; used <= total; used++)
	{
		Claim *claim;

		if (sums != NULL)
			sums[used - 1] = fmax(sum, 0);
		if (used == total || next == nsteps)
			continue;

		claim = &claims[steps[next].claim];
		sum += claim->costs[claim->bins] - claim->costs[claim->bins - 1];
		if (++claim->bins == steps[next].bins)
			next++;
	}
	host->release(host, steps);
}
