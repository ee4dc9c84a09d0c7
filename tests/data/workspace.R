# Writes workspace.RData, with the values of CLEAN in test_io_formats.py.
m <- matrix((0:119)^2 %% 101 / 4, 24, byrow = TRUE,
            dimnames = list(paste0("sample", 0:23), paste0("gene", 0:4)))
typed <- data.frame(gene0 = m[, 1], gene0 = m[, 2], dose = factor(c(20, 10)),
                    arm = factor(c("a", "\u00e9")), day = as.Date("2024-01-01") + 0:23,
                    when = as.POSIXct("2024-01-01 10:00", tz = "UTC") + 0:23,
                    ok = c(TRUE, NA, FALSE), check.names = FALSE)
typed$block <- m[, 3:4]
f <- compiler::cmpfun(function(x) x + 1)
fit <- lm(m[, 1] ~ m[, 2])
study <- list(expr = as.data.frame(m), dose = 1:24)
save(f, m, typed, fit, study, file = "workspace.RData")
