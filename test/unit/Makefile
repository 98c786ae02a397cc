# Unit tests of the libraries that need no server.  Each test_NAME.c is a
# program that prints TAP, linked with src/bitmap and src/binning.
#
#	make check			build and run them all
#	make build/test_NAME		build one
#	make check BUILD=build/arm64 CC=aarch64-linux-gnu-gcc SANITIZE= \
#		LDFLAGS=-static EMULATOR=qemu-aarch64

SOURCE = ../../src
BUILD = build
SANITIZE = -fsanitize=address,undefined -fno-sanitize-recover=all
CFLAGS = -O2 -g
FLAGS = $(CFLAGS) $(SANITIZE) -Wall -Wextra -Werror -I$(SOURCE) -MMD -MP

TESTS = $(patsubst %.c,$(BUILD)/%,$(wildcard test_*.c))
LIBRARY = $(patsubst $(SOURCE)/%.c,$(BUILD)/%.o,\
	$(wildcard $(SOURCE)/bitmap/*.c $(SOURCE)/binning/*.c))
SUPPORT = $(patsubst %.c,$(BUILD)/%.o,$(filter-out test_%,$(wildcard *.c)))

all: $(TESTS)

check: $(TESTS)
	prove --exec '$(EMULATOR)' $(TESTS)

clean:
	rm -rf $(BUILD)

$(TESTS): %: %.o $(LIBRARY) $(SUPPORT)
	$(CC) $(FLAGS) $(LDFLAGS) -o $@ $^ -lm

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) -c -o $@ $<

$(BUILD)/%.o: $(SOURCE)/%.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) -c -o $@ $<

-include $(wildcard $(BUILD)/*.d $(BUILD)/*/*.d)

.PHONY: all check clean
