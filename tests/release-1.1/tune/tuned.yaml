# The original pattern, with tuned `levels` at its end. They overrule the chain's, whatever its params are.
tables: ../tables
levels:
  - {scope: depot.stock, item: tea, level: 3, stock: 3}
  - {scope: shops.north.stock, item: tea, level: 4, stock: 4}
  - {scope: shops.south.stock, item: tea, level: 2, stock: 2}
