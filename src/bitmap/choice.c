/*
 * choice.c
 *	  Chooses an encoding for a column of a segment.
 */
#include "bitmap/encoding.h"

Encoding
encoding_choose(Host *host, const BinnedRows *input, const EncodingGoal *goal)
{
	(void) host;
	(void) goal;
	if (input->bins <= 16)
		return ENCODING_INTERVAL;
	return input->bins <= 2048 ? ENCODING_SLICED : ENCODING_MULTILEVEL;
}
