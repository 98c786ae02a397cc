/*
 * test_optbin.c
 *	  OptBin against brute force, LOMBI against OptBin, and the page estimate
 *	  against counted pages.
 */
#include <math.h>

#include "binning/lombi.h"
#include "binning/optbin.h"
#include "ranges.h"
#include "unit.h"

#define MOST_ATOMS 120
#define MOST_ENDS 1000

static MemoryHost memory;
static Host *const host = &memory.host;

typedef struct Case
{
	Histogram histogram;
	Ends ends;
	Atom atoms[MOST_ATOMS + 1];
	End items[MOST_ENDS];
	double costs[MOST_ATOMS][MOST_ATOMS + 1]; /* of each bin */
} Case;

static Case small;

static bool
nearly(double a, double b)
{
	return fabs(a - b) <= 1e-9 * (1 + fabs(b));
}

/* A bin's cost from its definition: each query pays for its heaviest end. */
static double
bin_cost(uint32_t first, uint32_t end)
{
	double size = histogram_rows(&small.histogram, first, end);
	double weight = 0;
	uint32_t paid = UINT32_MAX;

	for (uint32_t i = 0; i < small.ends.count; i++)
	{
		const End *item = &small.items[i];

		if (item->point > first && item->point < end && item->query != paid)
		{
			weight += item->weight;
			paid = item->query;
		}
	}
	if (small.histogram.locality != NULL)
		size = histogram_pages(&small.histogram, first, end) +
			   PAGES_PER_ROW * size;
	return weight * size;
}

static void
case_make(uint32_t atoms, uint32_t queries, bool count_pages)
{
	uint32_t sample[200];

	small.histogram = (Histogram){atoms, small.atoms, NULL};
	small.atoms[0].rows_before = 0;
	for (uint32_t atom = 0; atom < atoms; atom++)
	{
		uint32_t rows = 1 + random_below(random_below(4) ? 10 : 1000);

		small.atoms[atom].pages = 1 + random_below(rows);
		small.atoms[atom].is_single = random_below(2);
		small.atoms[atom + 1].rows_before =
			small.atoms[atom].rows_before + rows;
	}
	for (size_t i = 0; i < lengthof(sample); i++)
		sample[i] = i % 5 == 4 ? END_OF_PAGE : random_below(atoms);
	if (count_pages)
		histogram_learn_locality(host, &small.histogram, sample,
								 lengthof(sample));

	small.ends = (Ends){0, small.items};
	for (uint32_t query = 0; query < queries; query++)
	{
		double weight = 1 + random_below(random_below(4) ? 3 : 100);
		uint32_t point = random_below(atoms + 1);

		for (uint32_t n = 1 + random_below(4); n > 0 && point <= atoms; n--)
		{
			small.items[small.ends.count++] = (End){query, point, weight};
			point += random_below(random_below(2) ? 3 : atoms);
		}
	}
	for (uint32_t first = 0; first < atoms; first++)
		for (uint32_t end = first + 1; end <= atoms; end++)
			small.costs[first][end] = bin_cost(first, end);
}

static double
starts_cost(const uint32_t *starts, uint32_t count, uint32_t end)
{
	double cost = 0;

	for (uint32_t bin = 0; bin < count; bin++)
		cost +=
			small.costs[starts[bin]][bin + 1 < count ? starts[bin + 1] : end];
	return cost;
}

/* Try every subset of the allowed starts, for the least cost by bins. */
static void
brute_force(const uint32_t *allowed, uint32_t count, uint32_t end,
			double *best)
{
	for (uint32_t k = 0; k < count; k++)
		best[k] = INFINITY;
	for (uint32_t subset = 1; subset < 1U << count; subset += 2)
	{
		uint32_t starts[32];
		uint32_t bins = 0;

		for (uint32_t i = 0; i < count; i++)
			if (subset >> i & 1)
				starts[bins++] = allowed[i];
		best[bins - 1] = fmin(best[bins - 1], starts_cost(starts, bins, end));
	}
	for (uint32_t k = 1; k < count; k++)
		best[k] = fmin(best[k], best[k - 1]);
}

/*
 * Whether OptBin gives the expected costs, and bins that have them.
 * "allowed" says which of the case's points each of the problem's is.
 */
