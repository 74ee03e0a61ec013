"""Instances and plans as tables: the sheets of a workbook, or CSV files."""
