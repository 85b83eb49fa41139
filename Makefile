# ENV=hive or ENV=spark runs first-run, update or materialize in that environment of env.yml.
SKEP := bin/skep.js
FLAGS := $(if $(filter command line,$(origin ENV)),--env '$(ENV)')
INSTALLED := node_modules/.package-lock.json
BUNDLE := dist/launch.cjs
JAR := lib/great-circle.jar
OLDER := 2.3.10 3.1.3

.DEFAULT_GOAL := help
.PHONY: help first-run update materialize hive spark udf test test-long test-on-hive test-without-hive test-on-spark test-spark test-servers test-quick test-older check schemas fidelity fidelity-spark chaos nights bench bench-hive bench-spark bench-large bench-workers bench-loads bench-diff bench-kafka bench-merge screenshots clean node redis java postgresql mariadb kerberos openssl chromium python pip example

help: ## Show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-14s %s\n", $$1, $$2 }' Makefile

first-run: $(BUNDLE) redis ## Install what is missing, and build the flights warehouse
	@$(SKEP) run $(FLAGS)
	@printf '\nThe busiest airports, January to June 2001:\n\n'
	@$(SKEP) query $(FLAGS) 'SELECT r.rank, r.origin, a.name, r.flights, round(r.delay, 1) AS mean_delay FROM $${mart.airport_rank} r JOIN $${raw.airports} a ON a.iata = r.origin ORDER BY r.rank LIMIT 10'
	@printf '%s\n' '' 'Try next:' \
	  '  bin/skep.js status                              a calendar of what is built' \
	  '  make materialize VIEW=core.flights/2001-01-05   build one day again' \
	  '  bin/skep.js plan                                see what that made stale' \
	  '  make update                                     build just that' \
	  '  bin/skep.js init ~/my-warehouse                 start your own (docs/start/tutorial.md)'

update: $(BUNDLE) redis ## Build what is missing or stale: the nightly run
	@$(SKEP) run $(FLAGS)

materialize: $(BUNDLE) redis ## Build VIEW=core.flights/2001-01-05 again, even if it is fresh
	@test -n "$$VIEW" || { echo 'Name what to build: make materialize VIEW=core.flights/2001-01-05' >&2; exit 2; }
	@set -f; $(SKEP) run $(FLAGS) --force -- $$VIEW

hive: $(BUNDLE) redis $(JAR) java ## Run a local HiveServer2, for trying --env hive
	@scripts/try-server hive 10000 HiveServer2

spark: $(BUNDLE) redis $(JAR) java python pip ## Run a local Spark Thrift Server, for trying --env spark
	@scripts/try-server spark 10001 'the Spark Thrift Server'

example: $(BUNDLE) redis postgresql python ## Tour examples/shop: a database, history, a check and exports
	@examples/shop/tour

udf: $(JAR) ## Build the Java UDF into lib/

test: test-servers ## Run the tests, those on real Hive, Spark, HDFS, databases, a KDC and Chromium too
	@SKEP_TEST_BUNDLED=1 $(MAKE) --no-print-directory --keep-going --jobs 2 test-on-hive test-without-hive test-on-spark

test-long: test-servers ## Run the tests that make test leaves out because they take long
	npx vitest run --project slow --project full --project spark --project iceberg --tags-filter 'long || long-on-hive'

# The Hive of the tests runs one job at a time, so make test runs two of these side by side.
test-on-hive:
	npx vitest run --project full --tags-filter '!long && !long-on-hive'

test-without-hive:
	npx vitest run --project quick --project slow --tags-filter '!long'

test-on-spark:
	npx vitest run --project spark --project iceberg --tags-filter '!long'

test-servers: $(BUNDLE) redis java postgresql mariadb kerberos openssl chromium python pip
	@scripts/spark/jars > /dev/null
	@scripts/hive/jars > /dev/null
	@scripts/hive/schema > /dev/null
	@scripts/s3/jar > /dev/null
	@scripts/kafka/jars > /dev/null
	@for version in $(OLDER); do scripts/hive/older/grammar $$version > /dev/null || exit; done

test-quick: $(BUNDLE) redis ## Run the quick tests, which need no Hive
	npx vitest run --project quick

test-older: $(BUNDLE) redis java ## Run the tests of builds on real Hive 2.3.10 and 3.1.3; HIVE=3.1.3 for one, ONLY=file
	@scripts/hive/older/java-home > /dev/null
	@for version in $(or $(HIVE),$(OLDER)); do \
	  scripts/hive/older/jars $$version > /dev/null && echo "Hive $$version" && \
	  SKEP_TEST_HIVE=$$version npx vitest run --config vitest.older.config.ts $(ONLY) || exit; \
	done

