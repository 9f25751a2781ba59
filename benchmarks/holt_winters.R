# Reads lines of "period value value ...". Prints the milliseconds for one AirPassengers fit, then each line's SSE.
fit <- function(x, kind) suppressWarnings(HoltWinters(x, seasonal = kind))
invisible(fit(AirPassengers, "multiplicative"))
cat(median(replicate(9, system.time(for (i in 1:25) fit(AirPassengers, "multiplicative"))[["elapsed"]])) * 40, "\n")
for (line in readLines(file("stdin"))) {
  numbers <- scan(text = line, quiet = TRUE)
  x <- ts(numbers[-1], frequency = numbers[1])
  cat(sapply(c("additive", "multiplicative"), function(kind) tryCatch(sprintf("%.12g", fit(x, kind)$SSE), error = function(e) "nan")), "\n")
}
