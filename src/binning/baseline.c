/*
 * baseline.c
 *	  Equi-depth and equi-width binning.
 *
 * Equi-depth works in two steps.  The values are first cut into stretches, at
 * the fixed boundaries and around each frequent value.  The bins left over are
 * then shared among the stretches.  Every index build comes through here, so
 * neither step allocates, and both are linear at worst.
 */
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "binning/baseline.h"

/* The depth of a bin is found by iteration, which settles in a few rounds. */
#define DEPTH_ROUNDS 4

typedef struct DepthProblem
{
	const uint32_t *rows_before;
	uint32_t values;
	const uint32_t *fixed;
	uint32_t nfixed;
	uint32_t bins;
} DepthProblem;

static uint32_t
bin_per_value(uint32_t values, uint32_t *starts)
{
	for (uint32_t value = 0; value < values; value++)
		starts[value] = value;
	return values;
}

/* The first value from "value" on that has so many rows, else "end". */
static uint32_t
frequent_find(const uint32_t *rows_before, uint32_t value, uint32_t end,
			  uint64_t frequent)
{
	/* Each value has a row, so a run with few rows to spare has no such. */
	const uint32_t run = 64;

	while (value < end)
	{
		uint32_t stop = end - value > run ? value + run : end;

		if (rows_before[stop] - rows_before[value] - (stop - value - 1) <
			frequent)
			value = stop;
		for (; value < stop; value++)
			if (rows_before[value + 1] - rows_before[value] >= frequent)
				return value;
	}
	return end;
}

/*
 * Start a stretch at each fixed boundary, and on both sides of each value with
 * at least "frequent" rows.  Returns their number, or zero if that takes more
 * bins than there are.
 */
static uint32_t
stretches_cut(const DepthProblem *problem, uint64_t frequent, uint32_t *starts)
{
	uint32_t count = 0;
	uint32_t value = 0;

	for (uint32_t i = 0; i <= problem->nfixed; i++)
	{
		uint32_t end =
			i < problem->nfixed ? problem->fixed[i] : problem->values;

		while (value < end)
		{
			uint32_t found =
				frequent_find(problem->rows_before, value, end, frequent);

			if (count == problem->bins)
				return 0;
			starts[count++] = value;
			value = found == value ? value + 1 : found;
		}
	}
	return count;
}

/* The rows that a stretch has beyond one bin's depth, if it can be split. */
static double
stretch_excess(const DepthProblem *problem, const uint32_t *stretches,
			   uint32_t count, uint32_t i, double depth)
{
	uint32_t first = stretches[i];
	uint32_t end = i + 1 < count ? stretches[i + 1] : problem->values;
	uint32_t rows = problem->rows_before[end] - problem->rows_before[first];

	return end - first > 1 && rows > depth ? rows - depth : 0;
}

/*
 * Refine a guess at the rows per bin: stretches that are shallower, or of one
 * value, take one bin each, and the others share the rest.
 */
static double
depth_refine(const DepthProblem *problem, const uint32_t *stretches,
			 uint32_t count, double depth)
{
	double rows = 0;
	uint32_t bins = problem->bins - count;

	for (uint32_t i = 0; i < count; i++)
	{
		double excess = stretch_excess(problem, stretches, count, i, depth);

		if (excess > 0)
		{
			rows += excess + depth;
			bins++;
		}
	}
	return rows > 0 ? rows / bins : depth / 2;
}

/* Split the values from "first" to "end" into exactly so many bins. */
static void
stretch_split(const uint32_t *rows_before, uint32_t first, uint32_t end,
			  uint32_t bins, uint32_t *starts)
{
	double depth = (double) (rows_before[end] - rows_before[first]) / bins;
	uint32_t stride = (end - first) / bins;

	starts[0] = first;
	for (uint32_t bin = 1; bin < bins; bin++)
	{
		uint32_t target = rows_before[first] + (uint32_t) (depth * bin + 0.5);
		uint32_t lowest = starts[bin - 1] + 1;
		uint32_t highest = end - (bins - bin);
		uint32_t value = starts[bin - 1] + stride;

		/* Guess that this bin is as wide as the last, and walk from there. */
		if (value > highest)
			value = highest;
		while (value < highest && rows_before[value] < target)
			value++;
		while (value > lowest &&
			   (uint64_t) rows_before[value - 1] + rows_before[value] >=
				   2 * (uint64_t) target)
			value--;
		stride = value - starts[bin - 1];
		starts[bin] = value;
	}
}

