<< header >>-- Scores probe rows with the macro that the dbt model calls, and returns those that differ from scorewright.
-- depends_on: {{ ref("<< name >>") }}
<< check | join("{{ " ~ name ~ '_select("probe_inputs") }}') >>
