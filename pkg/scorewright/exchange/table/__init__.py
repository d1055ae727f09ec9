"""Points tables in CSV and Excel."""
