"""The proof by the linear programme, for rules that split clients."""
