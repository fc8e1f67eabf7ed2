# make test-python, and the Python package's part of make lint. PYTHON_MODULES picks some of its tests.

PYTHON_PACKAGE := clients/python
# Only discovery lets a module skip itself, where the library of an extra is missing.
TEST_python = BUILD=$(BUILD) OPENBLAS_NUM_THREADS=1 PYTHONPATH=$(PYTHON_PACKAGE):$(PYTHON_PACKAGE)/tests:tests/api \
	$(PYTHON) -m unittest $(or $(PYTHON_MODULES),discover --start-directory $(PYTHON_PACKAGE)/tests)
LINT_python = $(PYTHON) -m flake8 --max-line-length 120 --extend-exclude build $(PYTHON_PACKAGE) && \
	$(PYTHON) -m mypy --config-file $(PYTHON_PACKAGE)/setup.cfg --cache-dir $(BUILD)/mypy $(PYTHON_PACKAGE)/keyframed

.PHONY: test-python
test-python: all
	@$(TEST_python)
