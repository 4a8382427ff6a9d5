PYTHON ?= python3
BIN := .venv/bin
SAM := $(CURDIR)/.tools/sam/bin/sam
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check
# Lambda's own version of Python, wherever it is. Without one, this says how to get it.
FIND_RUNTIME := $(PYTHON) layers/core/build.py --find-python

export SAM_CLI_TELEMETRY := 0
export AWS_EC2_METADATA_DISABLED := true
# The tests start Python some fifty times, and would compile the source again for each.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help setup demo test soak simulate lint format generated build invoke e2e browser live bench

help: ## List these commands
	@sed -n 's/^\([a-z0-9]*\):.*## /\1\t/p' Makefile | expand -t 11

setup: .venv/ready ## Make .venv, with the `flagwire` command in it

demo: setup ## Watch a rule fire, even for a lost webhook, with no AWS account
	@$(BIN)/flagwire demo

# A file stays on one worker, since its tests may share a `flagwire local`. Files go out in the
# order of their names, so the command's, which wait the most, start first.
test: lint ## Lint, types, template lint and tests
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

soak: setup ## The long tests: 1,000 deliveries with faults, a large batch and a large table
	$(BIN)/pytest -q tests/soak/test_*.py

simulate: setup ## 10,000 histories with faults, checked against the truth; ARGS=--help lists options
	$(BIN)/python -m tests.simulation $(ARGS)
	$(if $(ARGS),,$(BIN)/python -m tests.simulation.forwarding)

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/cfn-lint template.yaml examples/*/template.yaml

format: setup ## Format the code
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

generated: setup ## Sign events/ again, and write the JSON Schema and the vendors' steps
	$(BIN)/python scripts/sign_events.py
	$(BIN)/python scripts/write_schema.py
	$(BIN)/python scripts/write_steps.py

build: setup .tools/sam/ready ## `sam build`, with the pinned SAM CLI
	PATH="$(CURDIR)/$(BIN):$$PATH" $(SAM) build

invoke: setup .tools/sam/ready ## After a build, `sam local invoke` for each vendor; needs Docker
	@$(BIN)/python scripts/invoke.py $(SAM) $(SAM_FLAGS)

e2e: setup .tools/sam/ready .tools/ministack/ready ## Build, deploy and upgrade on a local emulator
	$(BIN)/pytest -v -x tests/e2e/test_*.py

browser: setup .venv/browser-ready ## Test the page in Chromium, from PATH or CHROMIUM; SCREENSHOTS=folder keeps pictures
	$(BIN)/pytest -q tests/browser/*.py

live: setup .tools/unleash/ready ## A real Unleash loses webhooks, and sync recovers them; needs npm and Postgres
	@$(BIN)/python -m scripts.live

bench: build .tools/bench/ready ## Cold start, warm time and memory; the last line is JSON
	@$(BIN)/python -m bench "$$($(FIND_RUNTIME))"

.venv/ready: requirements/dev.txt layers/core/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv
	$(BIN)/python $(PIP_INSTALL) -r requirements/dev.txt
	$(BIN)/python $(PIP_INSTALL) --no-deps --no-build-isolation --editable .
	@touch $@

.venv/browser-ready: requirements/browser.txt .venv/ready
	$(BIN)/python $(PIP_INSTALL) -r $<
	@touch $@

# The SAM CLI and the emulator each pin a botocore of their own.
.tools/sam/ready: requirements/sam.txt
	$(PYTHON) -m venv .tools/sam
	.tools/sam/bin/python $(PIP_INSTALL) -r $<
	@touch $@

# The emulator runs functions under its own interpreter.
.tools/ministack/ready: requirements/ministack.txt
	runtime="$$($(FIND_RUNTIME))" && "$$runtime" -m venv .tools/ministack
	.tools/ministack/bin/python $(PIP_INSTALL) -r $<
	@touch $@

.tools/unleash/ready: requirements/unleash.txt
	npm install --prefix .tools/unleash --ignore-scripts --no-package-lock --no-audit --no-fund --loglevel=error \
		$$(sed "/^#/d; s/PLATFORM/$$(node -p '`$${process.platform}-$${process.arch}`')/; s/darwin-arm64/bin-&/" $<)
	@touch $@

.tools/bench/ready: .tools/sam/ready layers/core/requirements.txt bench/baselines/textbook_layer/requirements.txt
	rm -rf .tools/bench
	runtime="$$($(FIND_RUNTIME))" && "$$runtime" -m venv .tools/bench/python
	.tools/bench/python/bin/python $(PIP_INSTALL) --target .tools/bench/runtime -c layers/core/requirements.txt boto3
	PATH="$(CURDIR)/.tools/bench/python/bin:$$PATH" $(SAM) build --template bench/baselines/template.yaml --build-dir .tools/bench/build
	@touch $@
