/*
 * profile.h
 *	  Each queried column in the terms of the binning library.
 */
#ifndef BINBITMAP_PROFILE_H
#define BINBITMAP_PROFILE_H

#include "learning/survey.h"

typedef struct Profile
{
	Histogram histogram; /* without atoms if there is nothing to learn */
	Ends ends;
	uint32 *points; /* of each mark; those with no row between share one */
} Profile;

/* Reads every row.  "profiles" has an element for each key column. */
extern void profiles_create(Survey *survey, Host *host, bool count_pages,
							Profile *profiles);

#endif
