/*
 * fitting.h
 *	  Runs a method on one column, and turns its answer into learned cuts.
 */
#ifndef BINBITMAP_FITTING_H
#define BINBITMAP_FITTING_H

#include "learning/profile.h"
#include "learning/request.h"

typedef struct Fitting
{
	const Study *study;
	int column;
	uint32 bins;
	const Profile *profile;
	Host *host;
	MemoryContext context; /* for the cuts */
} Fitting;

/* Raises an error if OptBin would take too long or too much memory. */
extern void fitting_check_exact(const Study *study, int column, uint32 bins);

/* For METHOD_OPTBIN or METHOD_LOMBI. */
extern void fitting_run(const Fitting *fitting, Method method,
						ColumnLayout *layout);

extern void fitting_run_hedged(const Fitting *fitting, const Hedge *hedge,
							   bool is_rehearsal, ColumnLayout *layout);

#endif
