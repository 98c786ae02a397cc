/*
 * codec.h
 *	  Turns cuts into bytes that outlast the index, and back.
 *
 * The bytes depend on no setting and no OID, and reading them calls no input
 * function, so it cannot fail.  In return, they may be read only for a column
 * with the signature of the one that wrote them.
 */
#ifndef BINBITMAP_CODEC_H
#define BINBITMAP_CODEC_H

#include "lib/stringinfo.h"
#include "libpq/pqformat.h"

#include "key/columns.h"
#include "key/range.h"

/* Writes or reads a variable as it lies in memory. */
#define codec_put(buffer, variable)                                           \
	appendBinaryStringInfoNT(buffer, (const char *) &(variable),              \
							 sizeof(variable))
#define codec_get(buffer, variable)                                           \
	pq_copymsgbytes(buffer, (char *) &(variable), sizeof(variable))

/* The cut must not be foreign. */
extern void codec_put_cut(StringInfo buffer, const KeyType *type,
						  const Cut *cut);

/* Returns false, having passed over the cut, if its enum label is gone. */
extern bool codec_get_cut(StringInfo buffer, const KeyType *type, Cut *cut);

/* Starts a document, with the signatures of the index's key columns. */
extern void codec_begin(StringInfo buffer, const Columns *columns);

/* Adds the checksum.  The result is the buffer's memory. */
extern bytea *codec_finish(StringInfo buffer);

/*
 * Points the buffer at a document's contents, and returns the columns whose
 * signatures still match: none if it is damaged, or from another kind of CPU.
 */
extern ColumnSet codec_open(StringInfo buffer, const Columns *columns,
							bytea *document);

#endif
