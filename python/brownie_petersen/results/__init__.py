"""From draws or an optimum to labelled results, their summaries and their files."""
