"""The parameterised notebooks that `spherico run` executes."""
