{#
<< header >>#}
{% macro << name >>_select(relation) %}
<< select | join("{{ relation }}") >>
{% endmacro %}
