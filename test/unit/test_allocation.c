/*
 * test_allocation.c
 *	  Allocations against brute force, and against the paper's figures.
 */
#include <math.h>

#include "binning/allocation.h"
#include "unit.h"

#define MOST_CLAIMS 6
#define MOST_BINS 8

static MemoryHost memory;
static double costs[MOST_CLAIMS][MOST_BINS];

/* Returns a total that the claims can be given. */
static uint32_t
claims_make(Claim *claims, uint32_t count, bool convex)
{
	uint32_t total = random_below(count * MOST_BINS / 2);

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t least = 1 + random_below(3);
		double saving = 0;

		costs[i][MOST_BINS - 1] = random_below(10);
		for (int k = MOST_BINS - 2; k >= 0; k--)
		{
			saving =
				(convex ? saving : 0) + random_below(2) * random_below(50);
			costs[i][k] = costs[i][k + 1] + saving;
		}
		claims[i] =
			(Claim){.least = least,
					.most = least + random_below(MOST_BINS - least + 1),
					.share = random_below(3) * random_fraction(),
					.costs = costs[i]};
		total += least;
	}
	return total;
}

static double
brute_force(const Claim *claims, uint32_t count, uint32_t total)
{
	double best = count == 0 ? 0 : INFINITY;

	for (uint32_t k = 1; count > 0 && k <= claims->most && k <= total; k++)
		if (k >= claims->least)
			best =
				fmin(best, claims->costs[k - 1] +
							   brute_force(claims + 1, count - 1, total - k));
	return best;
}

/* The cost of the answer, or NaN if it breaks a limit. */
static double
claims_cost(const Claim *claims, uint32_t count, uint32_t total)
{
	double cost = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		if (claims[i].bins < claims[i].least ||
			claims[i].bins > claims[i].most || claims[i].bins > total)
			return NAN;
		cost += claims[i].costs[claims[i].bins - 1];
		total -= claims[i].bins;
	}
	return cost;
}

static void
test_random_claims(void)
{
	bool exact = true;
	bool greedy = true;
	bool summed = true;
	bool spent = true;

	for (int round = 0; round < 4000; round++)
	{
		Claim claims[MOST_CLAIMS];
		double sums[2 * MOST_CLAIMS * MOST_BINS];
		bool convex = round % 2;
		uint32_t count = 1 + random_below(4);
		uint32_t total = claims_make(claims, count, convex);
		double best = brute_force(claims, count, total);
		uint32_t given = 0;
		uint32_t wanted = 0;
		double cost;

		allocation_exact(&memory.host, claims, count, total);
		exact &= claims_cost(claims, count, total) == best;

		allocation_greedy(&memory.host, claims, count, total, sums);
		cost = claims_cost(claims, count, total);
		greedy &= convex ? cost == best : cost >= best;
		summed &= sums[total - 1] == cost;

		allocation_proportional(claims, count, total);
		for (uint32_t i = 0; i < count; i++)
		{
			given += claims[i].bins;
			wanted += claims[i].most;
		}
		spent &= !isnan(claims_cost(claims, count, total)) &&
				 given == (wanted < total ? wanted : total);
	}
	ok(exact, "the exact allocation equals brute force");
	ok(greedy, "so does the greedy one, for convex costs");
	ok(summed, "its sums end with the cost of its answer");
	ok(spent, "a proportional allocation spends all that it can");
	ok(memory.bytes == 0, "all memory is given back");
}

static bool
closed_form_gives(uint32_t total, uint32_t count, const double *probabilities,
				  const double *selectivities, const uint32_t *expected)
{
	Claim claims[MOST_CLAIMS];

	for (uint32_t i = 0; i < count; i++)
		claims[i] = (Claim){.least = 1, .most = total};
	allocation_closed_form(claims, count, probabilities, selectivities);
	allocation_proportional(claims, count, total);
	for (uint32_t i = 0; i < count; i++)
		if (claims[i].bins != expected[i])
			return false;
	return true;
}

static void
test_closed_form(void)
{
	const double falling[] = {0.8, 0.7, 0.2, 0.1};

	ok(closed_form_gives(1000, 4, falling, (double[]){0.4, 0.4, 0.4, 0.4},
						 (uint32_t[]){469, 317, 129, 85}),
	   "the closed form gives the paper's Figure 3");
	ok(closed_form_gives(400, 4, falling, (double[]){0.3, 0.3, 0.3, 0.3},
						 (uint32_t[]){199, 123, 47, 31}),
	   "and its Table 2");
	ok(closed_form_gives(600, 6, (double[]){0.8, 0.8, 0.8, 0.3, 0.2, 0.2},
						 (double[]){0.39, 0.39, 0.42, 0.06, 0.09, 0.07},
						 (uint32_t[]){217, 156, 111, 50, 35, 31}),
	   "and the formula's values for its Table 3");
	ok(closed_form_gives(10, 3, (double[]){0, 1, 1}, (double[]){1, 0, 1},
						 (uint32_t[]){1, 8, 1}),
	   "a column that is never checked keeps its least");
	ok(closed_form_gives(10, 2, (double[]){0, 0}, (double[]){1, 1},
						 (uint32_t[]){5, 5}),
	   "if none is, all get the same");
}

int
main(void)
{
	memory_host_init(&memory);
	random_seed(1);
	test_random_claims();
	test_closed_form();
	return done_testing();
}
