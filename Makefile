# `make help` lists the targets. Every recipe sets up .venv first.

VARIABLES := PYTHON REPLICATES RESAMPLES SEED FDR JOBS SHRINK SCHEDULER OUT COUNT DRAW BENCH \
	NETWORKS FAMILY_FILE LUMINAL SEEDS BASE_URL TABLE GENE_LIST LABEL DESCRIPTION REAL_DATA \
	SELECTOR NETWORK SAMPLES SUBMISSIONS
# What the environment says, before the defaults hide it. Exported, since `quick` calls make again.
$(foreach name,$(VARIABLES),$(if $(filter environment,$(origin $(name))), \
	$(if $(value INHERITED_$(name)),,$(eval export INHERITED_$(name) := $$(value $(name))))))

PYTHON = python3
REPLICATES = 20
RESAMPLES = 100
SEED = 0
FDR = 0.05,0.1
JOBS = -1
SHRINK = 1
SCHEDULER =
SELECTOR = space
# The committed results are those of space, so another selector gets a folder of its own.
OUT := $(if $(filter space,$(value SELECTOR)),.,build/$(subst :,-,$(value SELECTOR)))
NETWORKS = 8
NETWORK =
SAMPLES = 200
COUNT = 6
DRAW =
BENCH =
FAMILY_FILE =
LUMINAL =
SEEDS =
BASE_URL =
TABLE =
GENE_LIST =
LABEL =
DESCRIPTION =
REAL_DATA =
SUBMISSIONS =

GIVEN := $(foreach name,$(.VARIABLES),$(if $(filter command,$(origin $(name))),$(name)))
ifneq ($(strip $(filter-out $(VARIABLES),$(GIVEN))),)
$(error Unknown variable $(strip $(filter-out $(VARIABLES),$(GIVEN))). Known: $(VARIABLES))
endif

# Recipes read a variable through these: exactly as it was typed, and that quoted for the shell.
typed = $(if $(call overlooked,$(1)),$(call object,$(1)))$(value $(1))
text = '$(subst ','\'',$(call typed,$(1)))'

# A value from the environment may be meant for another program, so it is never used. Nor is it
# passed over in silence: a recipe that needs the variable stops, unless no result depends on it.
overlooked = $(and $(value INHERITED_$(1)),$(filter-out command line,$(origin $(1))), \
	$(subst <$(value $(1))>,,<$(value INHERITED_$(1))>))
objection = $(1)=$(value INHERITED_$(1)) comes from the environment, and is not used. \
	Type it after the target, as in: make $(firstword $(MAKECMDGOALS) paper) $(1)=$(value INHERITED_$(1))
object = $(if $(filter JOBS PYTHON,$(1)),$(warning $(objection))$(eval INHERITED_$(1) :=),$(error \
	$(objection). If it is meant for another program, unset it first))

READY := .venv/ready
STUDY := .venv/bin/python -m binco.study
COMMON = n_resamples=$(call text,RESAMPLES) seed=$(call text,SEED) n_jobs=$(call text,JOBS) \
	scheduler=$(call text,SCHEDULER) out=$(call text,OUT) $(OTHER_SELECTOR)
# A notebook that is only about space refuses this parameter. The others have space as their default.
OTHER_SELECTOR = $(if $(filter space,$(call typed,SELECTOR)),,selector=$(call text,SELECTOR))
PARAMETERS = $(COMMON) n_replicates=$(call text,REPLICATES) fdr_levels=$(call text,FDR) \
	shrink=$(call text,SHRINK)
SERIES = family_file=$(call text,FAMILY_FILE) luminal=$(call text,LUMINAL) \
	base_url=$(call text,BASE_URL) table=$(call text,TABLE) label=$(call text,LABEL) \
	description=$(call text,DESCRIPTION)
# SEEDS if it was given, or else the target's own number.
seeds = n_seeds=$(if $(call typed,SEEDS),$(call text,SEEDS),$(1))
OUTSIDE = real_data=$(call text,REAL_DATA)
DOWNLOADS := downloads=data/downloads
run = @$(STUDY) run notebooks/$(1).ipynb

.NOTPARALLEL:
.PHONY: scan-b clinical-edge
.PHONY: paper quick report verify all lab tour method stability topology dimension signal \
	sample-size side-claims sensitivity comparison real-data gse6532 gse6532-subset test lint \
	book bench clean help setup replicates table1 table2 table3 table4 table5 table6 table7 figure1 \
	figure2 figure3 figure4 figure5 figure6 figure7

