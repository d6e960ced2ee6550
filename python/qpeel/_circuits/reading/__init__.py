"""From a circuit or an error model to what the core needs: heralds, and columns of errors."""
