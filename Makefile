EXTENSION = binbitmap
EXTVERSION = 1.0

MODULE_big = binbitmap
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c)))
DATA_built = sql/binbitmap--$(EXTVERSION).sql
DATA = $(wildcard sql/binbitmap--*--*.sql)

REGRESS = $(sort $(basename $(notdir $(wildcard expected/*.out))))
REGRESS_OPTS = --load-extension=binbitmap

PG_CPPFLAGS = -Isrc
PG_CFLAGS = -fno-semantic-interposition
SHLIB_LINK = -Wl,--version-script=$(srcdir)/src/exports.map

# PGXS's own header tracking confuses files that share a name.
PG_CFLAGS += -MMD -MP
EXTRA_CLEAN = $(OBJS:.o=.d) build test/*/build

# "make PAUSE_POINTS=1" is for the tests that force races; see src/pause.h.
ifdef PAUSE_POINTS
PG_CPPFLAGS += -DBINBITMAP_PAUSE_POINTS
endif

# Nothing here is called from an expression often enough to gain from JIT.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

$(DATA_built): $(sort $(wildcard sql/install/*.sql))
	cat $^ > $@

RELEASE = binbitmap-$(shell sed -n 's/^   "version": "\(.*\)",/\1/p' META.json)

# The archive for PGXN, of the last commit.
dist:
	mkdir -p build
	git archive --prefix=$(RELEASE)/ -o build/$(RELEASE).zip HEAD

deb:
	PG_CONFIG=$(bindir)/pg_config scripts/build-deb

.PHONY: dist deb

-include $(OBJS:.o=.d)
