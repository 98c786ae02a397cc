/*
 * lombi.c
 *	  Places coarse bins by a quick rule, and the best fine bins inside each.
 *
 * OptBin gives each coarse bin's cost for any number of fine bins, so the fine
 * bins can go to the coarse ones where they save the most.  Where there are
 * very many points to a bin, only the heavier ones are considered, which keeps
 * every coarse bin small.
 */
#include "binning/allocation.h"
#include "binning/lombi.h"
#include "binning/optbin.h"

#define MOST_POINTS_PER_BIN 32

/* So few points are never worth thinning. */
#define FEW_POINTS 2048

/* In one coarse bin. */
#define MOST_FINE_BINS (4 * LOMBI_FAN_OUT)

typedef struct CoarseLevel
{
	Problem problem;
	uint32_t *original; /* NULL, or what each point was before thinning */
	uint32_t count;
	uint32_t *starts; /* and then the end */
	Claim *claims;
	double *costs;
} CoarseLevel;

static void
level_create(Host *host, CoarseLevel *level, const Problem *problem,
			 uint32_t bins, uint32_t most_coarse)
{
	uint32_t points = bins * MOST_POINTS_PER_BIN + FEW_POINTS;
	uint32_t coarse = (bins + LOMBI_FAN_OUT - 1) / LOMBI_FAN_OUT;
	size_t ncosts = 0;

	level->problem = *problem;
	level->original = NULL;
	if (problem->histogram.count > points)
	{
		level->original = host->allocate(host, points * sizeof(uint32_t));
		points = problem_spread(host, problem, points, level->original);
		problem_thin(host, problem, level->original, points, &level->problem);
	}
	points = level->problem.histogram.count;

	if (coarse > most_coarse)
		coarse = most_coarse;
	level->starts = host->allocate(host, (coarse + 1) * sizeof(uint32_t));
	level->count =
		problem_spread(host, &level->problem, coarse, level->starts);
	level->starts[level->count] = points;

	level->claims = host->allocate(host, level->count * sizeof(Claim));
	level->costs = host->allocate(host, points * sizeof(double));
	for (uint32_t i = 0; i < level->count; i++)
	{
		uint32_t atoms = level->starts[i + 1] - level->starts[i];
		uint32_t most = atoms < MOST_FINE_BINS ? atoms : MOST_FINE_BINS;

		optbin_costs(host, &level->problem, level->starts[i],
					 level->starts[i + 1], most, level->costs + ncosts);
		level->claims[i] =
			(Claim){.least = 1, .most = most, .costs = level->costs + ncosts};
		ncosts += most;
		host->poll(host);
	}
}

static void
level_release(Host *host, CoarseLevel *level)
{
	if (level->original != NULL)
	{
		problem_release(host, &level->problem);
		host->release(host, level->problem.histogram.atoms);
		host->release(host, level->original);
	}
	host->release(host, level->starts);
	host->release(host, level->claims);
	host->release(host, level->costs);
}

void
lombi_place(Host *host, const Problem *problem, uint32_t bins,
			Placement *placement)
{
	CoarseLevel level;

	level_create(host, &level, problem, bins, bins);
	allocation_greedy(host, level.claims, level.count, bins, NULL);

	placement->count = 0;
	for (uint32_t i = 0; i < level.count; i++)
	{
		uint32_t *starts = placement->starts + placement->count;
		uint32_t count =
			optbin_place(host, &level.problem, level.starts[i],
						 level.starts[i + 1], level.claims[i].bins, starts);

		for (uint32_t fine = 0; fine < count; fine++)
		{
			if (level.original != NULL)
				starts[fine] = level.original[starts[fine]];
			if (placement->is_coarse != NULL)
				placement->is_coarse[placement->count] = fine == 0;
			placement->count++;
		}
		host->poll(host);
	}
	level_release(host, &level);
}

void
lombi_costs(Host *host, const Problem *problem, uint32_t least,
			uint32_t typical, uint32_t most, double *costs)
{
	CoarseLevel level;

	level_create(host, &level, problem, typical, least);
	allocation_greedy(host, level.claims, level.count, most, costs);
	level_release(host, &level);
}
