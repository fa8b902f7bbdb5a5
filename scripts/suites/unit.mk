# Builds the unit tests. Run by scripts/suites/unit, which sets WARNINGS.

OUT = build/unit
SHARED = $(filter-out test/unit/test_%,$(wildcard test/unit/*.c)) $(wildcard src/model/*.c)

SANITIZERS = -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

# Under wide address randomization, this ASan crashes at random in position-independent programs.
FLAGS = -std=c99 -g -O1 -fno-omit-frame-pointer -fno-pie $(SANITIZERS) $(WARNINGS) -Isrc

# The folders change when a source is added or removed.
$(OUT)/test_%: $(OUT)/test/unit/test_%.o $(SHARED:%.c=$(OUT)/%.o) $(wildcard test/unit src/model)
	$(CC) $(SANITIZERS) -no-pie -o $@ $(filter %.o,$^) -lm

$(OUT)/%.o: %.c $(wildcard src/model/*.h test/unit/*.h) $(MAKEFILE_LIST)
	mkdir -p $(@D)
	$(CC) $(FLAGS) -c -o $@ $<

.SECONDARY:
