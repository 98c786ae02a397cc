/*
 * dictionary.c
 *	  The bins of one column of a segment.
 *
 * Bins are stored in groups, each number in as few bytes as the group's spread
 * needs.  A look-up reads the table of groups and then one group, which is
 * about two pages however many bins there are.
 */
#include "postgres.h"

#include "storage/code.h"
#include "storage/dictionary.h"

#define GROUP_BINS 256

enum
{
	SLOT_GROUPS,
	SLOT_BINS,
	SLOT_VALUES
};

/*
 * A group's bins are at "offset".  Each has the code of its lower key, that of
 * its upper key unless all the group's bins are single, and its rows together
 * with those of the group's earlier bins.  Numbers are little-endian.
 */
typedef struct Group
{
	uint64 base; /* to be added to each code */
	uint64 offset;
	uint32 rows_before;
	uint8 code_width;
	uint8 rows_width;
	uint8 codes_per_bin;
	uint8 reserved;
} Group;

static uint32
groups_for_bins(uint32 bins)
{
	return (bins + GROUP_BINS - 1) / GROUP_BINS;
}

static uint8 *
put_number(uint8 *to, uint64 number, int width)
{
	for (int i = 0; i < width; i++, number >>= BITS_PER_BYTE)
		*to++ = (uint8) number;
	return to;
}

static void
write_group(Sink *sink, const KeyType *type, const Bin *bins, uint32 count,
			Group *group)
{
	uint64 codes[GROUP_BINS][2];
	uint8 bytes[GROUP_BINS * (2 * sizeof(uint64) + sizeof(uint32))];
	uint8 *end = bytes;
	const Bin *last = &bins[count - 1];
	uint64 highest = 0;

	*group = (Group){.base = PG_UINT64_MAX,
					 .rows_before = bins[0].rows_before,
					 .codes_per_bin = 1};
	for (uint32 i = 0; i < count; i++)
	{
		codes[i][0] = codes[i][1] = code_write(sink, type, bins[i].lower);
		if (!bins[i].is_single)
		{
			codes[i][1] = code_write(sink, type, bins[i].upper);
			group->codes_per_bin = 2;
		}
		group->base = Min(group->base, Min(codes[i][0], codes[i][1]));
		highest = Max(highest, Max(codes[i][0], codes[i][1]));
	}
	group->offset = sink->offset;
	group->code_width = code_width(highest - group->base);
	group->rows_width =
		code_width(last->rows_before + last->rows - group->rows_before);

	for (uint32 i = 0; i < count; i++)
	{
		for (int which = 0; which < group->codes_per_bin; which++)
			end = put_number(end, codes[i][which] - group->base,
							 group->code_width);
		end = put_number(
			end, bins[i].rows_before + bins[i].rows - group->rows_before,
			group->rows_width);
	}
	sink->write(sink, bytes, end - bytes);
}

void
dictionary_write(Sink *sink, const KeyType *type, uint32 bins,
				 BinSupplier supplier, void *arg, DictionaryHeader *header)
{
	uint32 ngroups = groups_for_bins(bins);
	Group *groups = palloc(ngroups * sizeof(Group));

	*header = (DictionaryHeader){.bins = bins};
	for (uint32 number = 0; number < ngroups; number++)
	{
		uint32 count = Min(GROUP_BINS, bins - number * GROUP_BINS);
		Bin members[GROUP_BINS] = {{0}};

		for (uint32 i = 0; i < count; i++)
		{
			supplier(number * GROUP_BINS + i, &members[i], arg);
			header->rows += members[i].rows;
		}
		write_group(sink, type, members, count, &groups[number]);

		if (key_is_ordinal(type))
		{
			header->lowest = groups[0].base;
			header->highest = members[count - 1].upper;
		}
	}
	header->offset = sink->offset;
	sink->write(sink, groups, ngroups * sizeof(Group));
	pfree(groups);
}

static void
read_group(Dictionary *dictionary, uint32 number, Group *group)
{
	Source *source = dictionary->source;

	source_read(source, SLOT_GROUPS,
				dictionary->header->offset + number * sizeof(Group), group,
				sizeof(Group));
	if (group->code_width > sizeof(uint64) ||
		group->rows_width > sizeof(uint32) || group->codes_per_bin < 1 ||
		group->codes_per_bin > 2)
		source->damaged(source, "malformed group of bins");
}

