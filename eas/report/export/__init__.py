"""A release as CSV files or an Excel workbook."""
