"""The report and the workbook of `orders`."""
