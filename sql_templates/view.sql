<# A view that scores each row when it is read. #>
<% if replace and dialect.replace_view == "drop" %>
DROP VIEW IF EXISTS << name >><< end >>
<% endif %>
CREATE<< " " ~ dialect.replace_view if replace and dialect.replace_view != "drop" else "" >> VIEW << name >> AS
<< query.whole >><< end >>
<% if dialect.replace_view == "drop" %>
<# This engine checks a view's columns only when it is read. #>
SELECT * FROM << name >> WHERE 1 = 0<< end >>
<% endif %>
