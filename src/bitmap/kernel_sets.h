/*
 * kernel_sets.h
 *	  The kernel sets that this build has.
 */
#ifndef BINBITMAP_KERNEL_SETS_H
#define BINBITMAP_KERNEL_SETS_H

#include "bitmap/kernels.h"

extern const Kernels portable_kernels;

#if defined(__x86_64__)
#define HAVE_X86_KERNELS

extern const Kernels avx512_kernels;
extern const Kernels avx2_kernels;
extern bool avx512_is_usable(void);
extern bool avx2_is_usable(void);

/* A word is 31 bytes to slice, so wider vectors gain nothing. */
extern void avx2_slice(const uint8_t *codes, uint32_t words,
					   WahWord *const *slices, uint32_t slice_count);

/* The part of refine() that both sets share: it visits the listed words. */
extern uint32_t avx2_refine_words(const Refinement *refinement,
								  const uint16_t *words, uint32_t count,
								  uint32_t rank);

#elif defined(__aarch64__) && defined(__ARM_NEON) && !defined(__AARCH64EB__)
#define HAVE_NEON_KERNELS

extern const Kernels neon_kernels;
#endif

#endif
