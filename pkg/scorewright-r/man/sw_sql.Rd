\name{sw_sql}
\alias{sw_sql}
\alias{sw_verify}
\title{Write a Model's SQL, and Verify It}
\description{
\code{sw_sql} gives one SELECT that returns the columns of \code{\link[=predict.sw_model]{predict}}.
\code{sw_verify} runs it in a database and compares every column. Both \link[=sw_python]{call Python}.
}
\usage{
sw_sql(model, dialect = "duckdb", table = "applications", keep = NULL, reasons = 4,
       columns = NULL)

sw_verify(model, data = NULL, engine = "duckdb", table = NULL, reasons = NULL,
          columns = NULL, probes = TRUE, sql = NULL, max_rows = NULL, dialect = NULL)
}
\arguments{
  \item{model}{an \code{\link{sw_model}}.}
  \item{dialect}{a name such as \code{"postgres"}, or a DBI connection. \code{sw_verify} needs it only for a
    connection whose class does not name its database.}
  \item{table}{a table or view: \code{"apps"}, \code{"schema.apps"}, its parts as a vector, or a
    \code{DBI::Id}. \code{sw_verify} scores its rows where they lie.}
  \item{keep}{columns of the table to pass through, such as its key.}
  \item{reasons}{how many reasons to rank. \code{sw_verify} ranks 4, or as many as \code{sql} has.}
  \item{columns}{the table's column for each feature whose name differs, as a named vector.}
  \item{data}{a data frame of rows to compare.}
  \item{engine}{a DBI connection; \code{"duckdb"} or \code{"sqlite"} for an empty database; or a database's URL.}
  \item{probes}{whether also to compare rows made from the model: each cut and its neighbours, each level, gaps,
    extremes and ties. These and \code{data} need the right to create a temporary table.}
  \item{sql, max_rows}{a SELECT to check in place of the model's own, and a number of random rows of \code{table}
    to compare in place of all. Neither applies over DBI.}
}
\details{
Whole points, reasons and flags must be identical, and \code{pd} must agree within 1e-12. Over DBI, the database
returns each row's inputs beside its results, and R scores those same inputs.
}
\value{
\code{sw_sql} gives a string. \code{sw_verify} gives a list with \code{ok}; the numbers of \code{rows},
\code{probes} and \code{mismatched_rows}; \code{max_pd_difference}; the first 1,000 \code{mismatches}; and any
\code{problems} of the SQL as a whole. A mismatch is no error, so test \code{ok}.
}
\examples{
card <- sw_read(system.file("extdata", "card.json", package = "scorewright"))
if (nzchar(Sys.getenv("SCOREWRIGHT_PYTHON")) || interactive()) {
  cat(sw_sql(card, "postgres", table = "apps", keep = "id"))
}
}
