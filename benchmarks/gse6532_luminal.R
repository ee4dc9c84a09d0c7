# Write a SIMULATED workspace in the layout of GSE6532_LUMINAL.RData. Every value is noise.
#
#   Rscript benchmarks/gse6532_luminal.R FILE [TREATED UNTREATED PROBES]
#
# The default size is the real one. tests/data/simulated_luminal.RData has 20, 10 and 40.

arguments <- commandArgs(trailingOnly = TRUE)
size <- if (length(arguments) > 1) as.integer(arguments[2:4]) else c(277, 137, 44928)
p <- size[3]
set.seed(0)

probes <- sprintf("%d_at", 200000 + seq_len(p))
probes[p] <- probes[1]  # A probe that is on both chips.
symbols <- c("ATR", NA, sprintf("GENE%d", 3:p))
annot.tam <- annot.untreated <- cbind(
  id = probes, EntrezGene.ID = format(c(545, NA, 900000 + 3:p)), probe = probes,
  Alignment.score = "11", Length.of.probe = "11", NCBI.gene.symbol = symbols,
  HUGO.gene.symbol = symbols, Cytoband = "3q22-q24", Alternative.symbols = NA,
  Description = paste("simulated gene", seq_len(p), strrep("with a long description ", 4))
)

demo <- function(cohorts, n) {
  series <- rep_len(cohorts, n)
  data.frame(
    samplename = paste0(series, "_", seq_len(n)), id = seq_len(n), series = series,
    age = 40L + seq_len(n) %% 40L, size = c(NA, round(rlnorm(n - 1), 1)), er = seq_len(n) %% 2,
    stringsAsFactors = TRUE
  )
}
expression <- function(demo) {
  names <- list(as.character(demo$samplename), probes)
  values <- matrix(rnorm(nrow(demo) * p), nrow(demo), dimnames = names)
  values[1, 2:3] <- c(1.5, NA)
  values
}
demo.tam <- demo(c("KIT", "OXFT", "GUYT"), size[1])
demo.untreated <- demo(c("KIU", "OXFU"), size[2])
data.tam <- expression(demo.tam)
data.untreated <- expression(demo.untreated)
demo.untreated <- demo.untreated[size[2]:1, ]  # Patients must be matched by name.
simulated.by.binco <- TRUE

# Small faulty objects, which the tests put in the place of the right ones.
annot.few <- annot.tam[1:5, ]
annot.rev <- annot.tam[40:1, ]
data.raw <- 1000 + data.tam[1:2, 1:5]
data.few <- data.tam[1:2, 1:5]
data.vec <- 1:5
demo.txt <- transform(demo.tam, er = "positive")
objects <- c(ls(pattern = "^(annot|data|demo)\\."), "simulated.by.binco")
save(list = objects, file = arguments[1], version = 2)
