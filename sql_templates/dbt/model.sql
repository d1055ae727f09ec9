<< header >>{{ config(materialized="table") }}

{{ << name >>_select(<< relation >>) }}