/* Turn the stretches in starts[] into bins, in place. */
static uint32_t
stretches_split(const DepthProblem *problem, uint32_t count, double depth,
				uint32_t *starts)
{
	uint32_t spare = problem->bins - count;
	uint32_t *stretches =
		memmove(starts + spare, starts, count * sizeof(*starts));
	double total = 0;
	double so_far = 0;
	uint32_t used = 0;

	for (uint32_t i = 0; i < count; i++)
		total += stretch_excess(problem, stretches, count, i, depth);

	/* At most "spare" are given, so writing never overtakes reading. */
	for (uint32_t i = 0; i < count; i++)
	{
		double excess = stretch_excess(problem, stretches, count, i, depth);
		uint32_t first = stretches[i];
		uint32_t end = i + 1 < count ? stretches[i + 1] : problem->values;
		uint32_t bins = 1;

		so_far += excess;
		if (excess > 0)
			bins += (uint32_t) (spare * (so_far / total) + 0.5) - (used - i);
		if (bins > end - first)
			bins = end - first;
		stretch_split(problem->rows_before, first, end, bins, starts + used);
		used += bins;
	}
	return used;
}

uint32_t
baseline_equi_depth_around(const uint32_t *rows_before, uint32_t values,
						   const uint32_t *fixed, uint32_t nfixed,
						   uint32_t bins, uint32_t *starts)
{
	DepthProblem problem = {rows_before, values, fixed, nfixed, bins};
	double depth;
	uint64_t frequent;
	uint32_t count;

	if (values <= bins)
		return bin_per_value(values, starts);

	depth = (double) (rows_before[values] - rows_before[0]) / bins;
	frequent = (uint64_t) ceil(depth);
	while ((count = stretches_cut(&problem, frequent, starts)) == 0)
		frequent += frequent / 4 + 1;

	/*
	 * Setting frequent values aside makes bins shallower, and more frequent.
	 */
	for (int round = 0; round < DEPTH_ROUNDS; round++)
	{
		uint64_t lower;

		depth = depth_refine(&problem, starts, count, depth);
		lower = depth > 2 ? (uint64_t) ceil(depth) : 2;
		if (lower >= frequent)
			continue;
		count = stretches_cut(&problem, lower, starts);
		if (count > 0)
			frequent = lower;
		else
			count = stretches_cut(&problem, frequent, starts);
	}
	depth = depth_refine(&problem, starts, count, depth);
	return stretches_split(&problem, count, depth, starts);
}

uint32_t
baseline_equi_depth(const uint32_t *rows_before, uint32_t values,
					uint32_t bins, uint32_t *starts)
{
	return baseline_equi_depth_around(rows_before, values, NULL, 0, bins,
									  starts);
}

void
baseline_weigh(const uint32_t *rows_before, uint32_t values,
			   const uint32_t *fixed, uint32_t nfixed, const uint8_t *density,
			   uint32_t *weighted)
{
	uint32_t value = 0;

	weighted[0] = 0;
	for (uint32_t i = 0; i <= nfixed; i++)
		for (; value < (i < nfixed ? fixed[i] : values); value++)
			weighted[value + 1] =
				weighted[value] +
				density[i] * (rows_before[value + 1] - rows_before[value]);
}

uint32_t
baseline_equi_width(const double *positions, uint32_t values, uint32_t bins,
					uint32_t *starts)
{
	uint32_t first = 0;
	uint32_t end = values;
	uint32_t used = 0;
	uint32_t current = 0;
	bool bin_below;
	bool bin_above;
	double half_span;

	if (values <= bins)
		return bin_per_value(values, starts);

	while (first < end && !isfinite(positions[first]))
		first++;
	while (end > first && !isfinite(positions[end - 1]))
		end--;
	if (first == end)
		return bin_per_value(1, starts);

	/* What is not finite would make an edge bin of its neighbours' bin. */
	bin_below = first > 0 && bins > 1;
	bins -= bin_below;
	bin_above = end < values && bins > 1;
	bins -= bin_above;

	starts[used++] = 0;
	if (bin_below)
		starts[used++] = first;

	/* Halves, since the difference of two finite doubles can overflow. */
	half_span = positions[end - 1] / 2 - positions[first] / 2;
	for (uint32_t value = first + 1; value < end && half_span > 0; value++)
	{
		double place =
			(positions[value] / 2 - positions[first] / 2) / half_span * bins;
		uint32_t bin = place < bins ? (uint32_t) place : bins - 1;

		if (bin > current)
		{
			starts[used++] = value;
			current = bin;
		}
	}
	if (bin_above)
		starts[used++] = end;
	return used;
}
