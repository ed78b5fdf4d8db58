"""The bins as SQL. These modules import sqlglot, so they are imported only on use."""
