/*
 * directory.c
 *	  The list of an index's segments, which is replaced whole on each change.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "pause.h"
#include "storage/directory.h"

/* Where an empty index has them. */
#define FIRST_DIRECTORY_BLOCK 1
#define FIRST_TAIL_BLOCK 2

/* The head of a directory's blob.  Its segments follow, then its dropped. */
typedef struct DirectoryHeader
{
	BlobRef previous;
	TailPosition tail_start;
	uint32 nsegments;
	uint32 ndropped;
} DirectoryHeader;

static Size
directory_size(Size nsegments, Size ndropped)
{
	return sizeof(DirectoryHeader) + nsegments * sizeof(SegmentEntry) +
		   ndropped * sizeof(BlobRef);
}

/* Ids start at random, so that none recurs in a rebuild into the same file. */
static uint64
choose_first_id(void)
{
	uint64 id;

	if (!pg_strong_random(&id, sizeof(id)))
		ereport(ERROR, (errcode(ERRCODE_INTERNAL_ERROR),
						errmsg("could not generate a random segment id")));
	return (id >> 2) + 1;
}

static void
append_first_page(Relation index, ForkNumber fork, BlockNumber block,
				  Page page)
{
	Buffer buffer = ReadBufferExtended(index, fork, P_NEW, RBM_NORMAL, NULL);

	if (BufferGetBlockNumber(buffer) != block)
		elog(ERROR, "index \"%s\" already contains data",
			 RelationGetRelationName(index));
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);

	START_CRIT_SECTION();
	memcpy(BufferGetPage(buffer), page, BLCKSZ);
	MarkBufferDirty(buffer);
	if (fork == INIT_FORKNUM || RelationNeedsWAL(index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();

	UnlockReleaseBuffer(buffer);
}

void
directory_create(Relation index, ForkNumber fork)
{
	BlobRef ref = {choose_first_id(), FIRST_DIRECTORY_BLOCK, 1};
	TailPosition tail = {.sequence = 1, .block = FIRST_TAIL_BLOCK};
	DirectoryHeader header = {.tail_start = tail};
	Meta meta = {.magic = META_MAGIC,
				 .version = FORMAT_VERSION,
				 .next_id = ref.id + 1,
				 .directory = ref,
				 .oldest_directory = ref,
				 .tail_end = tail,
				 .tail_start = tail};
	PGAlignedBlock page = {{0}};

	meta_fill_page(page.data, &meta);
	append_first_page(index, fork, META_BLOCK, page.data);

	blob_fill_page(page.data, ref.id, &header, sizeof(header));
	append_first_page(index, fork, FIRST_DIRECTORY_BLOCK, page.data);

	page_fill(page.data, page_label(PAGE_TAIL, tail.sequence, 0),
			  InvalidBlockNumber, NULL, 0);
	append_first_page(index, fork, FIRST_TAIL_BLOCK, page.data);
}

Directory *
directory_read(PageReader *reader, BlobRef ref)
{
	Size size;
	const DirectoryHeader *header = blob_head(blob_open(reader, ref), &size);
	Directory *directory = palloc(sizeof(Directory));

	if (size < sizeof(DirectoryHeader) ||
		size != directory_size(header->nsegments, header->ndropped))
		report_damage(reader->index,
					  "The directory at block %u has a wrong size.", ref.root);

	directory->previous = header->previous;
	directory->tail_start = header->tail_start;
	directory->nsegments = header->nsegments;
	directory->ndropped = header->ndropped;
	directory->segments = (const SegmentEntry *) (header + 1);
	directory->dropped =
		(const BlobRef *) (directory->segments + header->nsegments);
	return directory;
}

static int
compare_entries(const void *a, const void *b)
{
	uint64 left = ((const SegmentEntry *) a)->blob.id;
	uint64 right = ((const SegmentEntry *) b)->blob.id;

	return (left > right) - (left < right);
}

const SegmentEntry *
directory_find(const Directory *directory, uint64 id)
{
	SegmentEntry key = {.blob.id = id};

	return bsearch(&key, directory->segments, directory->nsegments,
				   sizeof(SegmentEntry), compare_entries);
}

/*
 * The lock is on a tuple that cannot exist.  A page lock would do, but those
 * of one parallel group conflict, and some versions allow no other lock to be
 * taken under one, which a comparison function may need.
 */
static ItemPointerData lock_target = {{0, META_BLOCK}, FirstOffsetNumber};

void
directory_lock(Relation index)
{
	LockTuple(index, &lock_target, ExclusiveLock);
}

bool
directory_try_lock(Relation index)
{
	return try_lock_tuple(index, &lock_target, ExclusiveLock);
}

void
directory_unlock(Relation index)
{
	UnlockTuple(index, &lock_target, ExclusiveLock);
}

/* Fills "segments", which has room, and returns their number. */
static uint32
list_segments(Relation index, const Directory *old,
			  const DirectoryChange *change, SegmentEntry *segments)
{
	bool *is_removed = palloc0(old->nsegments * sizeof(bool));
	uint32 count = 0;

	for (int i = 0; i < change->nremoved; i++)
	{
		const SegmentEntry *entry =
			directory_find(old, change->removed[i].blob.id);

		if (entry == NULL ||
			entry->deleted.id != change->removed[i].deleted.id)
			elog(ERROR, "a segment of index \"%s\" was changed concurrently",
				 RelationGetRelationName(index));
		is_removed[entry - old->segments] = true;
	}
	for (uint32 i = 0; i < old->nsegments; i++)
	{
		if (!is_removed[i])
			segments[count++] = old->segments[i];
	}
	for (int i = 0; i < change->nadded; i++)
		segments[count++] = change->added[i];
	qsort(segments, count, sizeof(SegmentEntry), compare_entries);
	return count;
}

static BlobRef
write_successor(Relation index, BlobRef previous,
				const DirectoryChange *change)
{
	PageReader reader;
	Directory *old;
	DirectoryHeader *header;
	Directory new = {0};
	BlobRef *dropped;

	page_reader_init(&reader, index);
	old = directory_read(&reader, previous);

	header = palloc0(directory_size((Size) old->nsegments + change->nadded,
									(Size) 2 * change->nremoved));
	header->previous = previous;
	header->tail_start =
		change->tail_start ? *change->tail_start : old->tail_start;
	header->nsegments =
		list_segments(index, old, change, (SegmentEntry *) (header + 1));

	new.segments = (SegmentEntry *) (header + 1);
	new.nsegments = header->nsegments;
	dropped =
		(BlobRef *) ((char *) header + directory_size(header->nsegments, 0));
	for (int i = 0; i < change->nremoved; i++)
	{
		const SegmentEntry *removed = &change->removed[i];
		const SegmentEntry *kept = directory_find(&new, removed->blob.id);

		if (kept == NULL)
			dropped[header->ndropped++] = removed->blob;
		if (removed->deleted.id != 0 &&
			(kept == NULL || kept->deleted.id != removed->deleted.id))
			dropped[header->ndropped++] = removed->deleted;
	}

	return blob_finish(blob_begin(index), header,
					   directory_size(header->nsegments, header->ndropped));
}

void
directory_publish(Relation index, const DirectoryChange *change)
{
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap publish", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(work);
	Meta meta;
	BlobRef directory;
	Buffer buffer;

	meta_read(index, &meta);
	directory = meta.directory;
	if (change->nremoved > 0 || change->nadded > 0 || change->tail_start)
		directory = write_successor(index, meta.directory, change);
	pause_at("publish: directory written");

	buffer = meta_lock(index, BUFFER_LOCK_EXCLUSIVE, &meta);
	meta.directory = directory;
	meta.segments = meta.segments + change->nadded - change->nremoved;
	if (change->tail_start != NULL)
		meta.tail_start = *change->tail_start;
	if (change->advance_epoch)
		meta.vacuum_epoch++;
	meta_update(index, buffer, &meta);
	pause_at("publish: done");

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(work);
}
