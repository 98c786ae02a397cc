/*
 * stored.c
 *	  Stored projections: the values of an INCLUDE column in row order.
 *
 * Each row has its key's code, less the lowest, in 1, 2, 4 or 8 bytes.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "storage/code.h"
#include "storage/stored.h"

enum
{
	SLOT_CODES,
	SLOT_NULLS,
	SLOT_VALUES
};

static void
write_codes(Sink *sink, const uint64 *codes, const bool *nulls, uint32 rows,
			const StoredHeader *header)
{
	uint32 per_block = BLOCK_BYTES / header->width;
	PGAlignedBlock block;

	for (uint32 first = 0; first < rows; first += per_block)
	{
		uint32 count = Min(per_block, rows - first);

		for (uint32 i = 0; i < count; i++)
		{
			uint64 number = nulls != NULL && nulls[first + i] ?
								0 :
								codes[first + i] - header->base;

			if (header->width == sizeof(uint8))
				((uint8 *) block.data)[i] = number;
			else if (header->width == sizeof(uint16))
				((uint16 *) block.data)[i] = number;
			else if (header->width == sizeof(uint32))
				((uint32 *) block.data)[i] = number;
			else
				((uint64 *) block.data)[i] = number;
		}
		sink->write(sink, block.data, (Size) count * header->width);
	}
}

static void
write_nulls(Sink *sink, const bool *nulls, uint32 rows)
{
	Size size = words_for_rows(rows) * sizeof(WahWord);
	WahWord *bitmap = palloc0(size);

	for (uint32 row = 0; row < rows; row++)
	{
		if (nulls[row])
			row_set(bitmap, row);
	}
	sink->write(sink, bitmap, size);
	pfree(bitmap);
}

void
stored_write(Sink *sink, const KeyType *type, const Key *keys,
			 const bool *nulls, uint32 rows, StoredHeader *header)
{
	uint64 *codes = palloc(rows * sizeof(uint64));
	uint64 highest = 0;

	*header = (StoredHeader){.base = PG_UINT64_MAX};
	for (uint32 row = 0; row < rows; row++)
	{
		if (nulls != NULL && nulls[row])
		{
			codes[row] = 0;
			header->null_rows++;
			continue;
		}
		codes[row] = code_write(sink, type, keys[row]);
		header->base = Min(header->base, codes[row]);
		highest = Max(highest, codes[row]);
	}
	header->base = Min(header->base, highest);
	header->width =
		pg_nextpower2_32(Max(1, code_width(highest - header->base)));

	sink_align(sink, sizeof(uint64));
	header->offset = sink->offset;
	write_codes(sink, codes, nulls, rows, header);
	pfree(codes);

	if (nulls != NULL && header->null_rows > 0)
	{
		header->nulls_offset = sink->offset;
		write_nulls(sink, nulls, rows);
	}
}

void
stored_read_nulls(Stored *stored, uint32 window, WahWord *nulls)
{
	uint32 rows = window_rows(stored->rows, window);
	Size size = words_for_rows(rows) * sizeof(WahWord);

	if (stored->header->null_rows == 0)
		memset(nulls, 0, size);
	else
		source_read(stored->source, SLOT_NULLS,
					stored->header->nulls_offset +
						(uint64) window * BLOCK_BYTES,
					nulls, size);
}

/* Inlined for each width, which then is a constant. */
static pg_attribute_always_inline void
read_codes(Stored *stored, uint32 window, const uint16 *rows, uint32 count,
		   Key *codes, const uint32 width)
{
	const uint32 per_block = BLOCK_BYTES / width;
	uint64 start =
		stored->header->offset / width + (uint64) window * WINDOW_ROWS;
	uint64 base = stored->header->base;

	for (uint32 i = 0; i < count;)
	{
		uint64 index = (start + rows[i]) / per_block;
		const void *block =
			stored->source->block(stored->source, SLOT_CODES, index);
		uint64 shift = start - index * per_block;
		uint64 at;

		for (; i < count && (at = shift + rows[i]) < per_block; i++)
		{
			if (width == sizeof(uint8))
				codes[i] = base + ((const uint8 *) block)[at];
			else if (width == sizeof(uint16))
				codes[i] = base + ((const uint16 *) block)[at];
			else if (width == sizeof(uint32))
				codes[i] = base + ((const uint32 *) block)[at];
			else
				codes[i] = base + ((const uint64 *) block)[at];
		}
	}
}

void
stored_read(Stored *stored, uint32 window, const uint16 *rows, uint32 count,
			Key *keys)
{
	switch (stored->header->width)
	{
		case sizeof(uint8):
			read_codes(stored, window, rows, count, keys, sizeof(uint8));
			break;
		case sizeof(uint16):
			read_codes(stored, window, rows, count, keys, sizeof(uint16));
			break;
		case sizeof(uint32):
			read_codes(stored, window, rows, count, keys, sizeof(uint32));
			break;
		case sizeof(uint64):
			read_codes(stored, window, rows, count, keys, sizeof(uint64));
			break;
		default:
			stored->source->damaged(stored->source,
									"stored projection of impossible width");
	}
	for (uint32 i = 0; stored->type->is_pointer && i < count; i++)
		keys[i] =
			code_read(stored->source, SLOT_VALUES, stored->type, keys[i]);
}
