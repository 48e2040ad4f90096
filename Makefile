# Everything is built under build/, and the package goes to a private library there.
BUILD := $(CURDIR)/build
export CARGO_TARGET_DIR ?= $(BUILD)/cargo
export R_LIBS := $(BUILD)/library$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(PATH):$(HOME)/.cargo/bin
CARGO := cd src/rust && cargo

.PHONY: demo test lint check docs install clean

demo: install
	@Rscript tools/demo.R

test: install
	@sh tools/setup.sh test
	$(CARGO) test --locked --package cgdro-core
	$(CARGO) --version >/dev/null && CGDRO_PORTABLE=true cargo test --locked --package cgdro-core --lib
	NOT_CRAN=true Rscript -e 'testthat::test_local(load_package = "installed", reporter = "check")'

install:
	@sh tools/setup.sh run
	@mkdir -p "$(BUILD)/library"
	R CMD INSTALL --library="$(BUILD)/library" .

docs: install
	@sh tools/setup.sh develop
	Rscript -e 'roxygen2::roxygenise(load_code = "installed")'

clean:
	rm -rf build src/Makevars src/*.o src/*.so
