"""Instances and plans as tables: the sheets of a workbook, CSV files, or DataFrames.

`read` takes the sheets from `sources` through three stages: `finding` the table in a sheet, `naming` its columns, and
reading its `values`. `spelling` knows how people write headings, numbers and dates.

An axis is the items, the suppliers or the periods. A wide table has a column for each name on one axis; a list, or long
table, has a row for each value. A heading's note is what qualifies it, such as `days` in `Lead time (days)`. In this
package a cell is a spreadsheet's cell, not an order's flat index.
"""
