/*
 * reclaim.c
 *	  Finds the pages that nothing needs any more, and frees them.
 *
 * A reader pins the first page of its directory, and does so while it holds
 * the metapage's lock.  So a replaced directory gets no new readers, and once
 * it is unpinned it has none.  Directories are given up strictly oldest first,
 * which makes a pin protect all later ones too.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "miscadmin.h"
#include "storage/indexfsm.h"
#include "utils/memutils.h"

#include "pause.h"
#include "storage/directory.h"
#include "storage/freespace.h"
#include "storage/reclaim.h"

/* What reclaim_orphans() knows to be in use. */
typedef struct Census
{
	BlockNumber blocks;
	bits8 *in_blob; /* a bit for each block */
	uint64 next_id;
	uint64 oldest_tail_sequence;
} Census;

static bool
has_readers(Relation index, BlobRef directory)
{
	Buffer buffer = page_read(index, directory.root, NULL);
	bool alone = ConditionalLockBufferForCleanup(buffer);

	if (alone)
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	ReleaseBuffer(buffer);
	return !alone;
}

/* Lists the BlobRefs of the directories in use, from the newest back. */
static List *
list_directories(PageReader *reader, const Meta *meta, MemoryContext work)
{
	List *chain = NIL;
	BlobRef ref = meta->directory;

	for (;;)
	{
		BlobRef *copy = palloc(sizeof(BlobRef));
		MemoryContext outer;

		*copy = ref;
		chain = lappend(chain, copy);
		if (ref.id == meta->oldest_directory.id)
			return chain;

		CHECK_FOR_INTERRUPTS();
		outer = MemoryContextSwitchTo(work);
		ref = directory_read(reader, ref)->previous;
		MemoryContextSwitchTo(outer);
		MemoryContextReset(work);
		if (ref.id >= copy->id || ref.id < meta->oldest_directory.id)
			report_damage(reader->index,
						  "The directory at block %u has a wrong predecessor.",
						  copy->root);
	}
}

static void
free_tail_pages(Relation index, TailPosition from, uint64 end_sequence)
{
	for (; from.sequence < end_sequence; from.sequence++)
	{
		Buffer buffer = page_read(index, from.block, NULL);
		Page page = BufferGetPage(buffer);

		LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
		if (!page_has_label(page, page_label(PAGE_TAIL, from.sequence, 0)))
			report_damage(index, "Block %u is not of the tail.", from.block);
		from.block = page_front(page)->next;
		freespace_put(index, buffer);
		CHECK_FOR_INTERRUPTS();
	}
}

/* Gives up the oldest directory, and returns how many pages that freed. */
static uint64
retire_directory(PageReader *reader, BlobRef oldest, BlobRef successor)
{
	Relation index = reader->index;
	Directory *old = directory_read(reader, oldest);
	Directory *new = directory_read(reader, successor);
	uint64 pages =
		oldest.pages + new->tail_start.sequence - old->tail_start.sequence;
	Meta meta;
	Buffer buffer;

	/*
	 * This first: then a failure leaves orphans, but nothing is freed twice.
	 */
	buffer = meta_lock(index, BUFFER_LOCK_EXCLUSIVE, &meta);
	meta.oldest_directory = successor;
	meta_update(index, buffer, &meta);
	pause_at("reclaim: directory retired");

	for (uint32 i = 0; i < new->ndropped; i++)
	{
		blob_free(index, new->dropped[i]);
		pages += new->dropped[i].pages;
	}
	free_tail_pages(index, old->tail_start, new->tail_start.sequence);
	blob_free(index, oldest);
	return pages;
}

void
reclaim_retired(Relation index, BlockNumber most_pages)
{
	PageReader reader;
	Meta meta;
	MemoryContext work;
	List *chain;
	uint64 freed = 0;

	meta_read(index, &meta);
	if (meta.oldest_directory.id == meta.directory.id ||
		has_readers(index, meta.oldest_directory))
		return;

	page_reader_init(&reader, index);
	work = AllocSetContextCreate(CurrentMemoryContext, "binbitmap reclaim",
								 ALLOCSET_DEFAULT_SIZES);
	chain = list_directories(&reader, &meta, work);
	for (int i = list_length(chain) - 1; i > 0 && freed < most_pages; i--)
	{
		BlobRef *oldest = list_nth(chain, i);
		BlobRef *successor = list_nth(chain, i - 1);
		MemoryContext outer;

		if (has_readers(index, *oldest))
			break;
		outer = MemoryContextSwitchTo(work);
		freed += retire_directory(&reader, *oldest, *successor);
		MemoryContextSwitchTo(outer);
		MemoryContextReset(work);
	}
	list_free_deep(chain);
	MemoryContextDelete(work);
	IndexFreeSpaceMapVacuum(index);
}

