# `make help` lists the targets. Every recipe sets up .venv first.

PYTHON = python3
REPLICATES = 20
RESAMPLES = 100
SEED = 0
FDR = 0.05,0.1
JOBS = -1
SHRINK = 1
SCHEDULER =
OUT = .
COUNT = 6
DRAW =
BENCH =
FAMILY_FILE =
BASE_URL = https://ftp.ncbi.nlm.nih.gov
TABLE =
GENE_LIST =
LABEL =

VARIABLES := PYTHON REPLICATES RESAMPLES SEED FDR JOBS SHRINK SCHEDULER OUT COUNT DRAW BENCH \
	FAMILY_FILE BASE_URL TABLE GENE_LIST LABEL
GIVEN := $(foreach name,$(.VARIABLES),$(if $(filter command,$(origin $(name))),$(name)))
ifneq ($(strip $(filter-out $(VARIABLES),$(GIVEN))),)
$(error Unknown variable $(strip $(filter-out $(VARIABLES),$(GIVEN))). Known: $(VARIABLES))
endif

# The value of a variable exactly as it was typed, quoted for the shell.
text = '$(subst ','\'',$(value $(1)))'

READY := .venv/ready
STUDY := .venv/bin/python -m binco.study
COMMON = n_resamples=$(call text,RESAMPLES) seed=$(call text,SEED) n_jobs=$(call text,JOBS) \
	scheduler=$(call text,SCHEDULER) out=$(call text,OUT)
PARAMETERS = $(COMMON) n_replicates=$(call text,REPLICATES) fdr_levels=$(call text,FDR) \
	shrink=$(call text,SHRINK)
# Simulating outside the notebook puts the progress bar on the terminal.
simulate = @$(STUDY) simulate $(1) $(PARAMETERS)
run = @$(STUDY) run notebooks/$(1).ipynb $(PARAMETERS)

.NOTPARALLEL:
.PHONY: paper quick report verify all tour method stability topology dimension signal sample-size \
	side-claims sensitivity comparison gse6532 gse6532-subset test lint bench clean help setup \
	replicates table1 table2 table3 table4 table5 table6 table7 figure1 figure2 figure3 figure4 \
	figure5 figure6 figure7

paper: replicates method stability topology dimension signal sample-size side-claims ## (default) every simulation table and figure, and the report
	$(call run,08_report)

quick: ## the same with 2 replicates, into build/quick
	@$(MAKE) --no-print-directory paper REPLICATES=2 OUT=build/quick

report: $(READY) ## tables, figures and report from the stored replicates, with no simulation
	$(call run,08_report) simulate=False

verify: $(READY) ## recompute COUNT stored replicates drawn at random (DRAW seeds the draw)
	@$(STUDY) verify --out $(call text,OUT) --count $(call text,COUNT) --jobs $(call text,JOBS) \
		$(if $(value DRAW),--seed $(call text,DRAW))

all: paper tour sensitivity comparison gse6532 ## all of the analyses, the download included

tour: $(READY) ## the short tour, with exercises
	@$(STUDY) run notebooks/00_tour.ipynb $(COMMON)
	@echo 'To do the exercises: .venv/bin/pip install jupyterlab && .venv/bin/jupyter lab notebooks/00_tour.ipynb'

replicates: $(READY)
	$(call simulate,paper)

figure1 figure2 figure3: method ## the method, step by step
table1 figure4: stability ## against stability selection
table2 table3 figure5: topology ## three topologies, and the empty network
table4: dimension ## more variables
table5 table6: signal ## weaker signal
table7: sample-size ## more samples
side-claims: ## half-samples, component size and non-normal data
figure6 figure7: gse6532 ## the breast cancer analysis

method stability topology dimension signal sample-size side-claims sensitivity comparison: $(READY)
	$(call simulate,$@)
	$(call run,$(basename $(notdir $(wildcard notebooks/*_$(subst -,_,$@).ipynb))))

sensitivity: ## other network draws, and other answers to what the paper leaves open
comparison: ## the calibrated rule against the paper's rule and three peers

gse6532: $(READY) ## download GSE6532 and analyse it (or give FAMILY_FILE or TABLE)
	@$(STUDY) run notebooks/09_gse6532.ipynb $(COMMON) $(foreach name,family_file:FAMILY_FILE \
		base_url:BASE_URL table:TABLE gene_list:GENE_LIST label:LABEL,\
		$(firstword $(subst :, ,$(name)))=$(call text,$(lastword $(subst :, ,$(name)))))

gse6532-subset: $(READY) ## the same analysis of the 255-tumour subset in ../shared/real
	@$(STUDY) run notebooks/09_gse6532.ipynb $(COMMON) label=gse6532_subset \
		table=../shared/real/gse6532_255x227.csv.gz \
		'description=255-tumour subset of GSE6532 (Loi et al.), from the Bioconductor package DEGraph' \
		--save $(call text,OUT)/results/gse6532_subset/09_gse6532.ipynb

test: $(READY) ## the tests
	.venv/bin/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(READY) ## ruff and mypy
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

bench: $(READY) ## speed and memory, beside the R packages that are installed (BENCH picks parts)
	.venv/bin/python -m benchmarks $(BENCH)

setup: $(READY) ## only create .venv

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "binco needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[study,lab,cluster,anndata,parquet,r,dev]'
	@touch $@

clean: ## remove the cache and build/quick; keeps .venv, downloads and results
	rm -rf build .pytest_cache .mypy_cache .ruff_cache .hypothesis

help: ## this list
	@awk -F ':.*## ' '/^[a-z].*## / { printf "  %-32s %s\n", $$1, $$2 }' Makefile
	@echo 'Variables, as in make table2 REPLICATES=5 OUT=build/mine:'
	@echo '  $(VARIABLES)'
