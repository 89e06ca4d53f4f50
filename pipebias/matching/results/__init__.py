"""The growth as records, sentences, figures and files."""
