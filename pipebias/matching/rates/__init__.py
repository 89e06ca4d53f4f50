"""Growth rates, with the tools' sizing error taken out."""
