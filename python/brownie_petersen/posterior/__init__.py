"""From draws or an optimum to labelled results: fit, summarise, save and load."""
