# Everything is built under build/, and the package goes to a private library there.
BUILD := $(CURDIR)/build
export CARGO_TARGET_DIR ?= $(BUILD)/cargo
export R_LIBS := $(BUILD)/library$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(PATH):$(HOME)/.cargo/bin
CORE := --manifest-path src/rust/Cargo.toml --locked --package cgdro-core
R_TESTS := NOT_CRAN=true Rscript -e \
	'testthat::test_local(load_package = "installed", reporter = "check", stop_on_warning = TRUE)'
# Suggested packages that Debian 12 lacks, or has only in an old release. `make platforms` runs their tests.
NEWER_PACKAGES := future.batchtools insight marginaleffects mlr3 modelsummary parameters parsnip xgboost
PLATFORM_ROOT ?= $(BUILD)/debian-13

.PHONY: demo test test-core test-portable install lint docs tarball check platforms
.PHONY: site bench bench-boost coverage simulations clean

demo: install
	@Rscript tools/demo.R

test: install test-core
	@sh tools/setup.sh test
	$(R_TESTS)

test-core:
	@sh tools/setup.sh run
	cargo test $(CORE) --release --lib
	CGDRO_PORTABLE=true cargo test $(CORE) --release --lib

test-portable: install
	@sh tools/setup.sh test
	CGDRO_PORTABLE=true $(R_TESTS)

install:
	@sh tools/setup.sh run
	@mkdir -p "$(BUILD)/library"
	R CMD INSTALL --library="$(BUILD)/library" .

lint: install
	@sh tools/setup.sh develop
	cd src/rust && cargo fmt --all --check && cargo clippy --locked --workspace --all-targets -- -D warnings
	Rscript tools/lint.R
	Rscript tools/credits.R | diff inst/COPYRIGHTS -

docs: install
	@sh tools/setup.sh develop
	Rscript -e 'roxygen2::roxygenise(load_code = "installed")'
	Rscript tools/credits.R > inst/COPYRIGHTS
	Rscript -e 'knitr::knit("README.Rmd", quiet = TRUE)'

tarball:
	@sh tools/setup.sh develop
	sh tools/tarball.sh

check: tarball
	sh tools/check.sh build/cgdro_*.tar.gz build/check $(NEWER_PACKAGES)

platforms: tarball
	@sh tools/setup.sh platforms
	PLATFORM_ROOT="$(PLATFORM_ROOT)" sh tools/platforms/run.sh $(STEPS)

site: install
	@sh tools/setup.sh site
	Rscript tools/site.R

bench: install
	@sh tools/setup.sh bench
	cargo bench $(CORE) --bench kernels
	OPENBLAS_NUM_THREADS=1 Rscript bench/speed.R
	OPENBLAS_NUM_THREADS=1 Rscript bench/scale.R
	Rscript bench/exact.R

coverage: install
	@sh tools/setup.sh bench
	OPENBLAS_NUM_THREADS=1 Rscript bench/coverage.R

bench-boost: install
	@sh tools/setup.sh bench
	python3 -m venv "$(BUILD)/python" && "$(BUILD)/python/bin/pip" install --quiet xgboost-cpu
	PYTHON="$(BUILD)/python/bin/python" Rscript bench/boost.R

simulations: install
	OPENBLAS_NUM_THREADS=1 Rscript tools/simulations.R $(STUDIES)

clean:
	rm -rf build src/*.o src/*.so
	sh cleanup