paper: $(READY) ## (default) every simulation table and figure, and the report
	@$(STUDY) paper $(PARAMETERS)

quick: SHRINK = 5
quick: ## the same with 2 replicates and every p divided by 5, into build/quick
	@$(MAKE) --no-print-directory paper REPLICATES=2 SHRINK=$(call text,SHRINK) OUT=build/quick

report: $(READY) ## tables, figures and report from the stored replicates, with no simulation
	@$(STUDY) report $(PARAMETERS)

.PHONY: article
article: .venv/article ## the report as a PDF, build/article.pdf
	$(call run,08_report) $(PARAMETERS) simulate=False pdf=build/article.pdf --results-only
	@echo 'Wrote build/article.pdf'

verify: $(READY) ## recompute COUNT stored replicates drawn at random (DRAW seeds the draw)
	@$(STUDY) verify --out $(call text,OUT) --count $(call text,COUNT) --jobs $(call text,JOBS) \
		--real-data $(call text,REAL_DATA) $(if $(call typed,DRAW),--seed $(call text,DRAW))

all: paper tour networks claims theory sensitivity other-selectors comparison real-data gse6532 scan-b ## all of the analyses, the downloads included
	$(call run,08_report) $(PARAMETERS)

lab: $(READY) ## open the notebooks in JupyterLab
	.venv/bin/jupyter lab notebooks

tour: $(READY) ## the short tour
	$(call run,00_tour) $(COMMON)
	@echo 'To do the exercises: make lab'

replicates: $(READY)
	@$(STUDY) simulate paper $(PARAMETERS)

# Notebook 01 works through space by hand.
method figure1 figure2 figure3: override SELECTOR = space
method figure1 figure2 figure3: $(READY) ## the method, step by step
	$(call run,01_method) $(PARAMETERS)

stability table1 figure4: $(READY) ## against stability selection
	$(call run,02_stability) $(PARAMETERS)

topology table2 table3 figure5: $(READY) ## three topologies, and the empty network
	$(call run,03_topology) $(PARAMETERS)

dimension table4: $(READY) ## more variables
	$(call run,04_dimension) $(PARAMETERS)

signal table5 table6: $(READY) ## weaker signal
	$(call run,05_signal) $(PARAMETERS)

sample-size table7: $(READY) ## more samples
	$(call run,06_sample_size) $(PARAMETERS)

side-claims: $(READY) ## half-samples, component size and non-normal data
	$(call run,07_side_claims) $(PARAMETERS)

.PHONY: networks
networks: $(READY) ## each setting on NETWORKS fresh networks, and then the report
	$(call run,13_networks) $(COMMON) fdr_levels=$(call text,FDR) shrink=$(call text,SHRINK) \
		n_networks=$(call text,NETWORKS)
	$(call run,08_report) $(PARAMETERS)

.PHONY: theory
theory: $(READY) ## why BINCO works and when it does not, on NETWORKS small networks
	$(call run,17_theory) $(COMMON) shrink=$(call text,SHRINK) n_networks=$(call text,NETWORKS)

# Only the example's executed notebook is committed. git ignores all that a user's network writes.
.PHONY: own-network
own-network: $(READY) ## the paper's experiment on the file NETWORK, with SAMPLES samples a data set
	$(call run,15_own_network) $(COMMON) n_replicates=$(call text,REPLICATES) \
		network=$(call text,NETWORK) n_samples=$(call text,SAMPLES) \
		$(if $(call typed,NETWORK),--save $(call text,OUT)/build/own_network/15_own_network.ipynb)
	@echo Wrote $(call text,OUT)/results/own_network.csv

.PHONY: claims
claims: $(READY) ## the paper's claims on NETWORKS fresh networks, and then the report
	$(call run,16_claims) $(COMMON) shrink=$(call text,SHRINK) n_networks=$(call text,NETWORKS)
	$(call run,08_report) $(PARAMETERS)

sensitivity: $(READY) ## other fits, readings and networks
	$(call run,10_sensitivity) $(PARAMETERS) $(OUTSIDE)

.PHONY: other-selectors
other-selectors: $(READY) ## BINCO with other selectors, and for the variables of a regression
	$(call run,18_other_selectors) $(COMMON) shrink=$(call text,SHRINK) \
		n_networks=$(call text,NETWORKS)

comparison: $(READY) ## the default rule against the paper's rule and three peers
	$(call run,11_comparison) $(PARAMETERS) $(DOWNLOADS) $(OUTSIDE) download=True

