# Benchmarks of the bitmap library, with no server.  Each prints Markdown.
#
#	make codecs	WAH against BBC, CRoaring (libroaring-dev) and a bitset
#	make encodings	size and time of each encoding, and what auto chooses
#	make chains	conditions on several columns, against reading their bytes
#
# KERNELS=avx2 or KERNELS=portable forces a kernel set.

SOURCE = ../../../src
UNIT = ../../unit
CFLAGS = -O2 -g
KERNELS = auto

BENCHMARKS = codecs encodings chains
COMMON = timing.c $(UNIT)/unit.c $(UNIT)/columns.c $(wildcard $(SOURCE)/bitmap/*.c)

all: $(BENCHMARKS)

$(BENCHMARKS): %: build/%
	@$< $(KERNELS)

build/codecs: bbc.c wah_logic.c
build/codecs: LDLIBS = -lroaring

build/%: %.c $(COMMON) $(wildcard *.h $(UNIT)/*.h $(SOURCE)/bitmap/*.h)
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) -Wall -Wextra -Werror -I$(SOURCE) -o $@ $(filter %.c,$^) $(LDLIBS) -lm

clean:
	rm -rf build

.PHONY: all clean $(BENCHMARKS)
