"""Documents made of tables, as PDF and XLSX."""
