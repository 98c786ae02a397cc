/*
 * bbc.c
 *	  Encodes and combines byte-aligned bitmaps.
 *
 * A run is a fill of uniform bytes and then a tail.  The tail is up to 15
 * literal bytes, or one byte that differs from the fill in a single, odd bit.
 * With F for the fill bit, the run's header is one of:
 *
 *	  1 F nn tttt	  a fill of up to 3 bytes, and t literals
 *	  01 F nn ppp	  the same fill, and an odd bit at position p
 *	  001 F tttt	  a longer fill, and t literals
 *	  0001 F ppp	  a longer fill, and an odd bit
 *
 * The length of a longer fill follows the header, seven bits to a byte.
 */
#include "bbc.h"

#include <stdbool.h>

#define MAX_SHORT_FILL 3
#define MAX_TAIL 15
#define MORE_LENGTH 0x80

typedef struct Encoder
{
	uint8_t *next;
	uint8_t *header; /* of the run whose tail may grow, or NULL */
	uint8_t fill;
	size_t fill_length; /* of the run that has no header yet */
} Encoder;

typedef struct Decoder
{
	const uint8_t *next;
	const uint8_t *end;
	uint8_t fill;
	size_t fill_left;
	const uint8_t *tail;
	size_t tail_left;
	uint8_t odd_byte;
} Decoder;

/* "odd" is the byte's difference from the fill, or 0 for a literal tail. */
static inline void
header_write(Encoder *encoder, unsigned odd)
{
	unsigned bit = encoder->fill & 1;
	size_t length = encoder->fill_length;
	unsigned position = odd != 0 ? (unsigned) __builtin_ctz(odd) : 0;

	encoder->header = odd != 0 ? NULL : encoder->next;
	encoder->fill_length = 0;
	if (length <= MAX_SHORT_FILL)
	{
		*encoder->next++ =
			(uint8_t) (odd != 0 ? 0x40 | bit << 5 | length << 3 | position :
								  0x80 | bit << 6 | length << 4);
		return;
	}
	*encoder->next++ =
		(uint8_t) (odd != 0 ? 0x10 | bit << 3 | position : 0x20 | bit << 4);
	for (length -= MAX_SHORT_FILL + 1; length >= MORE_LENGTH; length >>= 7)
		*encoder->next++ = (uint8_t) (length | MORE_LENGTH);
	*encoder->next++ = (uint8_t) length;
}

/* Only a uniform byte may be given more than once. */
static inline void
encoder_append(Encoder *encoder, uint8_t byte, size_t count)
{
	unsigned odd = byte ^ encoder->fill;

	if (byte == 0 || byte == 0xFF)
	{
		if (odd != 0 && encoder->fill_length > 0)
			header_write(encoder, 0);
		encoder->header = NULL;
		encoder->fill = byte;
		encoder->fill_length += count;
		return;
	}
	if (encoder->header == NULL || (*encoder->header & MAX_TAIL) == MAX_TAIL)
	{
		header_write(encoder, (odd & (odd - 1)) == 0 ? odd : 0);
		if (encoder->header == NULL)
			return;
	}
	++*encoder->header;
	*encoder->next++ = byte;
}

static void
encoder_end(Encoder *encoder, BbcBitmap *out)
{
	if (encoder->fill_length > 0)
		header_write(encoder, 0);
	out->length = (size_t) (encoder->next - out->bytes);
}

void
bbc_encode(BbcBitmap *out, const uint8_t *plain, size_t size)
{
	Encoder encoder = {.next = out->bytes};

	for (size_t i = 0; i < size; i++)
		encoder_append(&encoder, plain[i], 1);
	encoder_end(&encoder, out);
}

/* Loads a run if the last is used up.  Returns false at the end. */
static inline bool
decoder_ready(Decoder *decoder)
{
	unsigned header;
	int kind;

	if (decoder->fill_left > 0 || decoder->tail_left > 0)
		return true;
	if (decoder->next == decoder->end)
		return false;

	header = *decoder->next++;
	kind = __builtin_clz(header) - 24; /* as listed above, from zero */
	decoder->fill = header >> (6 - kind) & 1 ? 0xFF : 0;
	if (kind < 2)
		decoder->fill_left = header >> (4 - kind) & MAX_SHORT_FILL;
	else
	{
		int shift = 0;

		decoder->fill_left = MAX_SHORT_FILL + 1;
		do
		{
			decoder->fill_left += (size_t) (*decoder->next % MORE_LENGTH)
								  << shift;
			shift += 7;
		} while (*decoder->next++ & MORE_LENGTH);
	}

	if (kind % 2 == 1)
	{
		decoder->odd_byte = decoder->fill ^ (uint8_t) (1U << (header & 7));
		decoder->tail = &decoder->odd_byte;
		decoder->tail_left = 1;
	}
	else
	{
		decoder->tail = decoder->next;
		decoder->tail_left = header & MAX_TAIL;
		decoder->next += decoder->tail_left;
	}
	return true;
}

/* Takes one byte, or "count" of a fill that has so many. */
static inline uint8_t
decoder_take(Decoder *decoder, size_t count)
{
	if (decoder->fill_left > 0)
	{
		decoder->fill_left -= count;
		return decoder->fill;
	}
	decoder->tail_left--;
	return *decoder->tail++;
}

static inline __attribute__((always_inline)) void
runs_combine(BbcBitmap *out, const BbcBitmap *a, const BbcBitmap *b,
			 bool unite)
{
	Decoder x = {.next = a->bytes, .end = a->bytes + a->length};
	Decoder y = {.next = b->bytes, .end = b->bytes + b->length};
	Encoder encoder = {.next = out->bytes};

	while (decoder_ready(&x) && decoder_ready(&y))
	{
		size_t both = x.fill_left < y.fill_left ? x.fill_left : y.fill_left;
		size_t count = both > 0 ? both : 1;
		uint8_t p = decoder_take(&x, count);
		uint8_t q = decoder_take(&y, count);

		encoder_append(&encoder, unite ? p | q : p & q, count);
	}
	encoder_end(&encoder, out);
}

void
bbc_and(BbcBitmap *out, const BbcBitmap *a, const BbcBitmap *b)
{
	runs_combine(out, a, b, false);
}

void
bbc_or(BbcBitmap *out, const BbcBitmap *a, const BbcBitmap *b)
{
	runs_combine(out, a, b, true);
}

uint64_t
bbc_count(const BbcBitmap *bitmap)
{
	Decoder decoder = {.next = bitmap->bytes,
					   .end = bitmap->bytes + bitmap->length};
	uint64_t total = 0;

	while (decoder_ready(&decoder))
	{
		size_t count = decoder.fill_left > 0 ? decoder.fill_left : 1;

		total +=
			count * (size_t) __builtin_popcount(decoder_take(&decoder, count));
	}
	return total;
}
