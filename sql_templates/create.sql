<# Creating a table from a query, which the other templates share. #>
<% macro create(dialect, name, query, verb="CREATE TABLE") %>
<% if dialect.select_into %>
<< query.stages >>
<< query.select >>
INTO << name >>
<< query.source >>
<% else %>
<< verb >> << name >><< " " ~ dialect.table_options if dialect.table_options else "" >> AS
<< query.whole >>
<% endif %>
<% endmacro %>
