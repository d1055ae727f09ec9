sw_verify <- function(model, data = NULL, engine = "duckdb", table = NULL, reasons = NULL, columns = NULL,
                      probes = TRUE, sql = NULL, max_rows = NULL, dialect = NULL) {
  X <- if (!is.null(data)) frame_of(check_frame(data, "data"), check_model(model)$inputs$name)
  if (!isTRUE(probes) && !isFALSE(probes)) abort("settings", "probes must be TRUE or FALSE; got ", shown(probes), ".")
  if (inherits(engine, "DBIConnection")) {
    if (!is.null(sql) || !is.null(max_rows)) {
      abort("settings", "sql and max_rows do not apply over a DBI connection. Give the database's URL as the engine.")
    }
    dialect <- dialect_of(dialect %||% engine)
    result <- verify_over(engine, check_model(model), X, table_name(table), reasons %||% 4, columns, probes, dialect)
  } else {
    if (!is.null(dialect)) abort("settings", "dialect applies only to a DBI connection. Leave it out.")
    settings <- list(
      engine = check_string(engine, "An engine that is not a DBI connection"), table = table_name(table),
      reasons = reasons, columns = columns, probes = probes, max_rows = max_rows,
      sql = if (!is.null(sql)) paste(sql, collapse = "\n")
    )
    result <- ask_python("verify", model = check_model(model), X = X, settings = settings)
    result$engine <- paste(result$engine, result$version)
  }
  result$problems <- as.character(result$problems)
  result$ok <- !result$mismatched_rows && !length(result$problems)
  kept <- c("ok", "engine", "rows", "probes", "mismatched_rows", "max_pd_difference", "mismatches", "problems")
  structure(result[kept], class = "sw_verification")
}

# The database returns each row's inputs beside its results, and predict() scores those same inputs.
verify_over <- function(connection, model, X, table, reasons, columns, probes, dialect) {
  scratch <- basename(tempfile("scorewright_"))
  # SQL Server tells a temporary table by its name.
  if (dialect == "tsql") scratch <- paste0("#", scratch)
  tables <- c(list(scratch = scratch), if (!is.null(table)) list(table = table))
  plan <- ask_python(
    "plan",
    model = model, dialect = dialect, tables = tables, reasons = reasons, columns = columns, probes = probes
  )
  loaded <- function(rows, source) {
    size <- nrow(rows)
    rows <- stats::setNames(list2DF(read_columns(model, rows)), unlist(plan$columns))
    rows[model$inputs$type == "boolean"] <- lapply(rows[model$inputs$type == "boolean"], as.logical)
    if (!length(rows)) rows <- data.frame(row = seq_len(size))
    from_engine(plan$engine, DBI::dbWriteTable(connection, scratch, rows, temporary = TRUE, row.names = FALSE))
    on.exit(try(DBI::dbRemoveTable(connection, scratch), silent = TRUE))
    found <- compare_query(connection, plan$queries$scratch, model, reasons, source, plan$engine)
    if (found$rows != nrow(rows)) {
      found$problems <- paste0("The SQL returned ", counted(found$rows, "row"), " for ", counted(nrow(rows)), ".")
    }
    found
  }
  own <- list(
    if (!is.null(table)) compare_query(connection, plan$queries$table, model, reasons, "table", plan$engine),
    if (!is.null(X)) loaded(X, "data")
  )
  probed <- list(if (probes) loaded(plan$probes, "probe"))
  all <- function(name, parts = c(own, probed)) unlist(lapply(parts, `[[`, name))
  if (!sum(all("rows"))) abort("data", "There are no rows to compare. Give some, or leave the probes on.")
  list(
    engine = paste(plan$engine, "over DBI"), rows = sum(all("rows", own)), probes = sum(all("rows", probed)),
    mismatched_rows = sum(all("mismatched")), max_pd_difference = max(0, all("pd_difference")),
    mismatches = utils::head(do.call(rbind, lapply(c(own, probed), `[[`, "mismatches")), kept_mismatches),
    problems = all("problems")
  )
}

kept_mismatches <- 1000L

from_engine <- function(title, work) {
  tryCatch(work, error = function(error) abort("engine", title, " stopped with an error: ", conditionMessage(error)))
}

compare_query <- function(connection, query, model, reasons, source, title) {
  result <- from_engine(title, DBI::dbSendQuery(connection, query))
  on.exit(DBI::dbClearResult(result))
  found <- list(rows = 0, mismatched = 0, pd_difference = 0)
  network <- "network" %in% field(model$terms, "kind")
  tolerance <- if (whole_points(model)) 0 else if (network) 1e-9 else 1e-12
  repeat {
    batch <- from_engine(title, DBI::dbFetch(result, batch_rows))
    inputs <- seq_len(nrow(model$inputs))
    expected <- predict(model, stats::setNames(batch[inputs], model$inputs$name), reasons = reasons)
    wrong <- logical(nrow(batch))
    for (i in seq_along(expected)) {
      name <- names(expected)[i]
      ours <- expected[[i]]
      theirs <- plain_column(batch[[length(inputs) + i]], name)
      if (is.character(ours)) {
        same <- (ours == theirs) %in% TRUE | is.na(ours) & is.na(theirs)
      } else {
        gap <- abs(ours - as.double(theirs))
        same <- (gap <= if (name == "pd") 1e-12 else tolerance * pmax(abs(ours), 1)) %in% TRUE
        if (name == "pd") found$pd_difference <- max(found$pd_difference, gap, na.rm = TRUE)
      }
      wrong <- wrong | !same
      rows <- utils::head(which(!same), max(kept_mismatches - NROW(found$mismatches), 0L))
      spell <- function(x) if (is.numeric(x)) replace(number_text(x), is.na(x), NA) else as.character(x)
      found$mismatches <- rbind(found$mismatches, data.frame(
        source = rep(source, length(rows)), row = number_text(found$rows + rows), column = rep(name, length(rows)),
        expected = spell(ours[rows]), actual = spell(theirs[rows])
      ))
    }
    found$rows <- found$rows + nrow(batch)
    found$mismatched <- found$mismatched + sum(wrong)
    if (!nrow(batch) || DBI::dbHasCompleted(result)) {
      return(found)
    }
  }
}

print.sw_verification <- function(x, ...) {
  counts <- c(if (x$rows) counted(x$rows, "row"), if (x$probes) counted(x$probes, "probe row"))
  checked <- paste(counts, collapse = " and ")
  if (x$ok) {
    form <- "OK: on %s, the SQL matches the model on %s (largest pd difference %.2g)."
    writeLines(sprintf(form, x$engine, checked, x$max_pd_difference))
  } else {
    form <- "MISMATCH: on %s, the SQL differs from the model in %s of the rows (checked: %s)."
    writeLines(c(sprintf(form, x$engine, counted(x$mismatched_rows), checked), x$problems))
    if (nrow(x$mismatches)) print(utils::head(x$mismatches, 10L), row.names = FALSE)
  }
  invisible(x)
}
