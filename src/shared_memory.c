/*
 * shared_memory.c
 *	  Finds or creates the extension's dynamic shared area.
 *
 * The server leaves some of its main segment spare, which is enough for a few
 * dozen bytes that name the area.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "compat.h"
#include "shared_memory.h"

#define SHARED_NAME "binbitmap"

typedef struct Anchor
{
	int tranche;
	LWLock lock; /* for what follows */
	bool has_area;
	dsa_handle area;
	dsa_pointer roots[SHARED_ROOTS];
} Anchor;

static Anchor *anchor;
static dsa_area *area;
static void *roots[SHARED_ROOTS];

static void
anchor_attach(void)
{
	Anchor *shared;
	bool found;

	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
	shared = ShmemInitStruct(SHARED_NAME, sizeof(Anchor), &found);
	if (!found)
	{
		memset(shared, 0, sizeof(Anchor));
		shared->tranche = LWLockNewTrancheId();
		LWLockInitialize(&shared->lock, shared->tranche);
	}
	LWLockRelease(AddinShmemInitLock);

	LWLockRegisterTranche(shared->tranche, SHARED_NAME);
	anchor = shared;
}

int
shared_tranche(void)
{
	if (anchor == NULL)
		anchor_attach();
	return anchor->tranche;
}

dsa_area *
shared_area(void)
{
	MemoryContext caller;
	dsa_area *attached;
	int tranche;

	if (area != NULL)
		return area;

	tranche = shared_tranche();
	caller = MemoryContextSwitchTo(TopMemoryContext);
	LWLockAcquire(&anchor->lock, LW_EXCLUSIVE);
	if (anchor->has_area)
		attached = dsa_attach(anchor->area);
	else
	{
		attached = dsa_create(tranche);
		dsa_pin(attached);
		anchor->area = dsa_get_handle(attached);
		anchor->has_area = true;
	}
	dsa_pin_mapping(attached);
	LWLockRelease(&anchor->lock);
	MemoryContextSwitchTo(caller);

	area = attached;
	return area;
}

void *
shared_root(SharedRoot root, Size size, void (*initialize)(void *memory))
{
	dsa_area *shared;

	if (roots[root] != NULL)
		return roots[root];

	shared = shared_area();
	LWLockAcquire(&anchor->lock, LW_EXCLUSIVE);
	if (!DsaPointerIsValid(anchor->roots[root]))
	{
		dsa_pointer pointer = dsa_allocate0(shared, size);

		initialize(dsa_get_address(shared, pointer));
		anchor->roots[root] = pointer;
	}
	roots[root] = dsa_get_address(shared, anchor->roots[root]);
	LWLockRelease(&anchor->lock);
	return roots[root];
}

bool
shared_root_exists(SharedRoot root)
{
	bool exists;

	if (roots[root] != NULL)
		return true;
	if (anchor == NULL)
		anchor_attach();
	LWLockAcquire(&anchor->lock, LW_SHARED);
	exists = DsaPointerIsValid(anchor->roots[root]);
	LWLockRelease(&anchor->lock);
	return exists;
}

/* Clears the error that was caught.  A process logs only its first. */
static void
failure_dismiss(void)
{
	static bool is_logged;
	ErrorData *error = CopyErrorData();

	FlushErrorState();
	if (!is_logged)
		ereport(
			LOG_SERVER_ONLY,
			(errcode(error->sqlerrcode),
			 errmsg("binbitmap could not get shared memory: %s",
					error->message),
			 errdetail(
				 "Fewer projections are cached, and fewer queries recorded.")));
	is_logged = true;
	FreeErrorData(error);
}

/* A subtransaction would cost too much, and parallel mode allows none. */
bool
shared_attempt(void (*work)(void *arg), void *arg)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner outer = CurrentResourceOwner;
	ResourceOwner owner = ResourceOwnerCreate(outer, SHARED_NAME);
	uint32 holdoffs = InterruptHoldoffCount;
	volatile bool has_succeeded = false;

	/* A cancellation must not be among the errors that are dismissed. */
	HOLD_INTERRUPTS();
	CurrentResourceOwner = owner;
	PG_TRY();
	{
		work(arg);
		has_succeeded = true;
	}
	PG_CATCH();
	{
		/* The error has reset the count. */
		InterruptHoldoffCount = holdoffs + 1;
		MemoryContextSwitchTo(context);
		LWLockReleaseAll();
		ResourceOwnerRelease(owner, RESOURCE_RELEASE_BEFORE_LOCKS, false,
							 false);
		failure_dismiss();
	}
	PG_END_TRY();
	CurrentResourceOwner = outer;
	ResourceOwnerDelete(owner);
	RESUME_INTERRUPTS();
	return has_succeeded;
}

static dshash_parameters
table_parameters(Size key_size, Size entry_size)
{
	return (dshash_parameters){key_size, entry_size, DSHASH_BYTE_FUNCTIONS,
							   shared_tranche()};
}

dshash_table_handle
shared_table_create(Size key_size, Size entry_size)
{
	dshash_parameters parameters = table_parameters(key_size, entry_size);
	dshash_table *table = dshash_create(shared_area(), &parameters, NULL);
	dshash_table_handle handle = dshash_get_hash_table_handle(table);

	dshash_detach(table);
	return handle;
}

dshash_table *
shared_table_attach(dshash_table_handle handle, Size key_size, Size entry_size)
{
	dshash_parameters parameters = table_parameters(key_size, entry_size);
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	dshash_table *table =
		dshash_attach(shared_area(), &parameters, handle, NULL);

	MemoryContextSwitchTo(caller);
	return table;
}
