/*
 * budget.h
 *	  Decides how many bins each column gets.
 */
#ifndef BINBITMAP_BUDGET_H
#define BINBITMAP_BUDGET_H

#include "binning/allocation.h"
#include "learning/profile.h"
#include "learning/request.h"

typedef struct Budget
{
	const Survey *survey;
	const Request *request;
	const Layout *present;

	bool is_shared_anew; /* else each column keeps what it has */
	bool is_resized;	 /* whether the total changes */
	uint32 total;
	ColumnSet exempt;	 /* unbinned columns that stay so */
	ColumnSet saturated; /* those that have a bin for each value */

	/* For each column, the most bins that a space limit allows, or 0. */
	uint32 ceilings[MAX_COLUMNS];

	Claim claims[MAX_COLUMNS];
} Budget;

/* Sets each claim to the column's present bins, or else to an equal share. */
extern void budget_begin(Budget *budget, const Survey *survey,
						 const Request *request, const Layout *present);

/*
 * Settles the claims.  The profiles are needed unless the method is a baseline
 * and the allocation not exact, and the hedges for METHOD_AUTO.
 */
extern void budget_share(Budget *budget, Host *host, const Profile *profiles,
						 const Hedge *hedges);

/* A column's "bins" for the new layout. */
extern int budget_layout_bins(const Budget *budget, int column);

/* The layout as the space limit would leave it. */
extern Layout *budget_limit_layout(const Budget *budget, const Layout *layout);

#endif