test-spark: $(BUNDLE) redis java python pip ## Run the tests of builds on real Spark, also with Iceberg; ONLY=file
	@scripts/spark/jars > /dev/null
	npx vitest run --config vitest.spark.config.ts $(ONLY)

check: $(INSTALLED) ## Lint all code, check the layers of src/, and type-check the source
	npx biome check --error-on-warnings
	node scripts/lint-layers.js
	npx tsc
	npx tsc --project src/app/web

schemas: $(BUNDLE) ## Write schemas/ from the definitions in src/project/schema/
	npx vitest run --project quick test/project/json-schemas.test.ts --update

fidelity: $(BUNDLE) redis java ## Compare random expressions on Hive and the embedded engine; SEED=n, COUNT=n, RECORD=1
	@scripts/hive/jars > /dev/null
	SKEP_TEST_SEED=$(or $(SEED),1) SKEP_TEST_EXPRESSIONS=$(or $(COUNT),20000) SKEP_TEST_RECORD=$(RECORD) npx vitest run --project full test/engines/embedded/fidelity

fidelity-spark: $(BUNDLE) redis java python pip ## Do the same on Spark, as SQL of a Spark view; SEED=n, COUNT=n, RECORD=1
	@scripts/spark/jars > /dev/null
	SKEP_TEST_SEED=$(or $(SEED),101) SKEP_TEST_EXPRESSIONS=$(or $(COUNT),3000) SKEP_TEST_RECORD=$(RECORD) npx vitest run --project spark test/engines/embedded/dialects/spark

chaos: $(BUNDLE) redis java python pip ## Kill, suspend and starve real processes; SEED=n for another campaign. Needs root
	@scripts/hive/jars > /dev/null
	@scripts/spark/jars > /dev/null
	SKEP_TEST_CHAOS=long SKEP_TEST_SEED=$(or $(SEED),1) npx vitest run --project slow --project full --project spark --project iceberg --no-file-parallelism test/chaos

nights: $(BUNDLE) redis ## Measure one daemon's memory over 30 simulated nights
	@node scripts/bench/nights.js

bench: $(BUNDLE) redis ## Time Skep beside the bare engine; PEERS=all adds Luigi, SQLMesh, dbt and Dagster
	@node scripts/bench/peers/compare.js
	@node scripts/bench/flights.js
	@node scripts/bench/cutoff.js
	@node scripts/bench/view-tests.js

bench-hive: $(BUNDLE) redis ## The same on the server of make hive; needs Python
	@node scripts/bench/peers/compare.js hive
	@node scripts/bench/copies.js

bench-spark: $(BUNDLE) redis ## Time Skep beside the bare statements on the server of make spark; needs Python
	@node scripts/bench/peers/compare.js spark iceberg

bench-large: $(BUNDLE) redis chromium ## Time the commands and the page on a million partitions; it writes a million files
	@mkdir -p .skep/large
	@node scripts/bench/large.js .skep/large
	@node scripts/bench/page.js .skep/large

bench-workers: $(BUNDLE) redis ## Measure the throughput of 1, 2, 4 and 8 workers
	@node scripts/bench/workers.js

bench-loads: $(BUNDLE) redis postgresql mariadb ## Measure loads of 1M and 10M rows from CSV, PostgreSQL, MariaDB and a command
	@node scripts/bench/loads.js
	@node scripts/bench/commands.js

bench-diff: $(BUNDLE) redis ## Measure skep diff on 1M and 10M rows
	@node scripts/bench/diff.js

bench-kafka: $(BUNDLE) redis java openssl ## Measure exports of up to 4M rows to Kafka, beside a bare producer
	@scripts/kafka/jars > /dev/null
	@node scripts/bench/kafka.js

bench-merge: $(BUNDLE) ## Time skep merge on 1,000 tables; PIPEWRENCH=command times that program too
	@node scripts/bench/merge.js

screenshots: $(BUNDLE) redis chromium ## Photograph each screen of the page, into .skep/screenshots
	@node scripts/screenshots/take.js

clean: ## Remove what was built: the warehouse, its ledger, the jar and the bundle
	rm -rf .skep dist $(JAR)

node:
	@scripts/require node

redis postgresql mariadb kerberos openssl chromium python pip:
	@scripts/require $@

java:
	@scripts/require java maven

$(INSTALLED): package.json package-lock.json | node
	@echo 'Installing npm packages'
	@npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error

$(BUNDLE): $(INSTALLED) scripts/bundle.js $(wildcard scripts/bundle/*) $(shell find src)
	@node scripts/bundle.js

$(JAR): $(wildcard udf/example/*.java) | java
	scripts/build-jar $@ $^
