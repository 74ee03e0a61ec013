"""Instances and plans as tables: the sheets of a workbook, CSV files, or DataFrames.

`read` takes them from `sources` through three steps: `finding` the table in a sheet, `naming` its columns, and reading
its `values`. `spelling` knows how people write headings, numbers and dates.
"""
