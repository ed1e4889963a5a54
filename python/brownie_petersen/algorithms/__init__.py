"""From a layout to unlabelled draws or an optimum."""
