# make, make install, make installcheck and make clean work as in any PGXS extension.
#
# These install the Debian packages that they lack, and never use the machine's own cluster:
#   make demo
#   make test [SUITES=unit,regress,isolation,pgtap,tap,package]
#   make test-servers [SERVERS=16,17,18] [SUITES=...]    on conda-forge's builds; needs micromamba
#   make bench [DATA=folder] [TABLES=a,b] [EXPERIMENTS=a,b]
#   make fuzz [SECONDS=60]
#   make valgrind
#   make lint [LINTERS=format,compiler,tidy,shell,python,perl]
#   make dist     a source tarball, in build/
#   make deb      a Debian package, in build/

# DATA means a folder to `make bench` and the install scripts to PGXS.
export BENCH_DATA := $(DATA)

MODULE_big = entropydb
EXTENSION = entropydb
PGFILEDESC = "entropydb - approximate answers from maximum-entropy summaries"
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c)))
override DATA = $(wildcard sql/entropydb--*.sql)
PG_CPPFLAGS = -I$(srcdir)/src
# In C23, the default of new compilers, the tree walkers of 15 take no callback with arguments.
PG_CFLAGS = -std=gnu11
SHLIB_LINK = -lm
EXTRA_CLEAN = build

REGRESS = $(sort $(basename $(notdir $(filter-out $(DATA),$(wildcard sql/*.sql)))))
REGRESS_OPTS = --load-extension=entropydb --encoding=UTF8 --no-locale

SCRIPTED_GOALS = demo test test-servers bench lint fuzz valgrind dist deb

# The scripted goals must work before PGXS is there, since they are what installs it.
ifneq ($(filter-out $(SCRIPTED_GOALS),$(or $(MAKECMDGOALS),all)),)
PG_CONFIG ?= pg_config
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))
ifeq ($(PGXS),)
$(error $(PG_CONFIG) does not lead to PGXS: install postgresql-server-dev-15, or set PG_CONFIG)
endif
include $(PGXS)

# Binding our own calls at link time makes the library quicker to load and to run.
ifeq ($(PORTNAME),linux)
SHLIB_LINK += -Wl,-Bsymbolic
endif

$(OBJS) $(OBJS:.o=.bc): $(wildcard src/*.h src/*/*.h) Makefile
endif

.PHONY: $(SCRIPTED_GOALS)

demo:
	@scripts/install-packages $@
	@scripts/demo

test:
	@scripts/install-packages $@
	@scripts/test $(SUITES)

test-servers:
	@scripts/install-packages test
	@scripts/test-servers "$(SERVERS)" $(SUITES)

bench:
	@scripts/install-packages $@
	@exec scripts/bench $${BENCH_DATA:+--data "$$BENCH_DATA"} $${TABLES:+--tables "$$TABLES"} \
		$${EXPERIMENTS:+--experiments "$$EXPERIMENTS"}

fuzz valgrind:
	@scripts/install-packages $@
	@scripts/$@ $(SECONDS)

lint:
	@scripts/install-packages $@
	@scripts/lint $(LINTERS)

dist deb:
	@scripts/install-packages $@
	@scripts/$@
