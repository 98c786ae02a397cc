/*
 * disk.c
 *	  The disk tier of the cache: a directory for each index, and in it a file
 *	  for each projection.
 *
 * The files are neither logged nor synced, so a reader believes only one that
 * has the right name inside and the right checksum.  A file's time says when
 * it was last read.  Whoever changes a directory holds a lock on it, and keeps
 * its size in the statistics; others do not wait, but leave it alone.
 *
 * It all lives in the database's directory, and so goes with the database.
 * The prefix of temporary files makes base backups, pg_rewind and pg_checksums
 * pass over it.  A restart removes only those in directories of their own.
 */
#include "postgres.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file_utils.h"
#include "port/pg_crc32c.h"
#include "storage/fd.h"
#include "utils/memutils.h"

#include "cache/disk.h"

#define ROOT_NAME PG_TEMP_FILE_PREFIX "_binbitmap"

/* Changes with the layout of a file. */
#define FILE_MAGIC 0x42425031

#define FILE_NAME_SIZE 40
#define FILE_BLOCK_BYTES 4096

/* Finding the oldest files is slow, so this much is freed at a time. */
#define SHARE_TO_FREE 0.125

/* A projection follows. */
typedef struct FileHeader
{
	uint32 magic;
	pg_crc32c checksum; /* of the projection */
	BinName name;
} FileHeader;

typedef struct CacheFile
{
	struct timespec used;
	uint32 bytes;
	char name[FILE_NAME_SIZE];
} CacheFile;

typedef char Path[MAXPGPATH];

static const char *
root_path(Path path)
{
	snprintf(path, sizeof(Path), "%s/%s", DatabasePath, ROOT_NAME);
	return path;
}

static const char *
folder_path(Path path, IndexId owner)
{
	Assert(owner.database == MyDatabaseId);
	snprintf(path, sizeof(Path), "%s/%s/%u", DatabasePath, ROOT_NAME,
			 owner.index);
	return path;
}

static const char *
file_path(Path path, const BinName *name)
{
	size_t length = strlen(folder_path(path, name->owner));

	snprintf(path + length, sizeof(Path) - length, "/%016llx.%u.%u",
			 (unsigned long long) name->stamp, name->column, name->bin);
	return path;
}

/* What a file takes out of the room. */
static uint64
file_charge(uint64 size)
{
	return TYPEALIGN64(FILE_BLOCK_BYTES, size);
}

static FileHeader
header_form(const BinName *name, const BinProjection *projection, Size size)
{
	FileHeader header = {.magic = FILE_MAGIC, .name = *name};

	INIT_CRC32C(header.checksum);
	COMP_CRC32C(header.checksum, projection, size);
	FIN_CRC32C(header.checksum);
	return header;
}

static BinProjection *
file_read(int file, const BinName *name)
{
	BinProjection *projection;
	FileHeader found;
	FileHeader expected;
	struct stat status;
	Size size;

	if (fstat(file, &status) != 0 ||
		(uint64) status.st_size < sizeof(found) + bin_projection_size(0) ||
		!AllocSizeIsValid(status.st_size) ||
		read(file, &found, sizeof(found)) != sizeof(found))
		return NULL;

	size = status.st_size - sizeof(found);
	projection = palloc(size);
	if (read(file, projection, size) == (ssize_t) size)
	{
		expected = header_form(name, projection, size);
		if (memcmp(&found, &expected, sizeof(found)) == 0 &&
			projection->size == size &&
			bin_projection_size(projection->count) <= size)
			return projection;
	}
	pfree(projection);
	return NULL;
}

BinProjection *
disk_find(const BinName *name)
{
	Path path;
	int file = OpenTransientFile(file_path(path, name), O_RDONLY | PG_BINARY);
	BinProjection *projection;

	if (file < 0)
		return NULL;
	projection = file_read(file, name);
	if (projection != NULL)
		(void) futimens(file, NULL);
	CloseTransientFile(file);
	return projection;
}

/* Returns a descriptor, which holds the lock until it is closed, or -1. */
static int
folder_lock(const char *path)
{
	int folder = OpenTransientFile(path, O_RDONLY | O_DIRECTORY);

	if (folder >= 0 && flock(folder, LOCK_EX | LOCK_NB) != 0)
	{
		CloseTransientFile(folder);
		return -1;
	}
	return folder;
}

