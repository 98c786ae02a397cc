/*
 * histogram.c
 *	  Estimates a bin's heap pages from where the rows really lie.
 *
 * Go through a bin's atoms in order.  Each page of an atom is new, unless the
 * page also has a row in an earlier atom of the bin: that is, unless the
 * page's next lower row is nearer than the start of the bin.  So all that is
 * needed is the distribution of those distances.  For scattered rows this
 * comes to the usual formula, and for clustered ones it stays right.
 */
#include <stdlib.h>

#include "binning/histogram.h"

static int
atom_number_compare(const void *a, const void *b)
{
	uint32_t left = *(const uint32_t *) a;
	uint32_t right = *(const uint32_t *) b;

	return (left > right) - (left < right);
}

/*
 * Count the distances on one page.  No distance has rank zero, so that
 * counts the lowest atoms, which have none.
 */
static void
page_count_distances(const Histogram *histogram, uint32_t *atoms,
					 uint32_t count, Locality *counts)
{
	qsort(atoms, count, sizeof(*atoms), atom_number_compare);
	for (uint32_t i = 0; i < count; i++)
	{
		float *zone = counts->unshared[histogram->atoms[atoms[i]].zone];
		double distance;

		if (i == 0)
			zone[0]++;
		if (i == 0 || atoms[i] == atoms[i - 1])
			continue;

		/* To the middle of the lower atom, where no bin can start. */
		distance =
			histogram_rows(histogram, atoms[i - 1], atoms[i]) -
			histogram_rows(histogram, atoms[i - 1], atoms[i - 1] + 1) / 2;
		zone[distance_rank(distance < 1 ? 1 : distance)]++;
	}
}

/* Turn one zone's counts into shares. */
static void
zone_accumulate(float *zone)
{
	float farther = zone[0];
	float total = 0;

	for (int rank = 0; rank < LOCALITY_DISTANCES; rank++)
		total += zone[rank];
	for (int rank = LOCALITY_DISTANCES - 1; rank > 0; rank--)
	{
		float here = zone[rank];

		zone[rank] = total > 0 ? (farther + here / 2) / total : 1;
		farther += here;
	}
	zone[0] = 1;
}

void
histogram_learn_locality(Host *host, Histogram *histogram, uint32_t *sample,
						 uint32_t length)
{
	Locality *locality = host->allocate(host, sizeof(Locality));
	uint32_t page_start = 0;

	for (uint32_t atom = 0; atom < histogram->count; atom++)
		histogram->atoms[atom].zone =
			(uint64_t) atom * LOCALITY_ZONES / histogram->count;

	memset(locality, 0, sizeof(Locality));
	for (uint32_t i = 0; i < length; i++)
	{
		if (sample[i] != END_OF_PAGE)
			continue;
		page_count_distances(histogram, sample + page_start, i - page_start,
							 locality);
		page_start = i + 1;
	}
	for (int zone = 0; zone < LOCALITY_ZONES; zone++)
		zone_accumulate(locality->unshared[zone]);
	histogram->locality = locality;
}

double
histogram_pages(const Histogram *histogram, uint32_t first, uint32_t end)
{
	double pages = 0;

	for (uint32_t atom = first; atom < end; atom++)
		pages += histogram_new_pages(histogram, first, atom);
	return pages;
}
