/*
 * proposal.h
 *	  The optimiser: new bins for an index, and what they would save.
 *
 * It changes nothing.  The caller runs as the table's owner.
 */
#ifndef BINBITMAP_PROPOSAL_H
#define BINBITMAP_PROPOSAL_H

#include "learning/forecast.h"
#include "learning/request.h"

typedef struct Proposal
{
	uint32 queries; /* recorded */
	uint32 queries_used;
	double weight;
	uint64 rows;
	uint64 bytes;

	const Layout *layout; /* to re-bin with */
	Forecast present;
	Forecast proposed;

	/*
	 * For METHOD_AUTO: the candidates that a query to come can expect, judged
	 * by those held out, and whether the saving is too small to act on.
	 */
	double expected_present;
	double expected_proposed;
	bool keeps_present;

	Sketch *sketches; /* if asked for */
} Proposal;

/*
 * Raises the error, if any, with which proposal_make() would refuse before it
 * has read the table.
 */
extern void proposal_check(Relation heap, const Columns *columns,
						   const Request *request);

/* Without sketches, returns NULL if it needs a workload and there is none. */
extern Proposal *proposal_make(Relation heap, const Columns *columns,
							   const Request *request, bool with_sketches);

#endif