/* Reads the number that follows so many of the codes of a group's bin. */
static uint64
read_number(Dictionary *dictionary, const Group *group, uint32 member,
			int codes_before, int width)
{
	uint64 bin_size =
		group->codes_per_bin * group->code_width + group->rows_width;
	uint8 bytes[sizeof(uint64)];
	uint64 number = 0;

	source_read(dictionary->source, SLOT_BINS,
				group->offset + member * bin_size +
					(uint64) codes_before * group->code_width,
				bytes, width);
	while (width-- > 0)
		number = number << BITS_PER_BYTE | bytes[width];
	return number;
}

static uint64
read_code(Dictionary *dictionary, const Group *group, uint32 member,
		  bool upper)
{
	return group->base + read_number(dictionary, group, member,
									 upper ? group->codes_per_bin - 1 : 0,
									 group->code_width);
}

/* The rows of all bins before one of a group, or before the next group. */
static uint32
read_rows_before(Dictionary *dictionary, const Group *group, uint32 member)
{
	uint64 rows = group->rows_before;

	if (member > 0)
		rows += read_number(dictionary, group, member - 1,
							group->codes_per_bin, group->rows_width);
	if (rows > dictionary->header->rows)
		dictionary->source->damaged(dictionary->source,
									"too many rows in bins");
	return rows;
}

void
dictionary_read(Dictionary *dictionary, uint32 number, Bin *bin)
{
	Source *source = dictionary->source;
	uint32 member = number % GROUP_BINS;
	Group group;
	uint64 lower;
	uint64 upper;
	uint32 end;

	Assert(number < dictionary->header->bins);
	read_group(dictionary, number / GROUP_BINS, &group);
	lower = read_code(dictionary, &group, member, false);
	upper = read_code(dictionary, &group, member, true);

	bin->is_single = lower == upper;
	bin->lower = code_read(source, SLOT_VALUES, dictionary->type, lower);
	bin->upper = bin->is_single ?
					 bin->lower :
					 code_read(source, SLOT_VALUES, dictionary->type, upper);

	bin->rows_before = read_rows_before(dictionary, &group, member);
	end = read_rows_before(dictionary, &group, member + 1);
	if (end <= bin->rows_before)
		source->damaged(source, "bin without rows");
	bin->rows = end - bin->rows_before;
}

uint32
dictionary_rows_before(Dictionary *dictionary, uint32 number)
{
	Group group;

	if (number == 0)
		return 0;
	if (number == dictionary->header->bins)
		return dictionary->header->rows;
	read_group(dictionary, number / GROUP_BINS, &group);
	return read_rows_before(dictionary, &group, number % GROUP_BINS);
}

static bool
key_is_below(Dictionary *dictionary, const Group *group, uint32 member,
			 bool upper, const Cut *cut)
{
	const KeyType *type = dictionary->type;
	Key key;
	bool is_below;

	if (key_is_ordinal(type) && member == 0 && !upper)
		return cut_is_above(type, cut, group->base);

	key = code_read(dictionary->source, SLOT_VALUES, type,
					read_code(dictionary, group, member, upper));
	is_below = cut_is_above(type, cut, key);
	if (type->is_pointer)
		pfree(DatumGetPointer((Datum) key));
	return is_below;
}

uint32
dictionary_locate(Dictionary *dictionary, const Cut *cut, bool *splits)
{
	const DictionaryHeader *header = dictionary->header;
	bool is_ordinal = key_is_ordinal(dictionary->type);
	uint32 low = 0;
	uint32 high = groups_for_bins(header->bins);
	uint32 first;
	Group group;

	*splits = false;
	if (cut->side == CUT_BOTTOM)
		return 0;
	if (cut->side == CUT_TOP || (is_ordinal && cut->key > header->highest))
		return header->bins;
	if (is_ordinal && cut->key <= header->lowest)
		return 0;

	/*
	 * Find the last group that starts below the cut, then its last such bin.
	 */
	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		read_group(dictionary, middle, &group);
		if (key_is_below(dictionary, &group, 0, false, cut))
			low = middle + 1;
		else
			high = middle;
	}
	if (low == 0)
		return 0;
	read_group(dictionary, low - 1, &group);
	first = (low - 1) * GROUP_BINS;

	low = 0;
	high = Min(GROUP_BINS, header->bins - first);
	while (high - low > 1)
	{
		uint32 middle = low + (high - low) / 2;

		if (key_is_below(dictionary, &group, middle, false, cut))
			low = middle;
		else
			high = middle;
	}
	*splits = !key_is_below(dictionary, &group, low, true, cut);
	return *splits ? first + low : first + low + 1;
}
