/*
 * fuzz.h
 *	  What the fuzzers share.
 */
#ifndef BINBITMAP_FUZZ_H
#define BINBITMAP_FUZZ_H

#include <stdlib.h>

#include "../unit/columns.h"
#include "../unit/unit.h"
#include "bitmap/kernels.h"

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef struct FuzzInput
{
	const uint8_t *data;
	size_t size;
} FuzzInput;

/* Takes a number of up to four bytes.  Past its end, the input is zeroes. */
static inline uint32_t
input_take(FuzzInput *input, int bytes)
{
	uint32_t number = 0;

	for (; bytes > 0 && input->size > 0; bytes--, input->size--)
		number = number << 8 | *input->data++;
	return number;
}

static inline void
input_choose_kernels(FuzzInput *input)
{
	const Kernels *set =
		kernels_find(kernel_names[input_take(input, 1) % KERNEL_NAME_COUNT]);

	kernels_use(set != NULL ? set : kernels_find("auto"));
}

static inline void
require(bool promise)
{
	if (!promise)
		abort();
}

#endif
