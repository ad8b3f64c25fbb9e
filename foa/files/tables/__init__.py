"""From bytes to rows of cells: compressed files, text, workbooks and Parquet."""
