# Write the simulated R files, in the current folder.

releases <- data.frame(cohort = 2000L, release_age = 1:3, released = c(100, 200, 300))
returns <- tibble::tibble(
  cohort = 2000,
  release_age = factor(rep(1:3, 4:2), levels = 3:1), # codes that differ from their labels
  recapture_age = c(1:4, 2:4, 3:4),
  returned = c(14L, 9L, 6L, 3L, 30L, 17L, 11L, 41L, 28L)
)
catch <- matrix(c(1400, 950, 580, 370), 1, dimnames = list(cohort = 2000, age = 1:4))
helper <- function(x) x + 1
fitted <- lm(released ~ release_age, releases)
twice <- data.frame(a = 1, a = 2, end = as.Date("9999-12-31"), check.names = FALSE)
save(releases, returns, catch, helper, fitted, twice, file = "study.RData")
saveRDS(list(releases = releases, returns = returns, catch = catch), "study.rds", compress = "xz")

fish <- list(
  releases = data.table::data.table(
    tag = bit64::as.integer64(c("985121012345678", "985121012345679")),
    # Both are on 31 December in UTC.
    date = as.POSIXct(c("2005-12-31 23:00", "2006-01-01 06:00"), tz = "Pacific/Auckland")
  ),
  recaptures = data.frame(tag = 985121012345679, date = as.Date("2007-02-03"))
)
saveRDS(fish, "fish.rds")
releases <- data.frame(tag = c(985121012345678, 985121012345679))
releases$date <- strptime(c("31/12/2005", "01/01/2006"), "%d/%m/%Y", tz = "UTC")
recaptures <- fish$recaptures
save(releases, recaptures, file = "fish.RData")

saveRDS(
  data.frame(
    cohort = 2000L, age = 1:3, fishery = c("Línea", "Línea", NA), catch = c(90L, NA, 20L)
  ),
  "blanks.rds",
  version = 2
)
long <- data.frame(cohort = 2000:2001, age = rep(1:2, each = 2), catch = c(90, 80, 50, 45))
saveRDS(addmargins(xtabs(catch ~ cohort + age, long)), "margins.rds")
saveRDS(matrix(c(90L, 80L, NA, 45L), 2, dimnames = list(2000:2001, 1:2)), "unnamed.rds")
saveRDS(1:3, "vector.rds")
