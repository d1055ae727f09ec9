test_that("a Python without the package is named in a condition", {
  expect_refusal(sw_python(tempfile("python")), "python", "sw_python(install =")
  expect_refusal(sw_python(install = tempdir()), "settings", "pyproject.toml")
})

test_that("a formula may only choose columns", {
  expect_refusal(sw_fit(bad ~ log(credit_amount), german), "settings", "log(credit_amount)")
  expect_refusal(sw_fit(bad ~ housing * purpose, german), "settings", "max_interactions")
  expect_refusal(sw_fit(bad ~ . - age, german), "data", "no column \"age\"")
  expect_refusal(sw_fit(bad ~ bad + housing, german), "settings", "in the outcome")
  expect_refusal(sw_fit(~housing, german), "settings", "outcome on its left")
  expect_refusal(sw_fit(bad ~ ., german, "forest"), "settings", "\"xnn\"")
  expect_refusal(sw_fit(bad ~ ., german, weights = 1:3), "data", "1,000 values")
})

test_that("factors, NA, logicals, dates and awkward names survive a fit, its SQL and DBI", {
  needs_python()
  rows <- with_gaps(awkward_rows(), 1:6, 0.1)
  rows <- transform(rows, opened = as.Date("2024-01-01") + 1:2000, id = 1:2000, times = rep(1:2, 1000))
  names(rows)[1:6] <- names(awkward_rows())[1:6]
  rows$count[1:50] <- -9L
  third <- 3000 / 3.7
  expect_warning(
    model <- sw_fit(
      bad ~ . - id, rows,
      special_codes = list(count = -9), features = list("monthly income" = list(cuts = third)),
      weights = times, subset = id <= 1900
    ),
    "'opened'.*dates",
    class = "scorewright_warning"
  )
  types <- setNames(model$inputs$type, model$inputs$name)
  expect_identical(unname(types[names(rows)[1:6]]), c("number", "boolean", "text", "text", "text", "number"))
  bins <- split(as.data.frame(model), ~feature)
  used <- rows[1:1900, ]
  for (name in names(types)) {
    expect_equal(subset(bins[[name]], kind == "missing")$weight, sum(used$times[is.na(used[[name]])]))
  }
  expect_identical(bins[["monthly income"]]$upper[1], third)
  expect_identical(bins$grade$bin[1:3], c("low", "mid", "high"))
  expect_identical(subset(bins$count, kind == "special")$rows, 50)
  expect_setequal(unlist(strsplit(head(bins[[names(rows)[5]]]$bin, -2), " | ", fixed = TRUE)), na.omit(rows[[5]]))

  needs_package("RSQLite")
  connection <- DBI::dbConnect(RSQLite::SQLite())
  on.exit(DBI::dbDisconnect(connection))
  DBI::dbWriteTable(connection, "apps", setNames(rows, replace(names(rows), 6, "n")))
  sql <- sw_sql(model, connection, DBI::Id(table = "apps"), keep = "id", columns = c(count = "n"))
  expect_equal(DBI::dbGetQuery(connection, sql), cbind(rows["id"], predict(model, rows)), tolerance = 1e-14)
  result <- sw_verify(model, rows[1:10, ], connection, table = "apps", columns = c(count = "n"))
  expect_true(result$ok)
  expect_equal(result$rows, 2010)
  expect_gt(result$probes, 300)
  expect_identical(DBI::dbListTables(connection), "apps")
})

test_that("verifying over DBI finds a database that gets a comparison wrong", {
  needs_python()
  needs_package("RSQLite")
  connection <- DBI::dbConnect(RSQLite::SQLite())
  on.exit(DBI::dbDisconnect(connection))
  cut <- subset(as.data.frame(card), feature == "credit_amount")$upper[1]
  DBI::dbWriteTable(connection, "apps", transform(german[1:3, ], credit_amount = cut + -1:1))
  faulty <- setClass("FaultySQLite", contains = "SQLiteConnection", where = environment())
  setMethod(DBI::dbSendQuery, c("FaultySQLite", "character"), where = environment(), function(conn, statement, ...) {
    DBI::dbSendQuery(connection, gsub(paste("<=", cut), paste("<", cut), statement, fixed = TRUE), ...)
  })
  result <- sw_verify(card, engine = faulty(connection), table = "apps", probes = FALSE)
  expect_false(result$ok)
  expect_identical(unique(result$mismatches$row), "2")
  expect_output(print(result), "MISMATCH: on SQLite over DBI.* in 1 of the rows .checked: 3 rows")
  expect_refusal(sw_verify(card, engine = connection, table = "absent", probes = FALSE), "engine", "absent")
})

test_that("Python's engines verify, and catch edited SQL", {
  needs_python()
  sql <- sw_sql(card)
  expect_true(sw_verify(card, german, sql = sql)$ok)
  result <- sw_verify(card, sql = gsub("<=", "<", sql, fixed = TRUE))
  expect_false(result$ok)
  expect_true("score" %in% result$mismatches$column)
})

test_that("Python's errors arrive as conditions", {
  needs_python()
  expect_refusal(sw_fit(telephone ~ housing, german), "data", "with the argument bad")
  expect_refusal(sw_distill(card, german, max_bin = 3), "settings", "did you mean 'max_bins'")
})

test_that("a glm as the prior, updated with the other rows, is near the glm on them all", {
  needs_python()
  formula <- bad ~ duration_in_month + housing
  first <- glm(formula, binomial, german[1:600, ])
  updated <- sw_update(first, bad ~ 1, german[601:1000, ], alpha = 1, intercept_sd = 0)
  expect_identical(updated$provenance$parent, sw_import(first)$fingerprint)
  expect_within(predict(updated, german, type = "response"), fitted(glm(formula, binomial, german)), 0.003)
})

test_that("PMEC gives reasons by concept", {
  needs_python()
  model <- sw_fit(
    I(bad == 1) ~ duration_in_month + credit_amount + property + housing + purpose, german, "pmec",
    concepts = list(Size = c("credit_amount", "duration_in_month")), n_factors = 2
  )
  expect_true("Size" %in% predict(model, german)$reason_1)
  expect_output(print(model), "Concept Size: credit_amount, duration_in_month")
})
