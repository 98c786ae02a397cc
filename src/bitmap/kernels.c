/*
 * kernels.c
 *	  Chooses the kernel set that this processor runs best.
 */
#include <string.h>

#include "bitmap/kernel_sets.h"

const Kernels *kernels = &portable_kernels;

const Kernels *
kernels_find(const char *name)
{
	const Kernels *usable[3]; /* the best first */
	int count = 0;

#if defined(HAVE_X86_KERNELS)
	if (avx512_is_usable())
		usable[count++] = &avx512_kernels;
	if (avx2_is_usable())
		usable[count++] = &avx2_kernels;
#elif defined(HAVE_NEON_KERNELS)
	usable[count++] = &neon_kernels;
#endif
	usable[count++] = &portable_kernels;

	for (int i = 0; i < count; i++)
		if (strcmp(name, "auto") == 0 || strcmp(name, usable[i]->name) == 0)
			return usable[i];
	return NULL;
}

void
kernels_use(const Kernels *set)
{
	kernels = set;
}
