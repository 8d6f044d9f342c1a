VERSION = 1.0.0
SONAME = libpdvs.so.1

prefix ?= /usr/local
exec_prefix ?= $(prefix)
bindir ?= $(exec_prefix)/bin
libdir ?= $(exec_prefix)/lib
datadir ?= $(prefix)/share

BUILD ?= build
CFLAGS ?= -O2 -g

# Distributions ship libcpufreq or its successor libcpupower, behind the same header.
CPUFREQ_LIBS ?= $(if $(filter /%,$(shell $(CC) -print-file-name=libcpupower.so)),-lcpupower,-lcpufreq)

WARNINGS = -Wall -Wextra -Wshadow -Wconversion -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wundef -Wvla -Wwrite-strings
ALL_CPPFLAGS = -D_GNU_SOURCE -iquote lib -DPDVS_VERSION='"$(VERSION)"' \
	-DPDVS_BINDIR='"$(bindir)"' -DPDVS_LIBDIR='"$(libdir)"' -DPDVS_DATADIR='"$(datadir)"' \
	$(CPPFLAGS)
ALL_CFLAGS = -std=c11 -pthread -fPIC $(WARNINGS) $(CFLAGS)
LINK = $(CC) $(ALL_CFLAGS) -Wl,--as-needed $(LDFLAGS)
LIBS = -lpopt -lsqlite3 -ljansson -lexpat -lpfm $(CPUFREQ_LIBS) -lm $(LDLIBS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(1)))
programs = $(patsubst %.c,$(BUILD)/%,$(wildcard $(1)))

COMMANDS = $(patsubst cmd/%.c,$(BUILD)/bin/%,$(wildcard cmd/*.c))
INTERNAL = $(BUILD)/libpdvs-internal.a
CLIENT = $(BUILD)/libpdvs-client.a
LIBPDVS = $(BUILD)/lib/$(SONAME)
HOOKS = $(BUILD)/lib/pdvs/libpdvs-hooks.so
SUPPORT = $(BUILD)/libtest-support.a
STUB_CODEC = $(BUILD)/lib/libstub-codec.so
UNIT_TESTS = $(call programs,tests/unit/*.c)
TEST_TOOLS = $(call programs,tests/tools/*.c)
BENCHMARKS = $(call programs,tests/bench/*.c)

SOURCES = $(shell find cmd lib -name '*.c')
C_FILES = $(shell find cmd lib tests -name '*.[ch]')
SCRIPTS = .ci/run $(shell find .ci tests -name '*.sh')

.PHONY: all test-tools test-programs setup demo check rig check-kernel bench bench-kernel lint format clean
.SECONDARY:

all: $(COMMANDS) $(LIBPDVS) $(HOOKS)

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/obj/tests/%.o: WARNINGS = -Wall -iquote tests

$(INTERNAL): $(call objects,lib/*/*.c cmd/common/*.c) | $(BUILD)/share/pdvs
$(CLIENT): $(call objects,lib/client/*.c)
$(SUPPORT): $(call objects,tests/support/*.c)
$(INTERNAL) $(CLIENT) $(SUPPORT):
	@mkdir -p $(@D)
	$(RM) $@
	$(AR) qcs $@ $^

# The programs find the shipped profiles here as they do under a prefix.
$(BUILD)/share/pdvs:
	@mkdir -p $(@D)
	ln -sfnr profiles $@

$(BUILD)/bin/%: $(BUILD)/obj/cmd/%.o $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LIBS)

# What a player loads links libc alone, and exports only what its version script lists.
$(LIBPDVS): $(call objects,lib/client/api/*.c) $(CLIENT) lib/client/api/exports.map
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-soname,$(SONAME),--version-script=$(filter %.map,$^) \
		-o $@ $(filter-out %.map,$^) -ldl
	ln -sf $(SONAME) $(@D)/libpdvs.so

$(HOOKS): $(call objects,lib/client/hooks/*.c) $(CLIENT) lib/client/hooks/exports.map
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,--version-script=$(filter %.map,$^) -o $@ $(filter-out %.map,$^) -ldl

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(SUPPORT) $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(TEST_LIBS) $(LIBS)

$(UNIT_TESTS) $(BENCHMARKS): TEST_LIBS = -lcmocka -lglpk

# The tests' player calls a stand-in for libavcodec, and libpdvs, as a real program would.
$(STUB_CODEC): $(BUILD)/obj/tests/stubs/codec.o
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-soname,$(@F) -o $@ $^

$(BUILD)/tests/tools/player: $(BUILD)/obj/tests/tools/player.o $(STUB_CODEC) $(LIBPDVS) \
		$(SUPPORT) $(INTERNAL)
	@mkdir -p $(@D)
	$(LINK) -Wl,-rpath,'$$ORIGIN/../../lib' -o $@ $^ $(LIBS)

test-tools: all $(TEST_TOOLS)
test-programs: test-tools $(UNIT_TESTS)

setup:
	.ci/setup.sh

demo: all
	BUILD=$(BUILD) tests/demo.sh

# TESTS narrows the run: make check TESTS='tests/cli/plan.sh build/tests/unit/solver'
TESTS ?= $(UNIT_TESTS) $(wildcard tests/cli/*.sh)
check: test-programs
	BUILD=$(BUILD) CC='$(CC)' tests/run.sh $(TESTS)

BENCHES ?= $(BENCHMARKS) $(wildcard tests/bench/*.sh)
bench: test-programs $(BENCHMARKS)
	@status=0; for bench in $(BENCHES); do BUILD=$(BUILD) $$bench || status=1; done; exit $$status

rig:
	BUILD=$(BUILD) MAKE='$(MAKE)' tests/kernel/build.sh

check-kernel: rig
	BUILD=$(BUILD) TEST_LIMIT_S=900 tests/run.sh tests/kernel/check.sh

bench-kernel: rig
	BUILD=$(BUILD) tests/kernel/bench.sh

# The rig's driver builds against a kernel's headers, so clang-tidy cannot parse it here.
TIDY_FILES ?= $(filter-out tests/kernel/driver/%,$(filter %.c,$(C_FILES)))
lint:
	clang-format --dry-run --Werror $(C_FILES)
	shellcheck -x $(SCRIPTS)
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -Werror -fsyntax-only $(SOURCES)
	printf '%s\n' $(TIDY_FILES) | xargs -P "$$(nproc)" -I{} \
		clang-tidy --quiet {} -- $(ALL_CPPFLAGS) -iquote tests -Ilib/client -std=c11

format:
	clang-format -i $(C_FILES)

clean:
	$(RM) -r $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