void
publish_and_reclaim(Relation index, const DirectoryChange *change)
{
	directory_lock(index);
	directory_publish(index, change);
	reclaim_retired(index, MaxBlockNumber);
	directory_unlock(index);
}

static void
count_blob(Census *census, PageReader *reader, BlobRef ref)
{
	const BlockNumber *blocks;

	if (ref.id == 0)
		return;
	CHECK_FOR_INTERRUPTS();
	blocks = blob_blocks(blob_open(reader, ref));
	for (uint32 i = 0; i < ref.pages; i++)
	{
		if (blocks[i] >= census->blocks)
			report_damage(reader->index, "Block %u is past the end.",
						  blocks[i]);
		census->in_blob[blocks[i] / BITS_PER_BYTE] |=
			1 << blocks[i] % BITS_PER_BYTE;
	}
}

/* Counts the blobs that a directory alone keeps in use. */
static void
count_directory(Census *census, PageReader *reader, const Meta *meta,
				BlobRef ref)
{
	Directory *directory = directory_read(reader, ref);
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap census", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(work);

	count_blob(census, reader, ref);
	for (uint32 i = 0;
		 ref.id == meta->directory.id && i < directory->nsegments; i++)
	{
		count_blob(census, reader, directory->segments[i].blob);
		count_blob(census, reader, directory->segments[i].deleted);
		MemoryContextReset(work);
	}
	for (uint32 i = 0;
		 ref.id != meta->oldest_directory.id && i < directory->ndropped; i++)
	{
		count_blob(census, reader, directory->dropped[i]);
		MemoryContextReset(work);
	}
	if (ref.id == meta->oldest_directory.id)
		census->oldest_tail_sequence = directory->tail_start.sequence;

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(work);
}

/*
 * Under the directory lock no seal is half done, and the table's lock rules
 * out any other writer of blobs.  So each blob with an id below next_id is
 * either listed in a directory or abandoned.
 */
static void
take_census(Relation index, Census *census)
{
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap reclaim", ALLOCSET_DEFAULT_SIZES);
	PageReader reader;
	Meta meta;
	List *chain;
	ListCell *cell;

	directory_lock(index);
	reclaim_retired(index, MaxBlockNumber);

	meta_read(index, &meta);
	census->next_id = meta.next_id;
	census->blocks = RelationGetNumberOfBlocks(index);
	census->in_blob = palloc0(census->blocks / BITS_PER_BYTE + 1);

	page_reader_init(&reader, index);
	chain = list_directories(&reader, &meta, work);
	foreach(cell, chain)
	{
		MemoryContext outer = MemoryContextSwitchTo(work);

		count_directory(census, &reader, &meta, *(BlobRef *) lfirst(cell));
		MemoryContextSwitchTo(outer);
		MemoryContextReset(work);
	}
	directory_unlock(index);

	list_free_deep(chain);
	MemoryContextDelete(work);
}

static bool
is_orphan(const Census *census, Page page)
{
	const PageLabel *label = &page_front(page)->label;

	if (label->kind == PAGE_TAIL)
		return label->owner < census->oldest_tail_sequence;
	return (label->kind == PAGE_HEAD || label->kind == PAGE_BODY) &&
		   label->owner < census->next_id;
}

BlockNumber
reclaim_orphans(Relation index, BufferAccessStrategy strategy)
{
	Census census;
	BlockNumber free_pages = 0;

	take_census(index, &census);
	pause_at("reclaim: census taken");

	for (BlockNumber block = META_BLOCK + 1; block < census.blocks; block++)
	{
		Buffer buffer;

		if (census.in_blob[block / BITS_PER_BYTE] & 1 << block % BITS_PER_BYTE)
			continue;
		vacuum_delay();

		buffer = page_read(index, block, strategy);
		LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
		if (freespace_is_free(BufferGetPage(buffer)))
		{
			UnlockReleaseBuffer(buffer);
			RecordFreeIndexPage(index, block);
			free_pages++;
		}
		else if (is_orphan(&census, BufferGetPage(buffer)))
		{
			freespace_put(index, buffer);
			free_pages++;
		}
		else
			UnlockReleaseBuffer(buffer);
	}
	pfree(census.in_blob);
	IndexFreeSpaceMapVacuum(index);
	return free_pages;
}
