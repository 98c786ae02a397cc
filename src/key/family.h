/*
 * family.h
 *	  Compares values of the different types of a column's operator family.
 */
#ifndef BINBITMAP_FAMILY_H
#define BINBITMAP_FAMILY_H

#include "key/key.h"

/* Another type than the column's. */
typedef struct ForeignType
{
	Oid type;
	FmgrInfo compare; /* takes a value of the column, and one of this type */
} ForeignType;

extern ForeignType *family_lookup(const KeyType *type, Oid foreign_type);

/* A key with a ForeignType is a Datum of it; one with NULL is the column's. */
extern int family_compare(const KeyType *type, Key a,
						  const ForeignType *a_foreign, Key b,
						  const ForeignType *b_foreign);

#endif