static bool
optbin_agrees(const Problem *problem, uint32_t first, uint32_t count,
			  const uint32_t *allowed, uint32_t end, const double *best)
{
	uint32_t bins = 1 + random_below(count + 2);
	uint32_t starts[MOST_ATOMS];
	double costs[MOST_ATOMS + 2];
	uint32_t used;

	optbin_costs(host, problem, first, first + count, count + 2, costs);
	for (uint32_t k = 0; k < count + 2; k++)
		if (!nearly(costs[k], best[k < count ? k : count - 1]))
			return false;

	used = optbin_place(host, problem, first, first + count, bins, starts);
	for (uint32_t bin = 0; bin < used; bin++)
		starts[bin] = allowed[starts[bin] - first];
	return used <= bins && starts[0] == allowed[0] &&
		   nearly(starts_cost(starts, used, end), costs[bins - 1]);
}

static void
test_brute_force(bool count_pages)
{
	int agreed = 0;

	for (int round = 0; round < 3000; round++)
	{
		uint32_t atoms = 1 + random_below(11);
		uint32_t first = round % 2 ? random_below(atoms) : 0;
		uint32_t end = round % 2 ? atoms - random_below(atoms - first) : atoms;
		uint32_t allowed[MOST_ATOMS];
		double best[MOST_ATOMS];
		Problem problem;

		case_make(atoms, random_below(15), count_pages);
		problem_create(host, &problem, &small.histogram, &small.ends);
		for (uint32_t atom = first; atom < end; atom++)
			allowed[atom - first] = atom;
		brute_force(allowed, end - first, end, best);
		agreed +=
			optbin_agrees(&problem, first, end - first, allowed, end, best);
		memory_host_reset(&memory);
	}
	ok(agreed == 3000, "OptBin equals brute force in %s",
	   count_pages ? "pages" : "rows");
}

static void
test_thinned(void)
{
	int agreed = 0;

	for (int round = 0; round < 2000; round++)
	{
		uint32_t atoms = 1 + random_below(30);
		uint32_t allowed[MOST_ATOMS];
		double best[MOST_ATOMS];
		Problem problem;
		Problem thinned;
		uint32_t count;

		case_make(atoms, random_below(30), false);
		problem_create(host, &problem, &small.histogram, &small.ends);
		count = problem_spread(host, &problem, 1 + random_below(10), allowed);
		problem_thin(host, &problem, allowed, count, &thinned);
		brute_force(allowed, count, atoms, best);
		agreed += optbin_agrees(&thinned, 0, count, allowed, atoms, best);
		memory_host_reset(&memory);
	}
	ok(agreed == 2000, "thinning keeps the cost of every bin that is left");
}

/* Too large for brute force, and with several bands: use the paper's table. */
static void
test_plain_programme(void)
{
	static double table[MOST_ATOMS][MOST_ATOMS];
	int agreed = 0;

	for (int round = 0; round < 60; round++)
	{
		uint32_t atoms = MOST_ATOMS - random_below(60);
		uint32_t allowed[MOST_ATOMS];
		Problem problem;

		case_make(atoms, MOST_ENDS / 4, round % 2);
		for (uint32_t i = atoms; i-- > 0;)
		{
			allowed[i] = i;
			for (uint32_t k = 0; k < atoms; k++)
			{
				table[i][k] = small.costs[i][atoms];
				for (uint32_t j = i + 1; j < atoms && k > 0; j++)
					table[i][k] =
						fmin(table[i][k], small.costs[i][j] + table[j][k - 1]);
			}
		}
		problem_create(host, &problem, &small.histogram, &small.ends);
		agreed += optbin_agrees(&problem, 0, atoms, allowed, atoms, table[0]);
		memory_host_reset(&memory);
	}
	ok(agreed == 60, "OptBin equals the unpruned programme");
}

