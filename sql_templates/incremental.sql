<# A table to which each run adds the rows whose key it lacks. Rows that are there already never change. #>
<% from "create.sql" import create %>
<% if dialect.select_into %>
IF OBJECT_ID(<< name_as_text >>) IS NULL
<< create(dialect, name, empty) >><< end >>
<< query.stages >>
INSERT INTO << name >> (<< columns >>)
<< query.select >>
<< query.source >><< end >>
<% else %>
<< create(dialect, name, empty, "CREATE TABLE IF NOT EXISTS") >><< end >>
INSERT INTO << name >> (<< columns >>)
<< query.whole >><< end >>
<% endif %>
