"""Tables as a spreadsheet that prices by looking them up. Only this package needs openpyxl."""
