"""What was measured in the areas: plots, direct estimates and predictors."""
