"""What every reader of a table shares, from the file's bytes to numbers in SI.

`files` gives the numbered `rows` of delimited text or of a `workbook`. The rules for a cell are in
`numbers`, `digits`, `units` and `headings`. `table` puts them together for a file with one row of
headings, so that a reader need only say what its headings mean.
"""
