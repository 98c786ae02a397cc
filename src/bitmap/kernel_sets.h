/*
 * kernel_sets.h
 *	  The kernel sets that this build has, and the portable kernels that the
 *	  other sets borrow.
 */
#ifndef BINBITMAP_KERNEL_SETS_H
#define BINBITMAP_KERNEL_SETS_H

#include "bitmap/kernels.h"

extern const Kernels portable_kernels;

#endif
