"""The universal line model of Morched, Gustavsen and Tartibi (1999), fitted and made passive."""
