/*
 * survey.h
 *	  A sample of the whole index, and what the workload does to it.
 */
#ifndef BINBITMAP_SURVEY_H
#define BINBITMAP_SURVEY_H

#include "learning/verdict.h"

typedef struct Survey
{
	Study *study;
	Sample sample;
	Ranking rankings[MAX_COLUMNS];
	Trial trial; /* with a bin for each value; see survey_prepare() */
} Survey;

extern Survey *survey_take(Study *study);

/* A column's distinct values, if the sample seems to have them all, else 0. */
extern uint32 survey_count_values(const Survey *survey, int column);

/*
 * Gives a column about so many more cuts, equi-depth.  A value that spans two
 * of them is cut off on both sides.  The cuts outlast the survey.
 */
extern void survey_add_grid(Survey *survey, int column, uint32 points,
							MemoryContext context);

/*
 * Readies the survey for what follows, once the columns have all their cuts.
 */
extern void survey_prepare(Survey *survey);

/*
 * The share of the workload that has a range on a column, and the share of
 * the rows that such a range takes on average.
 */
extern void survey_measure_use(const Survey *survey, int column,
							   double *probability, double *selectivity);

/*
 * Among the rows near one of a query's marks, the share for which the other
 * columns leave the answer to this one.  Looks at up to "rows" of them.
 */
extern double survey_influence(Survey *survey, const StudiedQuery *query,
							   int column, uint32 mark, uint32 rows);

#endif
