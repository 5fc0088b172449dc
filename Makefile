PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
export PLSI_DATA ?= $(abspath ../shared/data)

.PHONY: demo test export exported lint notebooks experiments docs bench

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev,docs]'
	touch $@ .venv/runtime
