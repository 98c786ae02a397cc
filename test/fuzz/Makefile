# libFuzzer targets, under ASan and UBSan.  Each fuzz_NAME.c is one.
#
#	make check			a short, seeded run of each
#	make run-NAME OPTIONS=-max_total_time=600
#	build/fuzz_NAME build/crash-...	repeats a failure

SOURCE = ../../src
UNIT = ../unit
CC = clang
FLAGS = -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all \
	-fno-sanitize-coverage=trace-cmp -Wall -Wextra -Werror -I$(SOURCE) -MMD -MP
OPTIONS = -seed=1 -runs=8000 -max_total_time=8

NAMES = $(patsubst fuzz_%.c,%,$(wildcard fuzz_*.c))
LIBRARY = $(patsubst $(SOURCE)/%.c,build/%.o,$(wildcard $(SOURCE)/bitmap/*.c)) \
	build/unit.o build/columns.o

# The segment reader is the server's code, so it needs its headers.  A call to
# a function that has no stand-in, as for a failed assertion, is a crash.
PG_CONFIG ?= pg_config
SEGMENT_READER = $(patsubst %,build/%.o,fuzz_segment stand_ins key/key search/runs \
	storage/batch storage/dictionary storage/rowmap storage/segment storage/stored)

vpath %.c $(SOURCE) $(UNIT)

check: $(NAMES:%=run-%)

$(NAMES:%=run-%): run-%: build/fuzz_%
	$< -timeout=20 -len_control=0 -max_len=256 -artifact_prefix=build/ $(OPTIONS) \
		2>$<.log || { tail -n 80 $<.log; exit 1; }
	tail -n 1 $<.log

$(NAMES:%=build/fuzz_%): %: %.o $(LIBRARY)
	$(CC) $(FLAGS) -fsanitize=fuzzer $(LINK) -o $@ $^

build/fuzz_segment: $(SEGMENT_READER)
build/fuzz_segment: LINK = -no-pie -Wl,--unresolved-symbols=ignore-all
$(SEGMENT_READER): FLAGS += -isystem $(shell $(PG_CONFIG) --includedir-server) -D_GNU_SOURCE \
	-Wno-unused-parameter -Wno-missing-field-initializers -Wno-ignored-attributes

build/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) -c -o $@ $<

clean:
	rm -rf build

-include $(wildcard build/*.d build/*/*.d)

.PHONY: check clean $(NAMES:%=run-%)
