# Needs only Python 3.11 or later. uv is installed into .tools, and the locked packages into .venv.
PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin
SYNC := $(UV) sync --frozen --inexact --quiet --python $(PYTHON)
export UV_SYSTEM_CERTS ?= 1

.PHONY: serve install test lint openapi integration benchmarks

serve: install
	$(BIN)/prognoza serve

install: $(UV)
	$(SYNC) --no-dev
	$(BIN)/prognoza compile

test: $(UV)
	$(SYNC)
	$(BIN)/pytest

lint: $(UV)
	$(SYNC)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: install
	$(BIN)/prognoza openapi > openapi/openapi.json

# Generated clients, the image's steps, the packages and the oldest dependencies.
# Needs Java, Node and root; see .ci/run.
integration: $(UV)
	$(SYNC) --group clients
	$(BIN)/pytest tests/integration

benchmarks: $(UV)
	$(SYNC) --group bench
	for name in smoothing scaling accuracy business effects serving estimates overload bulk hierarchies; do $(BIN)/python -m benchmarks.$$name || exit; done

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet --disable-pip-version-check uv==0.13.15
