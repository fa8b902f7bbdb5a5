# Builds the fuzzers. Run by scripts/fuzz, which sets PG_CONFIG.

OUT = build/fuzz
MODEL = $(wildcard src/model/*.c)
GENERATORS = $(filter-out test/unit/test_%,$(wildcard test/unit/*.c))
EXTENSION = $(wildcard src/*.c src/*/*.c)
objects = $(patsubst %.c,$(OUT)/%.o,$(1))

# Adding 0 to the NULL of an empty array is harmless, and ASan sees a pointer that strays.
SANITIZERS = -fsanitize=address,undefined,float-cast-overflow -fno-sanitize=pointer-overflow \
	-fno-sanitize-recover=all
FLAGS = -O1 -gline-tables-only -fno-omit-frame-pointer -fPIC -fno-strict-aliasing -Isrc -Itest \
	$(SANITIZERS) -fsanitize=fuzzer-no-link
SERVER_FLAGS := $(shell $(PG_CONFIG) --cppflags) -isystem $(shell $(PG_CONFIG) --includedir-server)
DRIVER = $(shell clang -print-file-name=libclang_rt.fuzzer_no_main-$(shell uname -m).a)

# Its comparisons of addresses would mislead the fuzzer.
$(call objects,test/fuzz/model_host.c): FLAGS += -fno-sanitize=fuzzer-no-link

# Under wide address randomization, this ASan crashes at random in position-independent programs.
$(OUT)/model: $(call objects,test/fuzz/model.c test/fuzz/model_host.c $(MODEL))
	clang $(SANITIZERS) -fsanitize=fuzzer -no-pie -o $@ $^ -lm

$(OUT)/model_seeds: $(call objects,test/fuzz/model_seeds.c $(GENERATORS) $(MODEL))
	clang $(SANITIZERS) -no-pie -o $@ $^ -lm

$(OUT)/entropydb.so: $(call objects,test/fuzz/server.c test/fuzz/guarded_palloc.c $(EXTENSION))
	clang -shared $(SANITIZERS) -shared-libasan -Wl,-Bsymbolic,@test/fuzz/guarded_palloc.flags \
		-o $@ $^ $(DRIVER) -lstdc++ -lm

# Starts ASan before the constructors of the server's libraries. One of those allocates while it
# holds the lock on locales, which starting ASan at that point leaves stuck.
$(OUT)/start_asan.so:
	clang -shared -fPIC -fsanitize=address -shared-libasan -Wl,-z,initfirst -o $@ -x c /dev/null

$(OUT)/%.o: %.c $(MAKEFILE_LIST)
	mkdir -p $(@D)
	clang $(FLAGS) $(SERVER_FLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(OUT)/*/*.d $(OUT)/*/*/*.d)
