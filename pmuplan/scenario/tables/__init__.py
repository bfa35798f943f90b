"""Lists of buses and quotes that a scenario keeps in CSV and XLSX tables."""
