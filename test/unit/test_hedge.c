/*
 * test_hedge.c
 *	  Hedged bins, judged on queries that they have not seen.
 */
#include "binning/baseline.h"
#include "binning/hedge.h"
#include "ranges.h"
#include "unit.h"

#define UNSEEN_QUERIES 20000

static MemoryHost memory;
static Host *const host = &memory.host;
static uint32_t rows_before[RANGES_ROWS + 1];
static uint32_t weighted[RANGES_ROWS + 1];
static uint32_t starts[65536];

/*
 * Learn from ranges, of which the first "repeated" ran ten times in a row, and
 * fill in the spare bins as a segment does.  Returns the bins used.
 */
static uint32_t
bins_learn(const Ranges *ranges, uint32_t repeated, uint32_t bins)
{
	Usage *usage = host->allocate(host, ranges->count * sizeof(Usage));
	Placement placement = {.starts =
							   host->allocate(host, bins * sizeof(uint32_t)),
						   .density = host->allocate(host, bins)};
	uint64_t clock = 0;
	Histogram histogram;
	Hedge hedge;
	Ends ends;

	ranges_survey(host, ranges, hedge_grid_points(bins), &histogram, &ends);
	for (uint32_t i = 0; i < ranges->count; i++)
	{
		uint32_t times = i < repeated ? 10 : 1;

		usage[i] = (Usage){times, clock, clock + times - 1, 0};
		ends.items[2 * i].weight = ends.items[2 * i + 1].weight = times;
		clock += times;
	}
	hedge_hold_out(usage, ranges->count);
	hedge_learn(host, &hedge, &histogram, &ends, usage, bins);
	hedge_place(host, &hedge, false, bins, &placement);

	starts_to_values(&histogram, placement.starts, placement.count);
	baseline_weigh(rows_before, RANGES_ROWS, placement.starts + 1,
				   placement.count - 1, placement.density, weighted);
	return baseline_equi_depth_around(weighted, RANGES_ROWS,
									  placement.starts + 1,
									  placement.count - 1, bins, starts);
}

static void
test_unseen(Spread learned, Spread later, uint32_t queries, uint32_t bins,
			double least_gain)
{
	static const char *const names[] = {"uniform", "two-spot"};
	Ranges recorded = ranges_make(host, learned, queries);
	Ranges unseen = ranges_make(host, later, UNSEEN_QUERIES);
	double hedged =
		ranges_cost(&unseen, starts, bins_learn(&recorded, 0, bins));
	double plain = ranges_cost(
		&unseen, starts,
		baseline_equi_depth(rows_before, RANGES_ROWS, bins, starts));

	ok(plain / hedged >= least_gain,
	   "%u bins from %u %s queries beat equi-depth %.2f times on %s ones",
	   bins, queries, names[learned], plain / hedged, names[later]);
	memory_host_reset(&memory);
}

static void
test_dashboard(uint32_t repeated, uint32_t others, uint32_t bins)
{
	Ranges ranges = ranges_make(host, SPREAD_TWO_SPOTS, repeated + others);
	uint32_t used = bins_learn(&ranges, repeated, bins);

	ranges.count = repeated;
	ok(ranges_cost(&ranges, starts, used) == 0,
	   "%u repeated ranges among %u others have no edge bin in %u", repeated,
	   others, bins);
	memory_host_reset(&memory);
}

int
main(void)
{
	memory_host_init(&memory);
	random_seed(1);
	for (uint32_t value = 0; value <= RANGES_ROWS; value++)
		rows_before[value] = value;

	test_unseen(SPREAD_TWO_SPOTS, SPREAD_TWO_SPOTS, 1000, 100, 3);
	test_unseen(SPREAD_TWO_SPOTS, SPREAD_TWO_SPOTS, 5000, 1000, 3);
	test_unseen(SPREAD_TWO_SPOTS, SPREAD_TWO_SPOTS, 1000, 3000, 3);
	test_unseen(SPREAD_TWO_SPOTS, SPREAD_TWO_SPOTS, 1000, 30000, 3);
	test_unseen(SPREAD_UNIFORM, SPREAD_UNIFORM, 1000, 100, 0.96);
	test_unseen(SPREAD_UNIFORM, SPREAD_UNIFORM, 500, 1000, 0.96);
	test_unseen(SPREAD_UNIFORM, SPREAD_UNIFORM, 200, 1000, 0.96);
	test_unseen(SPREAD_UNIFORM, SPREAD_UNIFORM, 80, 1000, 0.96);
	test_unseen(SPREAD_UNIFORM, SPREAD_UNIFORM, 1000, 8000, 0.96);
	test_unseen(SPREAD_TWO_SPOTS, SPREAD_UNIFORM, 1000, 100, 0.5);
	test_dashboard(49, 0, 100);
	test_dashboard(400, 0, 1000);
	test_dashboard(20, 1000, 1000);
	return done_testing();
}
