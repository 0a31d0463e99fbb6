"""The printable report, its workbook and the alignment sheets."""
