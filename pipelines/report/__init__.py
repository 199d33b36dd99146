"""The page and the workbook that a manager takes to the budget meeting."""
