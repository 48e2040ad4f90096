# Everything is built under build/, and the package goes to a private library there.
BUILD := $(CURDIR)/build
export CARGO_TARGET_DIR ?= $(BUILD)/cargo
export R_LIBS := $(BUILD)/library$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(PATH):$(HOME)/.cargo/bin
CORE := --manifest-path src/rust/Cargo.toml --locked --package cgdro-core
VENDORED := --locked --config "$(BUILD)/vendor/config.toml"
# A regular expression that picks R test files, as in `make test-r TESTS=^infer`.
export CGDRO_TESTS = $(value TESTS)
# The test files that exercise the kernels: a quick few, and all of them.
QUICK_ARITHMETIC := ^(fit-(gaussian|penalty|solver)|saving)$$
export ARITHMETIC := $(QUICK_ARITHMETIC)|^(fit-(moments|regret)|infer$$|properties|result-(averages|predict)|saving)
# Where `make platforms` and the conda targets keep their tools between runs.
PLATFORM_ROOT ?= $(BUILD)/debian-13
CONDA_R ?= $(BUILD)/conda/r
CONDA_MACOS ?= $(BUILD)/conda/macos
IN_CONDA := sh tools/conda.sh r "$(CONDA_R)"

.PHONY: demo test test-r test-core test-long test-portable test-conda macos install lint lint-core lint-r
.PHONY: docs tarball check check-ci check-conda
.PHONY: platforms site bench bench-boost held-out bench-target bench-wide bench-flexible bench-sites
.PHONY: bench-horizon bench-gaps coverage simulations clean

demo: install
	@Rscript tools/demo.R

test: test-r test-core

test-r: install
	@sh tools/setup.sh test
	Rscript tools/test.R

test-core:
	@sh tools/setup.sh run
	cargo test $(CORE) --release --lib --test imports
	CGDRO_PORTABLE=true cargo test $(CORE) --release --lib

test-long: install
	@sh tools/setup.sh test
	OPENBLAS_NUM_THREADS=1 Rscript tools/test-long.R

test-portable: install
	@sh tools/setup.sh test
	CGDRO_PORTABLE=true Rscript tools/test.R

# The objects in src/ are removed before and after, since this R has a compiler of its own.
test-conda: macos
	$(IN_CONDA) R CMD INSTALL --preclean --clean .
	$(IN_CONDA) Rscript tools/test.R $$(sh tools/packages.sh not-in-conda)

macos:
	R_HOME="$$($(IN_CONDA) R RHOME)" sh tools/conda.sh macos "$(CONDA_MACOS)" sh tools/macos.sh

install:
	@sh tools/setup.sh run
	@mkdir -p "$(BUILD)/library"
	R CMD INSTALL --library="$(BUILD)/library" .

lint: lint-core lint-r

# The crates as the tarball holds them. The script writes this file last.
build/vendor/config.toml: src/rust/Cargo.lock tools/vendor.sh
	@sh tools/setup.sh run
	rm -rf build/vendor && sh tools/vendor.sh build/vendor

# It reads those crates, and so fails if they lack a file that a build needs.
lint-core: build/vendor/config.toml
	@sh tools/setup.sh develop
	cd src/rust && cargo fmt --all --check && cargo check $(VENDORED) --workspace
	cd src/rust && cargo clippy $(VENDORED) --workspace --all-targets -- -D warnings

lint-r: install
	@sh tools/setup.sh develop
	Rscript tools/lint.R
	Rscript tools/credits.R | diff inst/COPYRIGHTS -

docs: install
	@sh tools/setup.sh develop
	Rscript -e 'roxygen2::roxygenise(load_code = "installed")'
	Rscript tools/credits.R > inst/COPYRIGHTS
	Rscript -e 'knitr::knit("README.Rmd", quiet = TRUE)'

tarball: build/vendor/config.toml
	@sh tools/setup.sh develop
	sh tools/tarball.sh build

check: tarball
	sh tools/check.sh build/cgdro_*.tar.gz build/check not-in-debian

# The check without what CI does elsewhere: `make tarball` has just run the vignettes, and `make test` runs every test.
# It takes the tarball from before the crates were added, so the core is not compiled again. Its own tests are a few of
# the arithmetic, on the portable kernels.
check-ci: tarball
	CGDRO_PORTABLE=true CGDRO_TESTS='$(QUICK_ARITHMETIC)' \
	  sh tools/check.sh build/stage/cgdro_*.tar.gz build/check not-in-debian --no-vignettes

# conda-forge's R compiles for a fixed processor, and the check would blame the package for that flag.
check-conda: tarball
	_R_CHECK_COMPILATION_FLAGS_KNOWN_=-march=nocona $(IN_CONDA) \
	  sh tools/check.sh build/cgdro_*.tar.gz build/conda/check not-in-conda --no-tests

# Its tarball has no vignettes, which would need a native build and which no step reads.
platforms: build/vendor/config.toml
	@sh tools/setup.sh platforms
	sh tools/tarball.sh build/platforms --no-build-vignettes
	PLATFORM_ROOT="$(PLATFORM_ROOT)" CGDRO_TESTS="$${CGDRO_TESTS:-"$$ARITHMETIC"}" sh tools/platforms/run.sh $(STEPS)

site: install
	@sh tools/setup.sh site
	Rscript tools/site.R

bench: install
	@sh tools/setup.sh bench
	cargo bench $(CORE) --bench kernels
	OPENBLAS_NUM_THREADS=1 Rscript bench/speed.R
	OPENBLAS_NUM_THREADS=1 Rscript bench/peers.R
	OPENBLAS_NUM_THREADS=1 Rscript bench/scale.R
	Rscript bench/exact.R

held-out: install
	@sh tools/setup.sh bench
	Rscript bench/held-out.R

bench-target bench-wide bench-flexible bench-sites bench-horizon bench-gaps: bench-%: install
	@sh tools/setup.sh bench
	OPENBLAS_NUM_THREADS=1 Rscript bench/$*.R

coverage: install
	@sh tools/setup.sh bench
	for study in $(or $(STUDIES),numbers partial alone adapt sites imputed wide); do \
	  OPENBLAS_NUM_THREADS=1 Rscript bench/coverage-$$study.R || exit 1; \
	done

bench-boost: install
	@sh tools/setup.sh bench
	python3 -m venv "$(BUILD)/python" && "$(BUILD)/python/bin/pip" install --quiet xgboost-cpu
	PYTHON="$(BUILD)/python/bin/python" Rscript bench/boost.R

simulations: install
	OPENBLAS_NUM_THREADS=1 Rscript tools/simulations.R $(STUDIES)

clean:
	rm -rf build src/*.o src/*.so
	sh cleanup
