# The one job that R's actuar shares with crosspath: ruin with no horizon and no interest, for phase-type claims.
# It has no simulator of ruin. usage: Rscript actuar.R BUILD_FOLDER
suppressPackageStartupMessages(library(actuar))

program <- file.path(commandArgs(trailingOnly = TRUE)[1], "crosspath")
capitals <- seq(0, 50, by = 0.5)
scenario <- tempfile(fileext = ".toml")
writeLines(c('model = "surplus"', "times = inf", "premium_rate = 2.4", "claim_rate = 1",
             'claim_size = { type = "gamma", shape = 2, rate = 1 }',
             sprintf("capital = [%s]", paste(capitals, collapse = ", "))), scenario)

theirs <- function() {
  ruin(claims = "Erlang", par.claims = list(shape = 2, rate = 1),
       wait = "exponential", par.wait = list(rate = 1), premium.rate = 2.4)(capitals)
}
ours <- function() {
  rows <- read.csv(text = system2(program, c("solve", scenario, "--format", "csv", "--threads", "1"), stdout = TRUE))
  rows$exact[rows$name == "ruin_probability"]
}
stopifnot(max(abs(theirs() - ours())) < 1e-6)

milliseconds <- function(job) 1000 * system.time(for (i in 1:20) job())[["elapsed"]] / 20
cat(sprintf("\nRuin with no horizon at %d capitals, in ms\n  actuar, within R %10.1f\n  crosspath, as a process %3.1f\n",
            length(capitals), milliseconds(theirs), milliseconds(ours)))