static CacheFile *
folder_list(int folder, const char *path, Size *count)
{
	DIR *listing = AllocateDir(path);
	Size allocated = 64;
	CacheFile *files = palloc(allocated * sizeof(CacheFile));
	const struct dirent *entry;
	struct stat status;

	*count = 0;
	while ((entry = ReadDirExtended(listing, path, DEBUG1)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		if (strlen(entry->d_name) >= FILE_NAME_SIZE ||
			fstatat(folder, entry->d_name, &status, 0) != 0 ||
			!S_ISREG(status.st_mode))
			continue;
		if (*count == allocated)
			files = repalloc_huge(files, (allocated *= 2) * sizeof(CacheFile));
		files[*count] = (CacheFile){.used = status.st_mtim,
									.bytes = file_charge(status.st_size)};
		strlcpy(files[(*count)++].name, entry->d_name, FILE_NAME_SIZE);
	}
	FreeDir(listing);
	return files;
}

static int
compare_times(const void *a, const void *b)
{
	const struct timespec *left = &((const CacheFile *) a)->used;
	const struct timespec *right = &((const CacheFile *) b)->used;

	if (left->tv_sec != right->tv_sec)
		return left->tv_sec < right->tv_sec ? -1 : 1;
	return (int) (left->tv_nsec - right->tv_nsec);
}

/* Sets the size of a directory after a survey of it. */
static void
size_note(IndexId owner, uint64 bytes)
{
	int64 noted = statistics_read(owner).values[STAT_DISK_BYTES];

	statistics_try_add(
		owner,
		&(Statistics){.values = {[STAT_DISK_BYTES] = (int64) bytes - noted,
								 [STAT_DISK_SURVEYS] = 1}});
}

/* Whether an index's files surely take no more than "room". */
static bool
size_is_within(IndexId owner, uint64 room, uint64 *bytes)
{
	Statistics statistics = statistics_read(owner);

	*bytes = statistics.values[STAT_DISK_BYTES];
	return statistics.values[STAT_DISK_SURVEYS] > 0 && *bytes <= room;
}

/* Removes the oldest files if they exceed the room.  Needs the lock. */
static uint64
folder_trim(int folder, IndexId owner, uint64 room)
{
	Path path;
	CacheFile *files;
	Size count;
	uint64 bytes;

	if (size_is_within(owner, room, &bytes))
		return bytes;

	files = folder_list(folder, folder_path(path, owner), &count);
	bytes = 0;
	for (Size i = 0; i < count; i++)
		bytes += files[i].bytes;
	if (bytes > room)
		room -= (uint64) (SHARE_TO_FREE * (double) room);

	qsort(files, count, sizeof(CacheFile), compare_times);
	for (Size i = 0; i < count && (bytes > room || room == 0); i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (unlinkat(folder, files[i].name, 0) == 0)
			bytes -= files[i].bytes;
	}
	pfree(files);
	size_note(owner, bytes);
	return bytes;
}

uint64
disk_trim(IndexId owner, uint64 room)
{
	Path path;
	uint64 bytes;
	int folder;

	if (size_is_within(owner, room, &bytes))
		return bytes;

	folder = folder_lock(folder_path(path, owner));
	if (folder < 0)
	{
		if (access(path, F_OK) == 0)
			return bytes;
		size_note(owner, 0);
		return 0;
	}
	bytes = folder_trim(folder, owner, room);
	CloseTransientFile(folder);
	return bytes;
}

void
disk_discard(IndexId owner)
{
	Path path;

	disk_trim(owner, 0);
	(void) rmdir(folder_path(path, owner));
	(void) rmdir(root_path(path));
}

/* Replaces any damaged file.  Returns how much the directory has grown. */
static int64
file_write(const BinName *name, const BinProjection *projection)
{
	FileHeader header = header_form(name, projection, projection->size);
	int64 growth = 0;
	struct stat status;
	Path path;
	int file;

	if (stat(file_path(path, name), &status) == 0 && unlink(path) == 0)
		growth -= (int64) file_charge(status.st_size);

	file = OpenTransientFile(path, O_WRONLY | O_CREAT | O_EXCL | PG_BINARY);
	if (file >= 0 && write(file, &header, sizeof(header)) == sizeof(header) &&
		write(file, projection, projection->size) == projection->size)
		growth += (int64) file_charge(sizeof(header) + projection->size);
	else
	{
		ereport(DEBUG1, (errcode_for_file_access(),
						 errmsg("could not write file \"%s\": %m", path)));
		(void) unlink(path);
	}
	if (file >= 0)
		CloseTransientFile(file);
	return growth;
}

void
disk_store(const BinName *name, const BinProjection *projection, uint64 room)
{
	uint64 charge = file_charge(sizeof(FileHeader) + projection->size);
	Path path;
	int folder;

	if (charge > room)
		return;
	if (access(folder_path(path, name->owner), F_OK) != 0)
	{
		(void) MakePGDirectory(root_path(path));
		(void) MakePGDirectory(folder_path(path, name->owner));
	}
	folder = folder_lock(path);
	if (folder < 0)
		return;

	if (folder_trim(folder, name->owner, room - charge) <= room - charge)
	{
		Statistics change = {.values[STAT_DISK_BYTES] =
								 file_write(name, projection)};

		statistics_try_add(name->owner, &change);
	}
	CloseTransientFile(folder);
}

List *
disk_list(void)
{
	Path path;
	DIR *listing = AllocateDir(root_path(path));
	const struct dirent *entry;
	List *owners = NIL;

	if (listing == NULL)
		return NIL;
	while ((entry = ReadDirExtended(listing, path, DEBUG1)) != NULL)
	{
		IndexId *owner = palloc(sizeof(IndexId));

		*owner = (IndexId){MyDatabaseId, atooid(entry->d_name)};
		if (OidIsValid(owner->index))
			owners = lappend(owners, owner);
	}
	FreeDir(listing);
	return owners;
}
