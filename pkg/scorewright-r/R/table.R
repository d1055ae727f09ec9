as.data.frame.sw_model <- function(x, ...) {
  sample <- x$provenance[["data"]]
  one_row <- if (is.null(sample[["effective_rows"]])) 1 else sample[["weight"]] / sample[["effective_rows"]]
  parts <- lapply(seq_along(x$terms), term_table, x, one_row)
  if (x$intercept != 0 || !length(parts)) {
    parts <- c(list(bin_table(feature = "(base)", bin = "all", kind = "base", points = x$intercept)), parts)
  }
  table <- do.call(rbind, parts)
  row.names(table) <- NULL
  table
}

bin_table <- function(...) {
  blank <- list(
    feature = "", bin = "", lower = NA_real_, upper = NA_real_, rows = NA_real_, weight = NA_real_, bads = NA_real_,
    bad_rate = NA_real_, woe = NA_real_, iv = NA_real_, points = NA_real_, slope = 0, kind = "", fallback = FALSE,
    reason = "", trend = "", note = ""
  )
  given <- Filter(Negate(is.null), list(...))
  data.frame(replace(blank, names(given), given))
}

term_table <- function(position, model, one_row) {
  term <- model$terms[[position]]
  presences <- field(model$sources, "presence")
  cells <- lapply(term$axes, if (term$kind == "surface") describe_nodes else describe_cells, presences)
  bins <- switch(term$kind,
    steps = cells[[1L]],
    curve = c(cells[[1L]], list(slope = c(term$slopes, numeric(length(term$points) - length(term$slopes))))),
    grid = describe_pairs(cells, "pair"),
    surface = describe_pairs(cells, "node"),
    segments = list(bin = vapply(term$rules, describe_rule, "", term$axes, cells), kind = "segment"),
    network = list(bin = describe_network(term), kind = "network", slope = NA_real_)
  )
  own <- list(feature = term$name, points = term[["points"]], trend = term[["trend"]], note = term[["note"]])
  table <- do.call(bin_table, c(own, bins, evidence(term[["counts"]], one_row)))
  charges <- Filter(function(charge) charge$term == term$name, model$reasons$charges)
  for (charge in charges) {
    codes <- if (is.null(charge$input)) charge$code else unique(field(charges, "code"))
    table$reason[charge$cells %||% TRUE] <- paste(codes, collapse = " & ")
  }
  # A source is absent or present, and never unseen or missing.
  if (term$kind == "steps" && term$axes[[1L]]$input %in% presences) table[1:2, ] else table
}

describe_cells <- function(axis, presences = character()) {
  fallback <- seq_len(axis$size) %in% axis$fallback
  if (axis$kind == "groups") {
    truths <- if (axis$input %in% presences) c("absent", "present") else c("false", "true")
    spell <- switch(axis$type, text = identity, number = number_text, boolean = function(x) truths[1L + (x != 0)])
    groups <- vapply(axis$groups, function(group) paste(spell(group), collapse = " | "), "")
    others <- c("unseen", "missing")
    return(list(bin = c(groups, others), kind = c(rep("group", length(groups)), others), fallback = fallback))
  }
  lower <- c(-Inf, axis$cuts)
  upper <- c(axis$cuts, Inf)
  intervals <- describe_spans(axis, seq_along(lower), seq_along(lower))
  list(
    bin = c(intervals, sprintf("special %s", number_text(axis$special)), "missing"),
    kind = rep(c("interval", "special", "missing"), c(length(lower), length(axis$special), 1L)),
    lower = lower[seq_len(axis$size)], upper = upper[seq_len(axis$size)], fallback = fallback
  )
}

# The intervals from each of `first` to each of `last`, as one.
describe_spans <- function(axis, first, last) {
  left <- ifelse(c(FALSE, axis$open_cuts), "[", "(")
  right <- ifelse(c(axis$open_cuts, TRUE), ")", "]")
  lower <- number_text(c(-Inf, axis$cuts))
  upper <- number_text(c(axis$cuts, Inf))
  sprintf("%s%s, %s%s", left[first], lower[first], upper[last], right[last])
}

describe_nodes <- function(axis, presences) {
  cells <- describe_cells(axis, presences)
  if (axis$kind == "groups") {
    return(cells)
  }
  others <- cells$kind != "interval"
  list(
    bin = c(paste("at", number_text(axis$cuts)), cells$bin[others]),
    fallback = c(logical(length(axis$cuts)), cells$fallback[others])
  )
}

describe_pairs <- function(cells, kind) {
  width <- length(cells[[2L]]$bin)
  list(
    bin = paste(rep(cells[[1L]]$bin, each = width), "&", cells[[2L]]$bin), kind = kind,
    fallback = rep(cells[[1L]]$fallback, each = width) | cells[[2L]]$fallback
  )
}

describe_rule <- function(rule, axes, cells) {
  parts <- vapply(rule, function(condition) {
    axis <- axes[[condition$axis]]
    own <- sort(condition$cells)
    spanned <- own[cells[[condition$axis]]$kind[own] == "interval"]
    labels <- c(
      if (length(spanned)) describe_spans(axis, setdiff(spanned, spanned + 1L), setdiff(spanned, spanned - 1L)),
      cells[[condition$axis]]$bin[setdiff(own, spanned)]
    )
    paste0(axis$input, ": ", paste(labels, collapse = " | "))
  }, "")
  if (length(parts)) paste(parts, collapse = "; ") else "otherwise"
}

describe_network <- function(term) {
  widths <- c(length(term$features), lengths(lapply(term$layers, `[[`, "biases")))
  paste("network", paste(widths, collapse = "-"))
}

# A bin with no bads or no goods has half a row added to both. An empty bin has a WoE of 0.
evidence <- function(counts, one_row) {
  if (is.null(counts)) {
    return(NULL)
  }
  weight <- counts$weight
  bads <- counts$bads
  goods <- ifelse(weight - bads < 1e-12 * weight, 0, weight - bads)
  extra <- ifelse(goods > 0 & bads > 0, 0, one_row / 2)
  good_share <- (goods + extra) / sum(goods)
  bad_share <- (bads + extra) / sum(bads)
  known <- weight > 0 & sum(goods) > 0 & sum(bads) > 0
  woe <- ifelse(known, log(good_share / bad_share), 0)
  iv <- ifelse(known, (good_share - bad_share) * woe, 0)
  c(counts, list(bad_rate = ifelse(weight > 0, bads / weight, NA_real_), woe = woe, iv = iv))
}
