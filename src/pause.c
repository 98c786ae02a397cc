/*
 * pause.c
 *	  Named points at which a test can hold a process, to force a race.
 *
 * A process whose binbitmap.pause_at names a point waits there while another
 * session holds pg_advisory_lock(hashtext(point), 0) in its database.  A
 * waiting process shows in pg_locks, and can be cancelled or killed.  For the
 * stress test, binbitmap.pause_chance makes every process linger at random.
 */
#include "postgres.h"

#include "pause.h"

#ifdef BINBITMAP_PAUSE_POINTS

#include "common/hashfn.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/guc.h"

/* What pg_advisory_lock(int, int) puts in the last field of its tag. */
#define TWO_KEY_LOCK 2

#define LONGEST_LINGER_MICROSECONDS 200000

static char *chosen_points;
static double linger_chance;
static char *safeguards_off;

void
pause_init(void)
{
	DefineCustomStringVariable(
		"binbitmap.pause_at", "Lists the points at which to wait, for tests.",
		NULL, &chosen_points, "", PGC_SUSET, 0, NULL, NULL, NULL);
	DefineCustomRealVariable(
		"binbitmap.pause_chance",
		"Sets the chance of lingering at each point, for tests.", NULL,
		&linger_chance, 0, 0, 1, PGC_SUSET, 0, NULL, NULL, NULL);
	DefineCustomStringVariable(
		"binbitmap.safeguards_off",
		"Lists the safeguards to do without, for tests.", NULL,
		&safeguards_off, "", PGC_SUSET, 0, NULL, NULL, NULL);
}

void
pause_at(const char *point)
{
	LOCKTAG tag;

	if (pg_prng_double(&pg_global_prng_state) < linger_chance)
		pg_usleep((long) pg_prng_uint64_range(&pg_global_prng_state, 0,
											  LONGEST_LINGER_MICROSECONDS));
	if (strstr(chosen_points, point) == NULL)
		return;
	SET_LOCKTAG_ADVISORY(
		tag, MyDatabaseId,
		hash_bytes((const unsigned char *) point, (int) strlen(point)), 0,
		TWO_KEY_LOCK);
	(void) LockAcquire(&tag, ShareLock, false, false);
	LockRelease(&tag, ShareLock, false);
}

bool
safeguard_is_on(const char *safeguard)
{
	return strstr(safeguards_off, safeguard) == NULL;
}

#endif
