/*
 * freespace.c
 *	  Takes and frees pages.
 */
#include "postgres.h"

#include "access/xact.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/indexfsm.h"
#include "storage/lmgr.h"

#include "storage/freespace.h"

bool
freespace_is_free(Page page)
{
	return PageIsNew(page) || page_front(page)->label.kind == PAGE_FREE;
}

static Buffer
extend_index(Relation index)
{
	bool needs_lock = !RELATION_IS_LOCAL(index) || IsInParallelMode();
	Buffer buffer;

	if (needs_lock)
		LockRelationForExtension(index, ExclusiveLock);
	buffer = ReadBuffer(index, P_NEW);
	if (needs_lock)
		UnlockRelationForExtension(index, ExclusiveLock);
	return buffer;
}

static Buffer
take_page(Relation index, bool at_end)
{
	for (;;)
	{
		BlockNumber block =
			at_end ? InvalidBlockNumber : GetFreeIndexPage(index);
		Buffer buffer = BlockNumberIsValid(block) ?
							page_read(index, block, NULL) :
							extend_index(index);

		/*
		 * Even a page just added can be taken by another process, once VACUUM
		 * has listed it.  One that we pass over is listed again by the next.
		 */
		if (ConditionalLockBuffer(buffer))
		{
			if (freespace_is_free(BufferGetPage(buffer)))
				return buffer;
			LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		}
		ReleaseBuffer(buffer);
	}
}

Buffer
freespace_take(Relation index)
{
	return take_page(index, false);
}

static BlockNumber
overwrite_page(Relation index, Buffer buffer, PageLabel label,
			   BlockNumber next, const void *payload, uint32 size)
{
	BlockNumber block = BufferGetBlockNumber(buffer);

	START_CRIT_SECTION();
	page_fill(BufferGetPage(buffer), label, next, payload, size);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();

	UnlockReleaseBuffer(buffer);
	return block;
}

BlockNumber
freespace_write(Relation index, PageLabel label, BlockNumber next,
				const void *payload, uint32 size)
{
	return overwrite_page(index, freespace_take(index), label, next, payload,
						  size);
}

BlockNumber
freespace_append(Relation index, PageLabel label, const void *payload,
				 uint32 size)
{
	return overwrite_page(index, take_page(index, true), label,
						  InvalidBlockNumber, payload, size);
}

void
freespace_put(Relation index, Buffer buffer)
{
	RecordFreeIndexPage(index, overwrite_page(index, buffer,
											  page_label(PAGE_FREE, 0, 0),
											  InvalidBlockNumber, NULL, 0));
}
