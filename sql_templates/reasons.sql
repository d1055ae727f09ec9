<# The wording of each reason code: a table like any other, from a query that lists its rows. #>
<% include "table.sql" %>
