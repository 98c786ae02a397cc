/*
 * binbitmap.c
 *	  The module: what it sets up when it is loaded.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "aggregate/aggregate.h"
#include "bitmap/kernels.h"
#include "cache/cache.h"
#include "cache/sweep.h"
#include "index/boolean.h"
#include "maintenance/options.h"
#include "maintenance/shrink.h"
#include "pause.h"
#include "workload/recorder.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

/* Each value is the entry's place here. */
static const struct config_enum_entry simd_choices[] = {
	{"auto", 0, false}, {"avx512", 1, false},	{"avx2", 2, false},
	{"neon", 3, false}, {"portable", 4, false}, {NULL, 0, false},
};

static int simd_choice;

static bool
check_simd(int *choice, void **extra, GucSource source)
{
	if (kernels_find(simd_choices[*choice].name) != NULL)
		return true;
	GUC_check_errdetail("This processor cannot run those kernels.");
	GUC_check_errhint("Use \"auto\" for the best that it can run.");
	return false;
}

static void
assign_simd(int choice, void *extra)
{
	kernels_use(kernels_find(simd_choices[choice].name));
}

void
_PG_init(void)
{
	DefineCustomEnumVariable(
		"binbitmap.simd", "Selects the vector kernels that combine bitmaps.",
		NULL, &simd_choice, 0, simd_choices, PGC_USERSET, 0, check_simd,
		assign_simd, NULL);
	options_init();
	cache_init();
	sweep_init();
	boolean_init();
	recorder_init();
	aggregate_init();
	shrink_init();
	pause_init();

	MarkGUCPrefixReserved("binbitmap");
}
