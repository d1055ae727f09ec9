version: 2

models:
  - name: << name >>
    description: "Results of the scorewright model << fingerprint >>."
<% if key %>
    columns:
<% for column in key %>
      - name: << column >>
        data_tests: [not_null<< ", unique" if key | length == 1 else "" >>]
<% endfor %>
<% endif %>