static void
test_lombi(Spread spread, uint32_t queries, uint32_t bins)
{
	Ranges ranges = ranges_make(host, spread, queries);
	double *costs = host->allocate(host, bins * sizeof(double));
	Placement placement = {
		.starts = host->allocate(host, bins * sizeof(uint32_t)),
		.is_coarse = host->allocate(host, bins * sizeof(bool))};
	uint32_t coarse = 0;
	Histogram histogram;
	Problem problem;
	Ends ends;
	size_t before;
	double exact;
	double cost;

	ranges_survey(host, &ranges, 0, &histogram, &ends);
	problem_create(host, &problem, &histogram, &ends);

	before = memory.peak_bytes = memory.bytes;
	placement.count = optbin_place(host, &problem, 0, histogram.count, bins,
								   placement.starts);
	ok(memory.peak_bytes - before <= optbin_memory(histogram.count, bins),
	   "OptBin stays within the memory that it asks for");
	starts_to_values(&histogram, placement.starts, placement.count);
	exact = ranges_cost(&ranges, placement.starts, placement.count);

	lombi_place(host, &problem, bins, &placement);
	lombi_costs(host, &problem, bins, bins, bins, costs);
	ok(memory.bytes == before, "both give back their memory");
	for (uint32_t bin = 0; bin < placement.count; bin++)
		coarse += placement.is_coarse[bin];
	starts_to_values(&histogram, placement.starts, placement.count);
	cost = ranges_cost(&ranges, placement.starts, placement.count);

	ok(placement.count <= bins && cost >= exact && cost < 1.1 * exact,
	   "LOMBI costs %.3f times the least, with %u bins for %u queries",
	   cost / exact, bins, queries);
	ok(nearly(costs[bins - 1], cost), "its table of costs says the same");
	ok(coarse == (bins + LOMBI_FAN_OUT - 1) / LOMBI_FAN_OUT,
	   "it marks the coarse bins");
	memory_host_reset(&memory);
}

/* Lay rows out in runs of neighbouring values, and count each bin's pages. */
static void
test_pages(uint32_t run, const char *name)
{
	enum
	{
		ATOMS = 1000,
		PAGES = 2000,
		PAGE_ROWS = 50
	};
	static uint32_t rows[PAGES][PAGE_ROWS + 1];
	static Atom atoms[ATOMS + 1];
	static uint32_t last_page[ATOMS];
	Histogram histogram = {ATOMS, atoms, NULL};
	uint32_t patch = 0;
	double worst = 1;

	memset(atoms, 0, sizeof(atoms));
	memset(last_page, 0xFF, sizeof(last_page));
	for (uint32_t page = 0; page < PAGES; page++)
	{
		for (uint32_t row = 0; row < PAGE_ROWS; row++)
		{
			uint32_t atom;

			if ((page * PAGE_ROWS + row) % run == 0)
				patch = random_below(ATOMS);
			atom = rows[page][row] = (patch + random_below(10)) % ATOMS;
			atoms[atom + 1].rows_before++;
			atoms[atom].pages += last_page[atom] != page;
			last_page[atom] = page;
		}
		rows[page][PAGE_ROWS] = END_OF_PAGE;
	}
	for (uint32_t atom = 0; atom < ATOMS; atom++)
		atoms[atom + 1].rows_before += atoms[atom].rows_before;
	histogram_learn_locality(host, &histogram, (uint32_t *) rows,
							 PAGES * (PAGE_ROWS + 1));

	for (uint32_t width = 1; width <= ATOMS; width *= 3)
	{
		double counted = 0;
		double estimated = 0;

		for (uint32_t first = 0; first + width <= ATOMS; first += width + 9)
		{
			estimated += histogram_pages(&histogram, first, first + width);
			for (uint32_t page = 0; page < PAGES; page++)
			{
				uint32_t row = 0;

				while (row < PAGE_ROWS && rows[page][row] - first >= width)
					row++;
				counted += row < PAGE_ROWS;
			}
		}
		worst = fmax(worst, fmax(counted / estimated, estimated / counted));
	}
	ok(worst < 1.25, "pages of %s rows are estimated within a factor of %.2f",
	   name, worst);
	memory_host_reset(&memory);
}

int
main(void)
{
	memory_host_init(&memory);
	random_seed(1);
	test_brute_force(false);
	test_brute_force(true);
	test_thinned();
	test_plain_programme();
	test_lombi(SPREAD_UNIFORM, 500, 100);
	test_lombi(SPREAD_TWO_SPOTS, 500, 100);
	test_lombi(SPREAD_TWO_SPOTS, 1800, 24);
	test_pages(1, "scattered");
	test_pages(120, "clustered");
	return done_testing();
}