real-data: $(READY) ## a real table, from its cautions to an adjusted network
	$(call run,12_real_data) $(DOWNLOADS) $(OUTSIDE) download=True n_resamples=$(call text,RESAMPLES) \
		seed=$(call text,SEED) n_jobs=$(call text,JOBS) shrink=$(call text,SHRINK) out=$(call text,OUT)

gse6532 figure6 figure7: $(READY) ## download GSE6532 and analyse it (or give FAMILY_FILE, LUMINAL or TABLE)
	$(call run,09_gse6532) $(COMMON) $(DOWNLOADS) $(SERIES) $(call seeds,1) \
		gene_list=$(call text,GENE_LIST)

gse6532-subset: $(READY) ## download its 255-tumour subset and analyse that (or give REAL_DATA)
	$(call run,09_gse6532) $(COMMON) $(DOWNLOADS) $(OUTSIDE) subset=True $(call seeds,5) \
		base_url=$(call text,BASE_URL) --save $(call text,OUT)/results/gse6532_subset/09_gse6532.ipynb

scan-b: $(READY) ## download 400 tumours of another cohort and analyse those (or give REAL_DATA)
	$(call run,09_gse6532) $(COMMON) $(DOWNLOADS) $(OUTSIDE) scan_b=True $(call seeds,5) \
		base_url=$(call text,BASE_URL) --save $(call text,OUT)/results/scan_b/09_gse6532.ipynb

clinical-edge: $(READY) ## download GSE6532 and test its clinical edge (or give FAMILY_FILE, LUMINAL or TABLE)
	$(call run,14_clinical_edge) $(COMMON) $(DOWNLOADS) $(SERIES) \
		--save $(call text,OUT)/results/$(call text,LABEL)$(if $(call typed,LABEL),,clinical_edge)/14_clinical_edge.ipynb

.PHONY: homework marks
homework: .venv/nbgrader ## the students' edition, into build/homework (SEED varies its data)
	@.venv/bin/python -m homework edition --seed=$(call text,SEED)

marks: .venv/nbgrader ## run and mark the students' notebooks in SUBMISSIONS, into build/marks.csv
	@.venv/bin/python -m homework marks --submissions=$(call text,SUBMISSIONS) --seed=$(call text,SEED)

.venv/nbgrader: $(READY)
	.venv/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[homework]'
	@touch $@

# The tests' workers fill the cores, so further BLAS threads would only wait for each other.
test: $(READY) .venv/nbgrader .venv/article ## the tests
	OPENBLAS_NUM_THREADS=1 .venv/bin/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(READY) ## ruff, mypy and the direction of imports
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache --no-logo

book: $(READY) ## the notebooks, results and manual as one site, build/book/index.html
	.venv/bin/python book/gather.py
	rm -rf build/book
	.venv/bin/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir book \
		--doctree-dir build/book-cache/doctrees build/book-source build/book
	@echo 'Open build/book/index.html'

.PHONY: test-book
test-book: book ## build the book, follow its links and read it in a browser
	.venv/bin/python -m pytest -q tests/built_book.py

bench: $(READY) ## speed and memory, beside the R packages that are installed (BENCH picks parts)
	REAL_DATA=$(call text,REAL_DATA) .venv/bin/python -m benchmarks $(call typed,BENCH)

setup: $(READY) ## only create .venv

# .venv holds absolute paths. After a move they lead nowhere, and after a copy to the original's code.
MOVED := $(shell made=$$(sed -n 's|^command = .* -m venv [^/]*||p' .venv/pyvenv.cfg 2>/dev/null); \
	test -z "$$made" || test "$$made" -ef .venv || echo moved)
.PHONY: moved
moved:

# anndata needs h5py, which has no wheels for Python 3.15.
$(READY): pyproject.toml constraints.txt $(MOVED)
	@$(call typed,PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "binco needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(if $(MOVED),@echo '.venv was made for another folder: setting it up again.'; rm -rf .venv)
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[study,lab,cluster,parquet,r,book,dev]' 'anndata; python_version < "3.15"'
	@touch $@

.venv/article: $(READY)
	.venv/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[article]'
	@touch $@

clean: ## remove build/; keeps .venv, data/downloads and results
	rm -rf build .pytest_cache .mypy_cache .ruff_cache .hypothesis

help: ## this list
	@awk -F ':.*## ' '/^[a-z].*## / { printf "  %-34s %s\n", $$1, $$2 }' Makefile
	@echo 'Variables, as in make table2 REPLICATES=5 OUT=build/mine:'
	@echo '  $(VARIABLES)'
