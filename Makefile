MODULE_big = entropydb
EXTENSION = entropydb
PGFILEDESC = "entropydb - approximate answers from maximum-entropy summaries"
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c)))
DATA = $(wildcard sql/entropydb--*.sql)
REGRESS = $(sort $(basename $(notdir $(wildcard expected/*.out))))
PG_CPPFLAGS = -I$(srcdir)/src

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

$(OBJS): $(wildcard src/*.h src/*/*.h)
