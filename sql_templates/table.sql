<# A table of every row's result. An earlier table goes only in the step, or the transaction, that completes
   the new one. #>
<% from "create.sql" import create %>
<% if not replace %>
<< create(dialect, name, query) >><< end >>
<% elif dialect.replace_table == "OR REPLACE" %>
<< create(dialect, name, query, "CREATE OR REPLACE TABLE") >><< end >>
<% elif dialect.replace_table == "drop" %>
DROP TABLE IF EXISTS << name >><< end >>
<< create(dialect, name, query) >><< end >>
  <% if dialect.commits_after_error %>
-- Roll back if the new table is not there, in case the client has carried on after an error.
CREATE TEMPORARY TABLE scorewright_guard (new_table NOT NULL)<< end >>
INSERT OR ROLLBACK INTO scorewright_guard
VALUES ((SELECT 1 FROM pragma_table_info(<< parts_as_text | reverse | join(", ") >>)))<< end >>
DROP TABLE scorewright_guard<< end >>
  <% endif %>
<% else %>
DROP TABLE IF EXISTS << staged >><< end >>
<< create(dialect, staged, query) >><< end >>
  <% if dialect.replace_table == "rename" %>
DROP TABLE IF EXISTS << name >><< end >>
ALTER TABLE << staged >> RENAME TO << name if dialect.renames_to_full_name else last_name >><< end >>
  <% else %>
CREATE TABLE IF NOT EXISTS << name >> LIKE << staged >><< end >>
DROP TABLE IF EXISTS << retired >><< end >>
RENAME TABLE << name >> TO << retired >>, << staged >> TO << name >><< end >>
DROP TABLE << retired >><< end >>
  <% endif %>
<% endif %>
