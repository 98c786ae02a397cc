/*
 * stand_ins.c
 *	  As much of the server and of blobs as the segment reader needs.
 *
 * Each allocation is malloc's, so the sanitizer sees any access past its end.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "key/range.h"
#include "server_host.h"
#include "stand_ins.h"

MemoryContext CurrentMemoryContext;
MemoryContext TopMemoryContext;
volatile sig_atomic_t InterruptPending;

static MemoryHost memory;
static jmp_buf on_damage;

Host *
stand_ins_host(void)
{
	if (memory.host.allocate == NULL)
		memory_host_init(&memory);
	return &memory.host;
}

bool
stand_ins_try(void (*trial)(void *arg), void *arg)
{
	bool is_damaged = true;

	if (setjmp(on_damage) == 0)
	{
		trial(arg);
		is_damaged = false;
	}
	memory_host_reset(&memory);
	return is_damaged;
}

void
report_damage(Relation index, const char *format, ...)
{
	longjmp(on_damage, 1);
}

Host *
server_host_create(MemoryContext context)
{
	return stand_ins_host();
}

void *
palloc(Size size)
{
	require(AllocSizeIsValid(size));
	return stand_ins_host()->allocate(stand_ins_host(), size);
}

void *
palloc0(Size size)
{
	return memset(palloc(size), 0, size);
}

void *
MemoryContextAlloc(MemoryContext context, Size size)
{
	return palloc(size);
}

void
pfree(void *pointer)
{
	memory.host.release(&memory.host, pointer);
}

MemoryContext
GenerationContextCreate(MemoryContext parent, const char *name,
						Size minContextSize, Size initBlockSize,
						Size maxBlockSize)
{
	return NULL;
}

void
MemoryContextSetParent(MemoryContext context, MemoryContext new_parent)
{
}

/* Compares as bytea does. */
bool
cut_is_above_datum(const KeyType *type, const Cut *cut, Key key)
{
	uint32 size;
	uint32 cut_size;
	const char *bytes = key_bytes(type, key, &size);
	const char *cut_bytes = key_bytes(type, cut->key, &cut_size);
	int order = memcmp(bytes, cut_bytes, Min(size, cut_size));

	return order < 0 || (order == 0 && size < cut_size);
}

Blob *
blob_open(PageReader *reader, BlobRef ref)
{
	return (Blob *) ref.id;
}

const void *
blob_head(const Blob *blob, Size *size)
{
	*size = blob->head_size;
	return blob->head;
}

Source *
blob_source(Blob *blob)
{
	blob->body.on_damage = &on_damage;
	return &blob->body.source;
}

void
blob_close(Blob *blob)
{
}
